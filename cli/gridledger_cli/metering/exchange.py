"""The commands for polling meters and exchanging layouts. They talk to a platform."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger_cli.connection import Output, connect, save
from gridledger_cli.output import Json, print_json, print_listed, print_table, say
from gridledger_cli.records import During, Market, Reason
from gridledger_common.core.errors import NotReady
from gridledger_common.core.text import InputFile

if TYPE_CHECKING:
    from gridledger.rest import Job, MeteringApi

meters = typer.Typer(help="Test and poll meters.")
mail = typer.Typer(help="Test a mailbox, and decide on held mail.")
exchange = typer.Typer(help="Days with a neighbour: see, approve, send again, agree.")

Note = Annotated[str, typer.Option(help="What was done or agreed, and with whom.")]
Via = Annotated[str, typer.Option(help="phone, fax or other.")]
_CONTACT = ["meter", "answering", "last_contact_at", "clock_offset_seconds", "last_error_at", "last_error"]


def mount(app: typer.Typer) -> None:
    for name, group in {"meters": meters, "mail": mail, "exchange": exchange}.items():
        app.add_typer(group, name=name, no_args_is_help=True)


def _wait(api: "MeteringApi", job: "Job") -> None:
    from gridledger.client import wait_for

    wait_for(api, job)


@meters.command("test")
def test_meter(meter: str, as_json: Json = False) -> None:
    """Read a meter, show what it gives, and store nothing."""
    result = connect().metering.test_meter(meter)
    if as_json:
        print_json(result)
        return
    offset = result["clock_offset_seconds"]
    say(f"{meter} answers" if result["ok"] else f"{meter} failed: {result['error']}")
    if offset is not None:
        say(f"Its clock is {abs(offset)} s {'behind' if offset < 0 else 'ahead of'} ours")
    if result["channels"]:
        columns = ["channel", "intervals", "last_start", "last_value", "register_at", "register_value"]
        print_listed("channels", result["channels"], columns, False)


@meters.command()
def poll(
    meter: str,
    period: Annotated[
        str | None, typer.Argument(help="Days to read again. Default: yesterday and today.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Poll a meter now, and keep what it gives."""
    api = connect().metering
    job = api.poll_meter(meter, period=period)
    _wait(api, job)
    polls = api.list_meter_polls(about=[meter], period=period)
    latest = {
        meter_poll["day"]: meter_poll
        for meter_poll in sorted(polls, key=lambda poll: (poll["day"], poll["number"] or 0))
    }
    shown = list(latest.values()) if period else list(latest.values())[-2:]
    print_listed("polls", shown, ["day", "at", "outcome", "clock_offset_seconds", "error"], as_json)


@meters.command()
def status(market: Market = None, as_json: Json = False) -> None:
    """Show each polled meter's last contact, last error and clock offset."""
    api = connect().metering
    rows: dict[Any, Mapping[str, Any]] = {
        link["meter"]: dict.fromkeys(_CONTACT) | {"meter": link["meter"]}
        for link in api.list_meter_links(market=market)
    }
    rows |= {contact["meter"]: contact for contact in api.list_meter_contacts(market=market)}
    print_listed("meters", rows.values(), _CONTACT, as_json)


@mail.command("test")
def test_mailbox(name: str, market: Market = None, as_json: Json = False) -> None:
    """Sign in to a mailbox's two servers. Nothing is sent."""
    result = connect().metering.test_mailbox(name, market=market)
    if as_json:
        print_json(result)
        return
    say(
        result["smtp_error"]
        or f"SMTP answers, and offers {'' if result['notifies'] else 'no '}delivery notifications"
    )
    say(result["imap_error"] or f"IMAP answers, and the folder holds {result['mails']} mails")


@mail.command()
def held(market: Market = None, as_json: Json = False) -> None:
    """List the mail that waits for a person."""
    mails = connect().metering.list_incoming_mails(market=market, where={"state": "held"})
    print_listed("mails", mails, ["id", "received_at", "sender", "subject", "note"], as_json)


@mail.command("save")
def save_mail(id: str, output: Output = None) -> None:
    """Save a mail as it was received."""
    save(connect().metering.download_mail(id), output)


@mail.command()
def accept(id: str, note: Note) -> None:
    """Let a held mail's layouts in."""
    accepted = connect().metering.accept_mail(id, note=note)
    say(f"Accepted {id} from {accepted['neighbour']} as {accepted['import_id']}")


@mail.command()
def reject(id: str, note: Note) -> None:
    """Put a held mail aside."""
    say(f"Rejected {connect().metering.reject_mail(id, note=note)['id']}")


@exchange.command()
def days(market: Market = None, period: During = None, as_json: Json = False) -> None:
    """List where each day stands with each neighbour."""
    found = connect().metering.list_exchange_days(market=market, period=period)
    print_listed("days", found, ["neighbour", "day", "state", "agreed_at", "differing_hours"], as_json)


def _print_report(report: Mapping[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(report)
        return
    since = f" at {report['agreed_at']}" if report["agreed_at"] else ""
    say(f"{report['day']} with {report['neighbour']} ({report['mode']}): {report['state']}{since}")
    if acceptance := report["acceptance"]:
        say(f"Agreed as it stands by {acceptance['by']}: {acceptance['note']}")
    if not report["compared"]:
        say("No hour has been compared: that takes both sides' final 30817")
    elif not report["differences"]:
        say("Every hour agrees")
    for title, name, columns in (
        ("Formed", "dispatches", ["stage", "formed_at", "data", "state", "layouts", "run", "error"]),
        ("Sent", "sent", ["stage", "layout", "to", "sent_at", "state", "note"]),
        ("Received", "received", ["layout", "received_at", "stage", "via", "complete"]),
        ("Differences", "differences", ["point", "channel", "part", "start", "ours", "theirs", "difference"]),
    ):
        if report[name]:
            say()
            print_table(columns, ([row[column] for column in columns] for row in report[name]), title)
    for dispatch in report["dispatches"][-1:]:
        if dispatch["state"] in ("awaiting_approval", "held") and dispatch["sha256"]:
            say(f"\nTo release just these layouts, give approve --sha256 {dispatch['sha256']}")
    if report["state"] == "differs":
        say(f"\nTo agree just these differences, give agree --sha256 {report['differences_sha256']}")


@exchange.command()
def show(neighbour: str, day: str, as_json: Json = False) -> None:
    """Show what was formed, sent and received for a day, and each difference by point and hour."""
    _print_report(connect().metering.get_day_report(neighbour, day), as_json)


@exchange.command()
def layouts(
    neighbour: str,
    day: str,
    stage: Annotated[
        str | None, typer.Option(help="preliminary, repeat, final or agreement. Default: the latest.")
    ] = None,
    output: Output = None,
) -> None:
    """Save our layouts of a day as they were formed."""
    save(connect().metering.download_layouts(neighbour, day, stage=stage), output)


@exchange.command()
def now(neighbour: str, as_json: Json = False) -> None:
    """Fetch mail, form what is due and send it, without waiting for the next turn."""
    api = connect().metering
    _wait(api, api.exchange_now(neighbour))
    latest = list(api.list_exchange_days(about=[neighbour]))[-3:]
    print_listed("days", latest, ["day", "state", "agreed_at", "differing_hours"], as_json)


@exchange.command()
def approve(
    neighbour: str,
    day: str,
    reason: Reason = "",
    sha256: Annotated[
        str | None, typer.Option(help="Of the layouts, as `show` gave it. Default: those that wait now.")
    ] = None,
) -> None:
    """Release the layouts that wait."""
    dispatch = connect().metering.approve_day(neighbour, day, sha256=sha256, reason=reason)
    if dispatch["state"] != "released":
        raise NotReady(
            dispatch["error"] or "the data have changed, and new layouts wait; look at them, then approve"
        )
    say(f"Released the {dispatch['stage']} {', '.join(dispatch['layouts'])} for {dispatch['day']}")


@exchange.command()
def resend(
    neighbour: str,
    day: str,
    everything: Annotated[bool, typer.Option("--everything", help="Also what is confirmed.")] = False,
    as_json: Json = False,
) -> None:
    """Send a day's latest layouts again, unchanged."""
    api = connect().metering
    _wait(api, api.resend_day(neighbour, day, everything=everything))
    _print_report(api.get_day_report(neighbour, day), as_json)


@exchange.command()
def passed(neighbour: str, day: str, via: Via, note: Note, as_json: Json = False) -> None:
    """Note that our layouts were passed to the neighbour another way."""
    _print_report(connect().metering.mark_day_passed(neighbour, day, via=via, note=note), as_json)


@exchange.command()
def enter(
    neighbour: str,
    file: Path,
    via: Via,
    note: Note,
    stage: Annotated[
        str | None, typer.Option(help="preliminary, repeat or final. Default: by the time.")
    ] = None,
    as_json: Json = False,
    day: Annotated[str | None, typer.Option(help="Refuse the file if it holds any other day.")] = None,
) -> None:
    """Enter a neighbour's layouts that came another way than by mail."""
    opened = InputFile.open(file)
    entered = connect().metering.enter_layouts(
        opened.content, file_name=opened.name, neighbour=neighbour, via=via, note=note, stage=stage, day=day
    )
    print_listed("layouts", entered["layouts"], ["layout", "day", "via", "complete", "import_id"], as_json)


@exchange.command()
def agree(
    neighbour: str,
    day: str,
    note: Note,
    as_json: Json = False,
    sha256: Annotated[
        str | None,
        typer.Option(help="Of the differences, as `show` gave it. Default: those last shown to this key."),
    ] = None,
) -> None:
    """Agree a day with the differences that you saw. It is refused if they have changed."""
    _print_report(connect().metering.agree_day(neighbour, day, note=note, differences_sha256=sha256), as_json)
