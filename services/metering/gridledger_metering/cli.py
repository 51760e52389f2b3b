"""The metering commands that need no server."""

import sys
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.output import (
    Explain,
    Json,
    parsed,
    print_explanation,
    print_json,
    print_table,
    say,
    warned,
)
from gridledger_common.explanation import value_text
from gridledger_common.formats.text import InputFile
from gridledger_common.periods import parse_day, zone_named

if TYPE_CHECKING:
    from gridledger_metering.formats.layouts import Document

app = typer.Typer(help="Energy that crossed a boundary.")


class Written(StrEnum):
    true_length = "true_length"
    fixed_length = "fixed_length"
    extra_hour_last = "extra_hour_last"


Received = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The day of receipt, which settles the year. Default: today."),
]
Zone = Annotated[str, typer.Option("--timezone", help="The zone whose days the layouts cover.")]


@app.command()
def read(file: Path, received: Received = None, zone: Zone = "Europe/Kyiv", as_json: Json = False) -> None:
    """Read layouts 30817, 30818 and 30917 from a file, an archive or a saved mail. No server is needed."""
    from gridledger_metering.formats.layouts import read_layouts

    found = read_layouts(InputFile.open(file), _day(received, zone), parsed(zone_named, zone, "--timezone"))
    warnings = warned(found.warnings)
    if as_json:
        print_json({"documents": [_as_json(document) for document in found.documents], "warnings": warnings})
        return
    for document in found.documents:
        rows = [
            (row.code, value_text(row.total), " ".join(value_text(each) or "–" for each in row.values))
            for row in document.rows
        ]
        title = f"Layout {document.layout} for {document.day} from {document.sender}: {len(rows)} rows"
        print_table(["code", "total", "values"], rows, title)
        say()


@app.command()
def hourly(
    files: list[Path],
    received: Received = None,
    zone: Zone = "Europe/Kyiv",
    clock_change: Annotated[
        Written, typer.Option(help="How a clock-change day is written.")
    ] = Written.true_length,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Form a 30817 for each day of 30917, rounded with the carried remainder. No server is needed."""
    from gridledger_metering.formats.layouts import layout_text
    from gridledger_metering.operations.offline import form_hourly

    opened = [InputFile.open(file) for file in files]
    formed = form_hourly(
        opened, _day(received, zone), parsed(zone_named, zone, "--timezone"), clock_change.value
    )
    result: dict[str, Any] = {"documents": [_as_json(document) for document in formed.documents]}
    if explain:
        result["explanations"] = [
            {"code": code, **each.explanation().as_json()} for code, each in formed.daily
        ]
    result["warnings"] = warned(formed.warnings)
    if as_json:
        print_json(result)
        return
    sys.stdout.write("".join(map(layout_text, formed.documents)))
    for tree in result.get("explanations", ()):
        say(f"({tree['code']})")
        print_explanation(tree)


def _day(received: str | None, zone: str) -> date:
    today = datetime.now(parsed(zone_named, zone, "--timezone")).date()
    return parsed(parse_day, received, "--received") if received else today


def _as_json(document: "Document") -> dict[str, Any]:
    rows = [
        {
            "code": row.code,
            "total": value_text(row.total),
            "values": [value_text(each) for each in row.values],
        }
        for row in document.rows
    ]
    return {"layout": document.layout, "day": str(document.day), "sender": document.sender, "rows": rows}
