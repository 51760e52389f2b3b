"""The ancillary commands that need no server."""

import sys
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger.cli.output import (
    Explain,
    Json,
    Settings,
    pairs,
    parsed,
    print_explanation,
    print_json,
    print_listed,
    say,
    warn,
    warned,
)
from gridledger_ancillary import nprch_cli
from gridledger_common.errors import Place, Refused
from gridledger_common.formats.text import InputFile
from gridledger_common.periods import zone_named
from gridledger_common.quantities import parse_quantity

if TYPE_CHECKING:
    from gridledger_ancillary.formats.telemetry import TableOptions

app = typer.Typer(help="Reserves that were delivered.")
check = typer.Typer(help="Judge a unit's telemetry. No server is needed.")
app.add_typer(check, name="check", no_args_is_help=True)
nprch_cli.mount(app, check)


class Behaviour(StrEnum):
    healthy = "healthy"
    slow = "slow"
    weak = "weak"
    dead = "dead"
    inverted = "inverted"


RatedMw = Annotated[str, typer.Option(metavar="MW", help="The unit's rated power.")]
Droop = Annotated[str, typer.Option(metavar="PERCENT", help="Its droop.")]
Zone = Annotated[
    str, typer.Option("--timezone", help="The zone of times without an offset, and of the result.")
]
Heading = Annotated[str | None, typer.Option(metavar="HEADING", help="The file's name for this column.")]
Sheet = Annotated[str | None, typer.Option(help="The workbook's sheet.")]
DecimalMark = Annotated[str | None, typer.Option(help="Point or comma, if the file does not show it.")]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2026.")]


def _positive(text: str, flag: str) -> Decimal:
    if (value := parsed(parse_quantity, text.strip().removesuffix("%"), flag)) <= 0:
        raise Refused("it must be above zero", Place(field=flag))
    return value


def _table_options(zone: str, columns: dict[str, str | None], **more: Any) -> "TableOptions":
    from gridledger_ancillary.formats.telemetry import TableOptions
    from gridledger_common.models import validated

    chosen = {name: heading for name, heading in columns.items() if heading}
    return validated(
        TableOptions, {"zone": parsed(zone_named, zone, "--timezone").key, "columns": chosen, **more}
    )


@check.command()
def fcr(
    file: Path,
    rated_mw: RatedMw,
    droop: Droop,
    zone: Zone = "UTC",
    time_column: Heading = None,
    frequency_column: Heading = None,
    power_column: Heading = None,
    setpoint_column: Heading = None,
    sheet: Sheet = None,
    decimal_mark: DecimalMark = None,
    day_first: DayFirst = None,
    settings: Settings = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Judge frequency containment reserve for each clock hour of a table of telemetry."""
    from gridledger_ancillary.operations import offline
    from gridledger_common.master.fleet import Unit
    from gridledger_common.models import validated

    columns = {
        "time": time_column,
        "frequency_hz": frequency_column,
        "power_mw": power_column,
        "setpoint_mw": setpoint_column,
    }
    options = _table_options(zone, columns, sheet=sheet, decimal_mark=decimal_mark, day_first=day_first)
    given = {"installed_mw": _positive(rated_mw, "--rated-mw"), "droop_percent": _positive(droop, "--droop")}
    unit = validated(Unit, {"code": "unit", "market": "offline", "plant": "plant", **given})
    outcome, warnings = offline.check_fcr(InputFile.open(file), options, unit, pairs(settings, "--set"))
    periods: dict[str, dict[str, Any]] = {}
    for row in outcome.rows():
        periods.setdefault(row.start, {"start": row.start})[row.name] = row.value
    trees = [each.explanation().as_json() for each in outcome.named("verdict") if explain]
    result = {"periods": list(periods.values()), "warnings": warned(warnings)}
    if as_json:
        print_json(result | ({"explanations": trees} if explain else {}))
        return
    print_listed(
        "periods",
        periods.values(),
        ["start", "verdict", "in_band_share", "fitted_droop_percent", "response"],
        False,
    )
    for tree in trees:
        say()
        print_explanation(tree)


@app.command()
def simulate(
    file: Annotated[Path, typer.Argument(help="A table with a time and a frequency column.")],
    rated_mw: RatedMw,
    droop: Droop,
    behaviour: Behaviour = Behaviour.healthy,
    setpoint_mw: Annotated[float | None, typer.Option(help="Default: 80% of rated power.")] = None,
    gaps: Annotated[int, typer.Option(min=0, help="How many minutes of rows to leave out.")] = 0,
    seed: int = 1,
    zone: Zone = "UTC",
    time_column: Heading = None,
    frequency_column: Heading = None,
) -> None:
    """Print the telemetry of a made-up unit that answers a frequency trace. No server is needed."""
    from gridledger_ancillary.operations import offline
    from gridledger_ancillary.rules.simulator import SimulatedUnit

    rated = float(_positive(rated_mw, "--rated-mw"))
    setpoint = 0.8 * rated if setpoint_mw is None else setpoint_mw
    unit = SimulatedUnit(rated, float(_positive(droop, "--droop")), setpoint, behaviour.value, seed=seed)
    options = _table_options(zone, {"time": time_column, "frequency_hz": frequency_column})
    lines, warnings = offline.simulate(InputFile.open(file), options, unit, gaps)
    warn(warnings)
    sys.stdout.writelines(lines)
