"""Forming 30817 from files alone. With no registry, each sender's code is a channel of its own."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from zoneinfo import ZoneInfo

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.periods import Period, local_day
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import Figure, Outcome, evaluate_records
from gridledger_common.engine.domain import load_domain
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_metering.formats.hourly_layout import hourly_document
from gridledger_metering.formats.layout_import import true_values
from gridledger_metering.formats.layouts import HALF_HOURLY, Document, read_layouts
from gridledger_metering.rules.rounding.hourly_energy import HOURLY_ENERGY, MISSING_DAY
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import ClockChange, MeteringPoint

DayOfSender = tuple[date, str]


@dataclass
class Formed:
    documents: list[Document] = field(default_factory=list)
    daily: list[tuple[str, Figure]] = field(default_factory=list)
    """Each row's code with its day's figure, which explains the row."""
    warnings: list[Fault] = field(default_factory=list)


def form_hourly(files: Sequence[InputFile], received: date, zone: ZoneInfo, written: ClockChange) -> Formed:
    formed = Formed()
    days = _half_hour_days(files, received, zone, written, formed.warnings)
    series: dict[tuple[str, str], list[HalfHourDay]] = defaultdict(list)
    for (_, sender), records in sorted(days.items()):
        for code, record in records.items():
            series[sender, code].append(record)
    figures: dict[tuple[date, str, str, str], list[Figure]] = defaultdict(list)
    for (sender, code), listed in series.items():
        outcome = _evaluated(listed, zone)
        formed.warnings += _warnings(outcome, listed, code)
        for figure in outcome.figures:
            figures[local_day(figure.period.start, zone), sender, code, figure.name].append(figure)
    for (day, sender), records in sorted(days.items()):
        hours = {
            code: [_decimal(figure) for figure in figures[day, sender, code, "hourly_kwh"]]
            for code in records
        }
        formed.documents.append(hourly_document(day, sender, hours, zone, written))
        formed.daily += [(code, figures[day, sender, code, "daily_kwh"][0]) for code in records]
    return formed


def _decimal(figure: Figure) -> Decimal | None:
    return Decimal(figure.value) if isinstance(figure.value, int) else None


def _half_hour_days(
    files: Sequence[InputFile], received: date, zone: ZoneInfo, written: ClockChange, warnings: list[Fault]
) -> dict[DayOfSender, dict[str, HalfHourDay]]:
    days: dict[DayOfSender, dict[str, HalfHourDay]] = {}
    for file in files:
        found = read_layouts(file, received, zone)
        warnings += found.warnings
        if not any(document.layout == HALF_HOURLY for document in found.documents):
            raise Refused(f"the file holds layout {found.documents[0].layout}, not 30917", file.place(1))
        for document in (document for document in found.documents if document.layout == HALF_HOURLY):
            records = days.setdefault((document.day, document.sender), {})
            for row in document.rows:
                values, moved = true_values(document, row, zone, written)
                warnings += moved
                record = HalfHourDay(
                    point="row", channel="active_in", day=document.day, values=values, meta=Meta.at(row.place)
                )
                first = records.setdefault(row.code, record)
                if first.values != values:
                    cause = f"code ({row.code}) for {document.day} has other values in {first.meta.place}"
                    raise Refused(f"{cause}; keep the row that is right", row.place)
    return days


def _evaluated(records: list[HalfHourDay], zone: ZoneInfo) -> Outcome:
    market = Market(code="offline", zone=zone.key, rulebooks=(RulebookInForce(rulebook="metering"),))
    point = MeteringPoint(code="row", market=market.code, owner="sender")
    period = Period(records[0].span(zone).start, records[-1].span(zone).end)
    return evaluate_records(
        load_domain("metering").calculation(HOURLY_ENERGY.name), [point, *records], market, point.code, period
    )


def _warnings(outcome: Outcome, records: list[HalfHourDay], code: str) -> Iterator[Fault]:
    places = {record.span(outcome.inputs.zone): record.meta.place for record in records}
    for finding in outcome.findings:
        if finding.code != MISSING_DAY.code:
            yield Fault(finding.message.replace("row active_in", f"({code})", 1), places[finding.period])
