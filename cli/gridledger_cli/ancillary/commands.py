"""The ancillary commands that need no server."""

import sys
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger_cli.ancillary.collect import collect
from gridledger_cli.ancillary.nprch import export_telemetry, nprch, write_monitor
from gridledger_cli.money import TOTAL_COLUMNS
from gridledger_cli.output import (
    Explain,
    Json,
    Settings,
    pairs,
    print_explanation,
    print_json,
    print_listed,
    say,
    warn,
    warned,
)
from gridledger_common.core.errors import Fault, Place, Refused, parsed
from gridledger_common.core.periods import zone_named
from gridledger_common.core.quantities import parse_quantity
from gridledger_common.core.text import InputFile

if TYPE_CHECKING:
    from gridledger_ancillary.formats.telemetry.options import TableOptions
    from gridledger_common.engine.calculation import Outcome
    from gridledger_rulebooks.fleet import Unit

app = typer.Typer(help="Reserves that were delivered.")
check = typer.Typer(help="Judge a unit's telemetry. No server is needed.")
app.add_typer(check, name="check", no_args_is_help=True)
check.command()(nprch)
app.command()(write_monitor)
app.command()(export_telemetry)
app.command()(collect)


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
Options = Annotated[
    list[str] | None,
    typer.Option(
        "--option", metavar="NAME=VALUE", help="How to read the table, as for an import. Can be repeated."
    ),
]
DayFirst = Annotated[bool | None, typer.Option("--day-first/--month-first", help="How to read 01/02/2026.")]


def _positive(text: str, flag: str) -> Decimal:
    if (value := parsed(flag, parse_quantity, text.strip().removesuffix("%"))) <= 0:
        raise Refused("it must be above zero", Place(field=flag))
    return value


def _table_options(
    zone: str, columns: dict[str, str | None], given: list[str] | None, **more: Any
) -> "TableOptions":
    from gridledger_ancillary.formats.telemetry.options import TableOptions
    from gridledger_common.engine.reading.options import format_options

    # The default says nothing of the file, whose own zone letters may need the option.
    named = parsed("--timezone", zone_named, zone).key if zone != "UTC" else None
    flags = {"zone": named, **{f"columns.{name}": heading for name, heading in columns.items()}, **more}
    stated = {name: str(value) for name, value in flags.items() if value not in (None, "")}
    return format_options(TableOptions, stated | pairs(given, "--option"))


def _long_file(path: Path) -> InputFile:
    from gridledger_common.files.long_files import left_on_disk

    return left_on_disk(path)


def _unit(rated_mw: str, droop: str | None) -> "Unit":
    from gridledger_common.core.models import validated
    from gridledger_rulebooks.fleet import Unit

    given = {
        "installed_mw": _positive(rated_mw, "--rated-mw"),
        "droop_percent": None if droop is None else _positive(droop, "--droop"),
    }
    return validated(Unit, {"code": "unit", "market": "offline", "plant": "plant", **given})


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
    option: Options = None,
    reference: Annotated[
        list[Path] | None, typer.Option(help="Another unit's frequency, to find a bias or a clock offset.")
    ] = None,
    settings: Settings = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Judge frequency containment reserve for each clock hour of a table of telemetry."""
    from gridledger_ancillary.operations import offline

    columns = {
        "time": time_column,
        "frequency_hz": frequency_column,
        "power_mw": power_column,
        "setpoint_mw": setpoint_column,
    }
    options = _table_options(
        zone, columns, option, sheet=sheet, decimal_mark=decimal_mark, day_first=day_first
    )
    unit, given = _unit(rated_mw, droop), pairs(settings, "--set")
    references = [_long_file(path) for path in reference or ()]
    outcome, warnings = offline.check_fcr(_long_file(file), options, unit, given, references)
    shown = ["start", "verdict", "in_band_share", "fitted_droop_percent", "fitted_delay_seconds", "response"]
    _print_periods(outcome, warnings, shown, explain, as_json)


def _print_periods(
    outcome: "Outcome", warnings: list[Fault], shown: list[str], explain: bool, as_json: bool
) -> None:
    periods = {
        row.start: dict.fromkeys(shown) | {"start": row.start}
        for row in outcome.rows()
        if row.name == "verdict"
    }
    for row in outcome.rows():
        if row.name in shown or not row.of:
            periods[row.start][row.name] = row.value
    trees = [figure.explanation().as_json() for figure in outcome.named("verdict") if explain]
    result = {"periods": list(periods.values()), "warnings": warned(warnings)}
    if as_json:
        print_json(result | ({"explanations": trees} if explain else {}))
        return
    print_listed("periods", periods.values(), shown, False)
    _print_trees(trees)


def _print_trees(trees: list[dict[str, Any]]) -> None:
    for tree in trees:
        say()
        print_explanation(tree)


@check.command()
def afrr(
    file: Path,
    rated_mw: RatedMw,
    reserve_mw: Annotated[str, typer.Option(metavar="MW", help="The reserve that it holds, each way.")],
    droop: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="Its droop, if it gives FCR too.")
    ] = None,
    zone: Zone = "UTC",
    time_column: Heading = None,
    power_column: Heading = None,
    setpoint_column: Heading = None,
    sheet: Sheet = None,
    decimal_mark: DecimalMark = None,
    day_first: DayFirst = None,
    option: Options = None,
    settings: Settings = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Judge how power followed the central controller's set-point, for each clock hour of a table."""
    from gridledger_ancillary.operations import offline

    columns = {"time": time_column, "power_mw": power_column, "setpoint_mw": setpoint_column}
    options = _table_options(
        zone, columns, option, sheet=sheet, decimal_mark=decimal_mark, day_first=day_first
    )
    unit, amount = _unit(rated_mw, droop), _positive(reserve_mw, "--reserve-mw")
    outcome, warnings = offline.check_afrr(_long_file(file), options, unit, amount, pairs(settings, "--set"))
    shown = ["start", "verdict", "reasons", "tracking_score", "ramps_wrong_way"]
    _print_periods(outcome, warnings, shown, explain, as_json)


@check.command()
def reserves(
    records: Annotated[
        list[Path], typer.Argument(help="Files of records: master data, products, schedules, commands.")
    ],
    telemetry: Annotated[
        list[str] | None, typer.Option(metavar="UNIT=FILE", help="A unit's telemetry. Can be repeated.")
    ] = None,
    period: Annotated[
        str | None, typer.Option(help="2026-10, 2026-10-25 or START..END. Default: all the products.")
    ] = None,
    settings: Settings = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Judge every accepted product of the providing units in some files, as the operator's run would."""
    from gridledger_ancillary.operations import offline
    from gridledger_common.engine.amounts import shown_value

    traces = [
        (unit, _long_file(Path(path)))
        for argument in telemetry or ()
        for unit, path in pairs([argument], "--telemetry").items()
    ]
    outcomes, warnings = offline.check_reserves(
        [InputFile.open(path) for path in records], traces, period, pairs(settings, "--set")
    )
    rows = [row for outcome in outcomes for row in outcome.rows()]
    values = {(row.subject, row.name, row.of, row.start): shown_value(row) for row in rows}
    is_priced = any(row.name == "payment" for row in rows)

    def listed(figure: str, of: str, names: list[str]) -> list[dict[str, str | None]]:
        return [
            {"providing_unit": row.subject, of: row.of, "start": row.start, "verdict": row.value}
            | {name: values.get((row.subject, name, row.of, row.start)) for name in names}
            for row in rows
            if row.name == figure
        ]

    periods = listed("verdict", "reserve", ["provisional", "reasons", *(["cost"] if is_priced else [])])
    money = ["payment", "charge", "currency"] if is_priced else []
    products = listed(
        "product_verdict", "product", ["accepted_mwh", "provided_mwh", "provided_hours", *money]
    )
    totals = offline.totals_by_party(rows)
    trees = [
        figure.explanation().as_json()
        for outcome in outcomes
        for figure in outcome.named("verdict")
        if explain
    ]
    result = {
        "periods": periods,
        "products": products,
        "totals": totals,
        "figures": [row._asdict() for row in rows],
        "warnings": warned(warnings),
    }
    if as_json:
        print_json(result | ({"explanations": trees} if explain else {}))
        return
    print_listed("periods", periods, list(periods[0]), False)
    say()
    print_listed("products", products, list(products[0]), False)
    if totals:
        say()
        print_listed("totals", totals, ["party", *TOTAL_COLUMNS], False)
    _print_trees(trees)


@app.command()
def simulate(
    file: Annotated[Path, typer.Argument(help="A table with a time and a frequency column.")],
    rated_mw: RatedMw,
    droop: Droop,
    behaviour: Behaviour = Behaviour.healthy,
    setpoint_mw: Annotated[float | None, typer.Option(help="Default: 80% of rated power.")] = None,
    gaps: Annotated[int, typer.Option(min=0, help="How many minutes of rows to leave out.")] = 0,
    dead_band_mhz: Annotated[float, typer.Option(min=0)] = 20,
    follow: Annotated[bool, typer.Option("--follow", help="Follow the file's set-point column too.")] = False,
    seed: int = 1,
    zone: Zone = "UTC",
    time_column: Heading = None,
    frequency_column: Heading = None,
    option: Options = None,
) -> None:
    """Print the telemetry of a made-up unit that answers a frequency trace. No server is needed."""
    from gridledger_ancillary.operations import offline
    from gridledger_ancillary.rules.simulator import SimulatedUnit

    rated = float(_positive(rated_mw, "--rated-mw"))
    setpoint = 0.8 * rated if setpoint_mw is None else setpoint_mw
    unit = SimulatedUnit(
        rated,
        float(_positive(droop, "--droop")),
        setpoint,
        behaviour.value,
        seed=seed,
        dead_band_hz=dead_band_mhz / 1000,
    )
    options = _table_options(zone, {"time": time_column, "frequency_hz": frequency_column}, option)
    lines, warnings = offline.simulate(_long_file(file), options, unit, gaps, follow=follow)
    warn(warnings)
    sys.stdout.writelines(lines)
