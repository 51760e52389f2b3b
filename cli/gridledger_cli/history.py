"""Commands for work items, the audit log and the change feed."""

from itertools import islice
from typing import Annotated

import typer

from gridledger_cli.connection import Commands, connect, service_of
from gridledger_cli.output import Json, print_json, print_listed, print_table, say
from gridledger_cli.records import About, During, Market, Reason
from gridledger_common.core.errors import parsed
from gridledger_common.core.periods import parse_instant


def work(
    context: typer.Context,
    market: Market = None,
    about: About = None,
    assignee: Annotated[str | None, typer.Option(help="Only those of owner, operator or a name.")] = None,
    due_by: Annotated[str | None, typer.Option(help="Only those due by an instant with its offset.")] = None,
    as_json: Json = False,
) -> None:
    """List what needs a person."""
    latest = parsed("--due-by", parse_instant, due_by) if due_by else None
    where = {"state": "open", **({"assignee": assignee} if assignee else {})}
    items = [
        item
        for item in service_of(context).list_work_items(market=market, about=about, where=where)
        if latest is None or ((due := item.get("due_at")) and parse_instant(due) <= latest)
    ]
    if as_json:
        print_json({"records": items})
    else:
        rows = [
            (item["meta"]["key"], item["end"], item.get("assignee"), item.get("due_at"), item["message"])
            for item in items
        ]
        print_table(["key", "end", "assignee", "due_at", "message"], rows)


def assign(
    context: typer.Context,
    key: str,
    to: Annotated[str | None, typer.Option(help="owner, operator, or a person or team.")] = None,
    due: Annotated[str | None, typer.Option(help="An instant, or a day for its end.")] = None,
    reason: Reason = "",
) -> None:
    """Change who must act on a work item, or by when."""
    say(
        f"Assigned {service_of(context).assign_work_item(key, assignee=to, due_at=due, reason=reason)['key']}"
    )


def resolve(
    context: typer.Context, key: str, note: Annotated[str, typer.Option(help="What was done about it.")]
) -> None:
    """Close a work item."""
    say(f"Resolved {service_of(context).resolve_work_item(key=key, note=note)['key']}")


Holder = Annotated[
    str | None, typer.Option(help="Part of a name: what that holder did, and what became of its keys.")
]
Limit = Annotated[int, typer.Option(min=1)]
_ENTRY_COLUMNS = ["revision", "recorded_at", "author", "via", "summary", "reason"]


def audit(
    context: typer.Context,
    author: Annotated[str | None, typer.Option(help="A whole name, exactly as it is written.")] = None,
    text: Annotated[str | None, typer.Option(help="A phrase in the summary or the reason.")] = None,
    period: During = None,
    limit: Limit = 100,
    as_json: Json = False,
    holder: Holder = None,
) -> None:
    """Show this service's audit log, the latest entry first. `gridledger audit` searches all services."""
    entries = service_of(context).list_audit_entries(author=author, text=text, holder=holder, period=period)
    print_listed("entries", islice(entries, limit), _ENTRY_COLUMNS, as_json)


def search_audit(
    words: Annotated[
        list[str] | None, typer.Argument(help="Words or parts of words, in any order and letter case.")
    ] = None,
    text: Annotated[str, typer.Option(help="More such words.")] = "",
    holder: Annotated[
        str | None,
        typer.Option(
            "--holder", "--author", help="Part of a name: what that holder did, and what became of its keys."
        ),
    ] = None,
    action: Annotated[str | None, typer.Option(help="The RPC or the job, such as DownloadBundle.")] = None,
    service: Annotated[list[str] | None, typer.Option(help="Only this service. Can be repeated.")] = None,
    period: During = None,
    limit: Limit = 100,
    as_json: Json = False,
) -> None:
    """Search the audit logs of all services, the latest entry first."""
    found = connect().gateway.search_audit(
        text=" ".join([*(words or ()), text]),
        holder=holder,
        action=action,
        services=service,
        period=period,
        page_size=min(limit + 1, 1000),
    )
    print_listed("entries", islice(found, limit), ["service", *_ENTRY_COLUMNS], as_json)
    if not as_json and next(found, None):
        say(f"These are the latest {limit}; raise --limit for earlier ones")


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


COMMANDS: Commands = {command.__name__: command for command in (work, assign, resolve, audit, changes)}
