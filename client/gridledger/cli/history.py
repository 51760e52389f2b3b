"""Commands for work items, the audit log and the change feed."""

from itertools import islice
from typing import Annotated

import typer

from gridledger.cli.connection import Commands, service_of
from gridledger.cli.output import Json, print_json, print_listed, print_table, say
from gridledger.cli.records import About, During, Market


def work(context: typer.Context, market: Market = None, about: About = None, as_json: Json = False) -> None:
    """List what needs a person."""
    items = list(service_of(context).list_work_items(market=market, about=about, where={"state": "open"}))
    if as_json:
        print_json({"records": items})
    else:
        print_table(["key", "message"], [(each["meta"]["key"], each["message"]) for each in items])


def resolve(
    context: typer.Context, key: str, note: Annotated[str, typer.Option(help="What was done about it.")]
) -> None:
    """Close a work item."""
    say(f"Resolved {service_of(context).resolve_work_item(key=key, note=note)['key']}")


def audit(
    context: typer.Context,
    author: str | None = None,
    text: Annotated[str | None, typer.Option(help="Words in the summary or the reason.")] = None,
    period: During = None,
    limit: Annotated[int, typer.Option(min=1)] = 100,
    as_json: Json = False,
) -> None:
    """Show the audit log, the latest entry first."""
    entries = islice(service_of(context).list_audit_entries(author=author, text=text, period=period), limit)
    print_listed(
        "entries", entries, ["revision", "recorded_at", "author", "via", "summary", "reason"], as_json
    )


def changes(
    context: typer.Context,
    cursor: Annotated[str, typer.Option(help="Where the last call ended.")] = "",
    as_json: Json = False,
) -> None:
    """Show a page of the change feed."""
    page = service_of(context).list_changes(cursor=cursor, page_size=1000)
    if as_json:
        print_json(page)
        return
    print_listed("changes", page["changes"], ["revision", "kind", "asset", "start", "end", "key"], False)
    say(f"{'More waits' if page['more'] else 'Go on later'} from --cursor {page['cursor']}")


COMMANDS: Commands = {each.__name__: each for each in (work, resolve, audit, changes)}
