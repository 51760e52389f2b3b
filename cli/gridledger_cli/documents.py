"""Commands for the documents that are issued with statements."""

from typing import TYPE_CHECKING, Annotated

import typer

from gridledger_cli.connection import Commands, Output, save, service_of
from gridledger_cli.output import Json, print_json, print_table
from gridledger_cli.records import Market, Reason
from gridledger_cli.runs import Party
from gridledger_common.core.errors import Refused

if TYPE_CHECKING:
    from gridledger.rest import IssuedDocument


def _amounts(document: "IssuedDocument") -> str:
    return "; ".join(
        f"{amount['side']} {amount['gross'] or amount['net']} {amount['currency']}"
        for amount in document["amounts"]
    )


def _print(found: list["IssuedDocument"], as_json: bool) -> None:
    if as_json:
        print_json({"issued_documents": found})
        return
    rows = [
        (
            each["number"],
            each["kind"],
            each["party"],
            each["start"],
            _amounts(each),
            ", ".join(each["corrects"]),
        )
        for each in found
    ]
    print_table(["number", "kind", "party", "start", "amount", "corrects"], rows)


def documents(
    context: typer.Context,
    statement: Annotated[str | None, typer.Argument(help="Default: those of all statements.")] = None,
    market: Market = None,
    party: Party = None,
    kind: Annotated[str | None, typer.Option(help="Such as credit_note.")] = None,
    as_json: Json = False,
) -> None:
    """List the acts, reports and notes that were issued with statements, the latest first."""
    api = service_of(context)
    found = list(api.list_issued_documents(statement=statement, market=market, party=party, kind=kind))
    _print(found, as_json)


def save_document(
    context: typer.Context,
    document: Annotated[str, typer.Argument(help="A document's number, or a statement for all of its own.")],
    language: Annotated[str, typer.Option(help="Such as en, uk or ru.")] = "en",
    output: Output = None,
) -> None:
    """Save an issued document as a PDF."""
    api, numbers = service_of(context), [document]
    if document.startswith("statement-"):
        statement = api.get_statement(document)["id"]
        numbers = [each["number"] for each in api.list_issued_documents(statement=statement)][::-1]
    if not numbers:
        raise Refused(f"no document was issued with {document}; an operator can try `issue-documents`")
    if output and len(numbers) > 1:
        raise Refused(f"--output takes one document; name one of {', '.join(numbers)}")
    for number in numbers:
        save(api.download_issued_document(number, language=language), output)


def issue_documents(context: typer.Context, statement: str, reason: Reason, as_json: Json = False) -> None:
    """Issue the documents of a statement that has none, or correct the companies' details in them."""
    _print(service_of(context).issue_documents(statement, reason=reason)["issued_documents"], as_json)


COMMANDS: Commands = {
    "documents": documents,
    "issue-documents": issue_documents,
    "save-document": save_document,
}
