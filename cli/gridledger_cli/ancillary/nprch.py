"""The commands for primary control in Russia, and for telemetry as files."""

from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger_cli.connection import Output, connect, save
from gridledger_cli.output import (
    Json,
    Settings,
    pairs,
    print_explanation,
    print_json,
    print_table,
    say,
    warn,
    warned,
)
from gridledger_common.core.errors import Place, Refused, parsed
from gridledger_common.core.periods import zone_named
from gridledger_common.core.quantities import parse_quantity, quantity_text
from gridledger_common.core.text import InputFile

if TYPE_CHECKING:
    from gridledger_ancillary.rules.nprch.records import NprchPrice


class Edition(StrEnum):
    first = "2010"
    later = "2015"


class Hours(StrEnum):
    from_zero = "00-23"
    from_one = "01-24"


class Seconds(StrEnum):
    from_zero = "0-3599"
    from_one = "1-3600"


Zone = Annotated[str, typer.Option("--timezone", help="The clock by which the files are named.")]
RatedRpm = Annotated[str, typer.Option(metavar="RPM", help="The speed that stands for 50 Hz.")]


def _number(text: str, flag: str, *, may_be_zero: bool = False) -> Decimal:
    value = parsed(flag, parse_quantity, text.strip().removesuffix("%"))
    if value < 0 or not (value or may_be_zero):
        raise Refused("it cannot be negative" if may_be_zero else "it must be above zero", Place(field=flag))
    if value >= 10**5 or value != round(value, 5):
        raise Refused("it must be below 100,000, with at most 5 decimals", Place(field=flag))
    return value


def _upper_edge_hz(above_mhz: str) -> Decimal:
    value = _number(above_mhz, "--dead-band-above-mhz", may_be_zero=True)
    if value > 1000 or value != round(value, 3):
        raise Refused(
            "it must be at most 1,000, with at most 3 decimals", Place(field="--dead-band-above-mhz")
        )
    return 50 + value / 1000


def _price(unit: str, text: str, currency: str) -> "NprchPrice":
    from gridledger_ancillary.rules.nprch.records import NprchPrice
    from gridledger_common.core.money import known_currency

    return NprchPrice(
        unit=unit,
        price_per_mw_hour=_number(text, "--price", may_be_zero=True),
        currency=parsed("--currency", known_currency, currency),
        source="--price",
    )


def nprch(
    path: Annotated[
        Path, typer.Argument(help="An hourly monitor file, a folder tree of them, or its archive.")
    ],
    rated_mw: Annotated[str, typer.Option(metavar="MW", help="The unit's rated power.")],
    droop: Annotated[str, typer.Option(metavar="PERCENT", help="Its droop.")],
    dead_band_mhz: Annotated[str, typer.Option(metavar="MHZ", help="Its dead band, each side of 50 Hz.")],
    range_mw: Annotated[str, typer.Option(metavar="MW", help="The whole primary range, half each way.")],
    min_mw: Annotated[str, typer.Option(metavar="MW", help="The lower end of its range of control.")],
    max_mw: Annotated[str, typer.Option(metavar="MW", help="The upper end.")],
    dead_band_above_mhz: Annotated[
        str | None, typer.Option(metavar="MHZ", help="Its dead band above 50 Hz, if that differs.")
    ] = None,
    zone: Zone = "UTC",
    rated_rpm: RatedRpm = "3000",
    edition: Edition = Edition.first,
    hours: Annotated[
        Hours | None, typer.Option(help="How the names count hours, if they do not show it.")
    ] = None,
    seconds: Annotated[
        Seconds | None, typer.Option(help="How the rows count seconds, if they do not show it.")
    ] = None,
    unit_number: Annotated[int | None, typer.Option(help="The unit to take from a tree of several.")] = None,
    settings: Settings = None,
    explain: Annotated[
        bool, typer.Option("--explain", help="Show the clauses and rows behind each unserved hour.")
    ] = False,
    price: Annotated[
        str | None, typer.Option(metavar="AMOUNT", help="The contract's price per MW and hour.")
    ] = None,
    currency: Annotated[str, typer.Option(metavar="CODE", help="That price's currency.")] = "RUB",
    as_json: Json = False,
) -> None:
    """Judge rated primary frequency control for each hour of a unit's monitor files."""
    from gridledger_ancillary.formats.monitor.format import MonitorOptions
    from gridledger_ancillary.operations import nprch_offline
    from gridledger_common.core.models import validated
    from gridledger_common.core.money import money_text
    from gridledger_rulebooks.fleet import Unit

    unit = Unit(
        code="unit",
        market="offline",
        plant="plant",
        installed_mw=_number(rated_mw, "--rated-mw"),
        droop_percent=_number(droop, "--droop"),
        dead_band_hz=_number(dead_band_mhz, "--dead-band-mhz", may_be_zero=True) / 1000,
        rated_rpm=_number(rated_rpm, "--rated-rpm"),
    )
    offer = nprch_offline.Offer(
        unit,
        _number(range_mw, "--range-mw"),
        _number(min_mw, "--min-mw", may_be_zero=True),
        _number(max_mw, "--max-mw"),
        edition.value,
        None if dead_band_above_mhz is None else _upper_edge_hz(dead_band_above_mhz),
        None if price is None else _price(unit.code, price, currency),
    )
    if offer.range_mw > offer.max_mw - offer.min_mw:
        raise Refused("the range does not fit between --min-mw and --max-mw", Place(field="--range-mw"))
    options = validated(
        MonitorOptions,
        {
            "zone": parsed("--timezone", zone_named, zone).key,
            "hours": hours and hours.value,
            "seconds": seconds and seconds.value,
        },
    )
    outcome, warnings = nprch_offline.check(path, offer, options, pairs(settings, "--set"), unit_number)
    reasons = {figure.period: str(figure.value).split() for figure in outcome.named("reasons")}
    judged = [
        {
            "start": figure.row(unit.code, outcome.inputs.zone).start,
            "served": figure.value,
            "reasons": reasons.get(figure.period, []),
        }
        for figure in outcome.named("served")
    ]
    served = len(judged) - len(reasons)
    volume = quantity_text(sum(Decimal(str(figure.value)) for figure in outcome.named("volume_mwh")))
    trees = [figure.explanation().as_json() for figure in outcome.named("reasons") if explain]
    result = {"hours": judged, "served_hours": served, "volume_mwh": volume, "warnings": warned(warnings)}
    paid = ""
    if offer.price:
        code, costs = offer.price.currency, {figure.period: figure.value for figure in outcome.named("cost")}
        for hour, figure in zip(judged, outcome.named("served"), strict=True):
            hour["cost"] = money_text(Decimal(str(costs.get(figure.period, 0))), code)
        amount = money_text(sum(Decimal(str(figure.value)) for figure in outcome.named("amount")), code)
        result, paid = result | {"amount": amount, "currency": code}, f", {amount} {code}"
    if as_json:
        print_json(result | ({"explanations": trees} if explain else {}))
        return
    columns = ["start", "served", "reasons", *(["cost"] if paid else [])]
    print_table(columns, (list(hour.values()) for hour in judged))
    say(f"\n{served} of {len(judged)} hours served, {volume} MWh{paid}")
    for figure, tree in zip(outcome.named("reasons"), trees, strict=False):
        say(figure.row(unit.code, outcome.inputs.zone).start)
        print_explanation(tree)


def write_monitor(
    file: Annotated[
        Path, typer.Argument(help="A table of telemetry, such as `simulate` prints. `-` is standard input.")
    ],
    folder: Annotated[Path, typer.Argument(help="Where the tree of hourly files goes.")],
    unit_number: Annotated[int, typer.Option(min=0, max=99)] = 1,
    zone: Annotated[
        str, typer.Option("--timezone", help="The clock of the names, and of times without an offset.")
    ] = "UTC",
    rated_rpm: RatedRpm = "3000",
    edition: Edition = Edition.first,
) -> None:
    """Write a table of telemetry as hourly monitor files. No server is needed, and no file is overwritten."""
    from gridledger_ancillary.formats.monitor.writer import monitor_files
    from gridledger_ancillary.formats.telemetry.format import read_samples
    from gridledger_ancillary.formats.telemetry.options import TableOptions

    clock, speed = parsed("--timezone", zone_named, zone), _number(rated_rpm, "--rated-rpm")
    samples, warnings, _ = read_samples(InputFile.open(file), TableOptions(), clock)
    warn(warnings)
    hourly = monitor_files(samples, unit_number, clock, speed, edition=edition.value)
    files = {folder / file.name: file.content for file in hourly}
    if taken := next((path for path in files if path.exists()), None):
        raise Refused("the file exists; name another folder", Place(str(taken)))
    for path, content in files.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise Refused(f"cannot be written: {error.strerror}", Place(str(path))) from None
    say(f"Wrote {len(files)} hourly files under {folder}")


def export_telemetry(
    unit: str,
    period: Annotated[str, typer.Argument(help="2026-10, 2026-10-25 or START..END, by the market's clock.")],
    step_seconds: Annotated[int, typer.Option(min=1)] = 1,
    statistic: Annotated[str, typer.Option(help="What stands for a step: mean, min, max or first.")] = "mean",
    signal: Annotated[
        list[str] | None, typer.Option(help="Can be repeated. Default: all that there are.")
    ] = None,
    file_type: Annotated[str, typer.Option("--type", help="csv or xlsx.")] = "csv",
    output: Output = None,
) -> None:
    """Save a unit's stored telemetry for any span, at any step."""
    download = connect().ancillary.export_telemetry(
        unit=unit,
        period=period,
        step_seconds=step_seconds,
        statistic=statistic,
        signals=signal,
        file_type=file_type,
    )
    save(download, output)
