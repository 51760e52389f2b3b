"""Commands for statements, periods and disputes."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger_cli.connection import Commands, Output, save, service_of
from gridledger_cli.money import totals, with_minor_digits
from gridledger_cli.output import (
    Json,
    Options,
    pairs,
    print_json,
    print_listed,
    print_table,
    progress_bar,
    say,
    warn,
)
from gridledger_cli.previews import Check, ReasonFor, Yes, is_asked, print_preview, show_and_confirm
from gridledger_cli.records import Market, Reason
from gridledger_cli.runs import Names, Party, Span, Subjects
from gridledger_common.core.text import InputFile

if TYPE_CHECKING:
    from gridledger.rest import Dispute, FigureLine, ServiceApi, Statement

_COLUMNS = ["id", "party", "calculation", "start", "end", "run", "figure_count", "in_force", "stale"]
_DISPUTE_COLUMNS = ["id", "state", "party", "figure", "computed", "claimed", "reason"]
Contested = Annotated[str, typer.Argument(help="A statement, or a run whose verdicts are not yet published.")]
OfCalculation = Annotated[str | None, typer.Option(help="Only this calculation's.")]
Paid = Annotated[
    bool | None,
    typer.Option("--paid/--unpaid", help="Only the lines that are paid or charged for, or only the others."),
]


def _print_statements(listed: Iterable["Statement"], as_json: bool) -> None:
    found = list(listed)
    marked = ["illustrative"] if any(statement["illustrative"] for statement in found) else []
    print_listed("statements", found, [*_COLUMNS, *marked], as_json)


def _publish(api: "ServiceApi", run: str, reason: str, reason_for: list[str] | None, as_json: bool) -> None:
    issued = api.publish_run(run, reason=reason, reason_for=reason_for)["statements"]
    _print_statements(issued, as_json)
    made_at = datetime.fromisoformat(api.get_run(run)["created_at"])
    others = (statement for statement in issued if statement["run"] != run)
    if any(datetime.fromisoformat(statement["published_at"]) <= made_at for statement in others):
        warn([f"{run} changes no line, so nothing was published; these statements stay in force"])


def publish(
    context: typer.Context,
    run: str,
    reason: Reason = "",
    reason_for: ReasonFor = None,
    check: Check = False,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Issue a statement to each party whose lines change. On a terminal, a correction is shown first."""
    api = service_of(context)
    if check:
        print_preview(api.preview_publication(run), reason_for, as_json)
        return
    if is_asked(yes):
        _confirm_if_correction(api, run, reason_for)
    _publish(api, run, reason, reason_for, as_json)


def _confirm_if_correction(api: "ServiceApi", run: str, reason_for: list[str] | None) -> None:
    if next(api.list_statements(run=run), None) is None:
        preview = api.preview_publication(run)
        if any(party["replaces"] for party in preview["parties"]):
            show_and_confirm(preview, reason_for, yes=False)


def correct(
    context: typer.Context,
    statement: str,
    reason: Reason,
    reason_for: ReasonFor = None,
    check: Check = False,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Repeat a statement's run on today's inputs, show what changes, and publish the corrected statements."""
    from gridledger.client import wait_for

    api = service_of(context)
    job = api.repeat_run(api.get_statement(statement)["run"], reason=reason)
    with progress_bar("Calculating") as advance:
        wait_for(api, job, advance)
    preview = api.preview_publication(job["id"])
    if check:
        print_preview(preview, reason_for, as_json)
        return
    show_and_confirm(preview, reason_for, yes=yes)
    _publish(api, job["id"], reason, reason_for, as_json)


def statements(
    context: typer.Context,
    market: Market = None,
    party: Party = None,
    in_force: Annotated[bool, typer.Option("--in-force", help="Leave out those that were replaced.")] = False,
    period: Annotated[str | None, typer.Option(help="Only those that overlap it, such as 2026-10.")] = None,
    calculation: OfCalculation = None,
    as_json: Json = False,
) -> None:
    """List statements, the latest first."""
    listed = service_of(context).list_statements(
        market=market, party=party, in_force=in_force or None, period=period, calculation=calculation
    )
    _print_statements(listed, as_json)


def print_lines(lines: Iterable["FigureLine"], as_json: bool = False, *, compare: bool = True) -> None:
    listed = list(lines)
    compared = (
        ["old", "value", "difference"] if compare and any(line["change"] for line in listed) else ["value"]
    )
    marked = ["not_payable"] if any(line.get("not_payable") for line in listed) else []
    columns = ["subject", "name", "of", "start", *compared, "unit", "sign", *marked]
    print_listed("lines", listed if as_json else map(with_minor_digits, listed), columns, as_json)


def lines(
    context: typer.Context,
    statement: str,
    subject: Subjects = None,
    name: Names = None,
    changed: Annotated[bool, typer.Option("--changed", help="Only what a correction changed.")] = False,
    paid: Paid = None,
    as_json: Json = False,
) -> None:
    """Show a statement's lines."""
    print_lines(
        service_of(context).list_statement_lines(
            statement, subjects=subject, names=name, changed_only=changed, paid=paid
        ),
        as_json,
    )


def save_statement(
    context: typer.Context,
    statement: str,
    file_type: Annotated[str, typer.Option("--type", help="json, csv, xlsx or pdf.")] = "xlsx",
    language: Annotated[str, typer.Option(help="Of a PDF, such as en, uk or ru.")] = "en",
    output: Output = None,
) -> None:
    """Save a statement as a file."""
    save(service_of(context).export_statement(statement, file_type=file_type, language=language), output)


def export_lines(
    context: typer.Context,
    party: Annotated[list[str] | None, typer.Option(help="Only this party's. Can be repeated.")] = None,
    period: Annotated[
        list[str] | None, typer.Option(help="Only lines that start in it, such as 2026-10. Can be repeated.")
    ] = None,
    market: Market = None,
    calculation: OfCalculation = None,
    subject: Subjects = None,
    name: Names = None,
    paid: Paid = None,
    with_replaced: Annotated[
        bool, typer.Option("--with-replaced", help="Also the statements that corrections have replaced.")
    ] = False,
    file_type: Annotated[
        str | None, typer.Option("--type", help="csv or xlsx. Default: by the output's name, or else csv.")
    ] = None,
    output: Output = None,
) -> None:
    """Save the lines of the statements in force as one table, for any parties and periods."""
    is_workbook = output is not None and output.suffix.lower() == ".xlsx"
    table = service_of(context).export_lines(
        parties=party,
        periods=period,
        market=market,
        calculation=calculation,
        subjects=subject,
        names=name,
        paid=paid,
        with_replaced=with_replaced,
        file_type=file_type or ("xlsx" if is_workbook else "csv"),
    )
    save(table, output)


def bundle(context: typer.Context, statement: str, output: Output = None) -> None:
    """Save all that a statement rests on, for `gridledger replay`."""
    save(service_of(context).download_bundle(statement), output)


def close(
    context: typer.Context,
    calculation: str,
    period: Span,
    market: Annotated[str, typer.Option(help="The market's code.")],
    check: Annotated[bool, typer.Option("--check", help="Only list what stands in the way.")] = False,
    accept: Annotated[
        bool, typer.Option("--accept-open-items", help="Close despite unknown lines, work items or disputes.")
    ] = False,
    reason: Reason = "",
    reason_for: ReasonFor = None,
    yes: Yes = False,
    as_json: Json = False,
) -> None:
    """Close a period: publish its latest run, once nothing is unknown, missing, stale or disputed."""
    api = service_of(context)
    if not check:
        if is_asked(yes):
            checked = api.check_period(calculation=calculation, market=market, period=period)
            if checked["state"] == "open" and checked["run"]:
                _confirm_if_correction(api, checked["run"], reason_for)
        closed = api.close_period(
            calculation=calculation,
            market=market,
            period=period,
            accept_open_items=accept,
            reason=reason,
            reason_for=reason_for,
        )
        _print_statements(closed["statements"], as_json)
        return
    checked = api.check_period(calculation=calculation, market=market, period=period)
    if as_json:
        print_json(checked)
    else:
        rows = [(obstacle["kind"], obstacle["message"]) for obstacle in checked["obstacles"]]
        print_table(["obstacle", "cause"], rows, f"{period} is {checked['state']}")


def _contested(name: str) -> dict[str, Any]:
    return {"run" if name.startswith("run-") else "statement": name}


def dispute(
    context: typer.Context,
    statement: Contested,
    figure: Annotated[str, typer.Argument(help="The line's key.")],
    reason: Reason,
    claimed: Annotated[str | None, typer.Option(help="What the value should be.")] = None,
    document: Annotated[
        list[Path] | None, typer.Option(help="A file that supports it. Can be repeated.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Appeal the later verdicts too, up to this time.")
    ] = None,
    received_at: Annotated[
        str | None, typer.Option(metavar="TIME", help="For an operator: when the objection came.")
    ] = None,
) -> None:
    """Contest a line of a statement, or appeal a verdict of a run."""
    api, papers = service_of(context), [InputFile.open(path) for path in document or ()]
    contested, kept = _contested(statement), []
    if papers:
        party = (
            api.explain_figure(statement, figure=figure)["figure"]["party"]
            if "run" in contested
            else api.get_statement(statement)["party"]
        )
        uploads = (api.upload_document(file.content, file_name=file.name, asset=party) for file in papers)
        kept = [str(document["id"]) for document in uploads]
    opened = api.open_dispute(
        **contested,
        figure=figure,
        claimed=claimed,
        reason=reason,
        documents=kept,
        until=until,
        received_at=received_at,
    )
    say(f"{opened['id']} waits for the operator")


def import_disputes(
    context: typer.Context,
    statement: Contested,
    file: Path,
    reason: Reason = "",
    option: Options = None,
    as_json: Json = False,
) -> None:
    """Contest each line for which a table gives another value."""
    table, options = InputFile.open(file), pairs(option, "--option")
    opened = service_of(context).import_disputes(
        table.content, file_name=table.name, reason=reason, options=options, **_contested(statement)
    )
    print_listed("disputes", opened["disputes"], _DISPUTE_COLUMNS, as_json)


def disputes(context: typer.Context, market: Market = None, as_json: Json = False) -> None:
    """List disputes."""
    print_listed("records", service_of(context).list_disputes(market=market), _DISPUTE_COLUMNS, as_json)


def decide(
    context: typer.Context,
    dispute: str,
    decision: Annotated[str, typer.Argument(help="upheld, rejected, or withdrawn to take it back.")],
    reason: Reason,
    value: Annotated[str | None, typer.Option(help="What the line should be. Default: as claimed.")] = None,
) -> None:
    """End a dispute, and say what is to be done next."""
    api = service_of(context)
    if decision == "withdrawn":
        ended = api.withdraw_dispute(dispute, reason=reason)
    else:
        ended = api.decide_dispute(dispute, decision=decision, reason=reason, value=value)
    _say_state(api, ended)


def reopen(context: typer.Context, dispute: str, reason: Reason) -> None:
    """Take back a mistaken decision on a dispute, with its rulings."""
    api = service_of(context)
    _say_state(api, api.reopen_dispute(dispute, reason=reason))


def guidance(context: typer.Context, dispute: str, as_json: Json = False) -> None:
    """Say what the statement in force gives for a dispute's line, and what is to be done next."""
    api = service_of(context)
    if as_json:
        print_json(api.get_dispute_guidance(id=dispute))
    else:
        _say_state(api, api.get_dispute(dispute))


def _say_state(api: "ServiceApi", dispute: "Dispute") -> None:
    from gridledger.errors import ApiError

    say(f"{dispute['id']} is {dispute['state']}")
    try:
        found = api.get_dispute_guidance(id=dispute["id"])
    except ApiError as error:
        # A key that may decide and not read has done what it was asked to.
        warn([error])
        return
    statement = found["statement"]
    if statement and found["step"] != "none":
        wanted = f", and {found['wanted']} is wanted" if found["wanted"] and not found["answered"] else ""
        say(f"{statement} is in force, and gives {found['value'] or 'no value'}{wanted}")
    steps = {
        "decide": "Upholding it settles it" if found["answered"] else "It waits for the operator's decision",
        "mend_input": f"Next, the operator mends the wrong input and runs `correct {statement}`",
        "correct": f"Its inputs have changed. Next, the operator runs `correct {statement}`",
        "publish": "Next, the operator runs the period again and publishes it",
        "none": f"{dispute['corrected_by']} answers it" if dispute["corrected_by"] else "",
    }
    if step := steps[found["step"]]:
        say(step)


COMMANDS: Commands = {
    command.__name__.replace("_", "-"): command
    for command in (
        publish,
        correct,
        statements,
        lines,
        totals,
        save_statement,
        export_lines,
        bundle,
        close,
        dispute,
        import_disputes,
        disputes,
        decide,
        reopen,
        guidance,
    )
}
