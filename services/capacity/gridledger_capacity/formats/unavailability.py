"""ENTSO-E's Unavailability_MarketDocument as outages. Its quantities are what stays available."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal, get_args

from gridledger_capacity.rules.notices.gates import gate_clock, gate_of
from gridledger_capacity.rules.records.outages import Outage, OutageKind
from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.fields import Instant, as_code
from gridledger_common.core.periods import Period, local_day, parse_instant
from gridledger_common.core.quantities import parse_quantity, quantity_text
from gridledger_common.files.entsoe.flows import AccountOptions
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_common.files.entsoe.series import MW_IN, Block, Series
from gridledger_rulebooks.entsoe import whole_watts
from gridledger_rulebooks.fleet import PriceZone, Unit

_OF_GENERATION = ("A77", "A80")
_PLANNED, _FORCED = "A53", "A54"
_PLANT, _UNIT = "production_RegisteredResource", "production_RegisteredResource.pSRType.powerSystemResources"


class EntsoeOptions(AccountOptions):
    forced: Literal["unplanned", "urgent", "emergency"] = "emergency"
    """The kind of an outage of business type A54."""
    received_at: Instant | None = None
    """When the outages were received. Only an operator can state it. Unset means when each was written."""


@dataclass(frozen=True)
class _Row:
    unit: str
    kind: OutageKind
    period: Period
    reduction_mw: Decimal | None
    """None is the whole unit."""
    place: Place
    told_by: Outage | None = None
    """The row of an earlier revision that had already said as much."""

    def is_within(self, outage: Outage) -> bool:
        """Whether it loses no more, for the same reason, whatever the times."""
        no_more = outage.reduction_mw is None or 0 < (self.reduction_mw or 0) <= outage.reduction_mw
        return (self.unit, self.kind) == (outage.unit, outage.kind) and no_more


def _read(reception: Reception[EntsoeOptions]) -> Iterator[Outage]:
    document, known = reception.document, reception.known
    stated_at = known.now if known.from_party else reception.options.received_at
    told_at, number = stated_at or document.created_at, as_code(document.mrid)
    rows = [row for own in reception.each_series(lambda series: _rows(series, reception)) for row in own]
    earlier = [record for record in reception.replaced if isinstance(record, Outage)]
    for row in (part for whole in rows for part in _by_receipt(whole, earlier, told_at)):
        receipts: dict[str, object] = {
            "requested_at": told_at,
            "noticed_at": told_at,
            "times_assumed": not stated_at,
        }
        if row.told_by:
            receipts = {name: getattr(row.told_by, name) for name in receipts}
        outage = record_at(
            row.place,
            Outage,
            unit=row.unit,
            kind=row.kind,
            number=number,
            start=row.period.start,
            end=row.period.end,
            reduction_mw=row.reduction_mw,
            **receipts,
        )
        if row.told_by:
            reception.reading.received_before.add(outage.identity)
        elif not stated_at:
            reception.warn_once(
                "outages count as received when their documents were written, "
                "unless the option received_at gives the time"
            )
        _warn_of_overlap(outage, reception)
        yield outage


def _rows(series: Series, reception: Reception[EntsoeOptions]) -> list[_Row]:
    node = series.node
    if reception.document.type not in _OF_GENERATION:
        reception.leave_out(series, "only types A77 and A80 are outages of generation")
        return []
    if series.business not in (_PLANNED, _FORCED):
        raise Refused(f"the business type is A53 or A54, not {series.business[:20]!r}", series.place)
    span = _span(series)
    name = node.text_of(f"{_UNIT}.mRID") or node.text_of(f"{_PLANT}.mRID")
    if not (unit := _unit(series, name, span, reception)):
        return []
    reception.speaks_of(unit, span)
    nominal_mw = _nominal_mw(series, unit, span, reception)
    kind = "planned" if series.business == _PLANNED else reception.options.forced
    rows: list[_Row] = []
    stretches = _stretches(series, span, reception)
    of_nominal = f" of {quantity_text(nominal_mw)} MW" if nominal_mw else ""
    what = f"power that stays available{of_nominal}, in an outage of the kind {kind}"
    reception.summarise(series, [block for _, block in stretches], unit, what)
    for period, block in stretches:
        available_mw, reduction_mw = series.unsigned_mw(block), None
        if available_mw and nominal_mw is None:
            raise Refused(f"neither the series nor the registry gives the power of {unit}", series.place)
        if available_mw and nominal_mw and (reduction_mw := whole_watts(nominal_mw - available_mw)) <= 0:
            if reduction_mw:
                cause = (
                    f"more is available than the unit's {quantity_text(nominal_mw)} MW, so nothing is lost"
                )
                reception.warn(cause, block.point.place)
        elif rows and (rows[-1].period.end, rows[-1].reduction_mw) == (period.start, reduction_mw):
            rows[-1] = replace(rows[-1], period=rows[-1].period.hull(period))
        else:
            rows.append(_Row(unit, kind, period, reduction_mw, block.point.place))
    return rows


def _unit(series: Series, name: str, span: Period, reception: Reception[EntsoeOptions]) -> str | None:
    """A production unit is a plant or a delivery group, and will do if it has but one generating unit."""
    asset = reception.asset(series, name, span, "unit", "delivery_group", "plant")
    if asset is None or asset.kind == "unit":
        return asset.code if asset else None
    units = sorted({unit.code for unit in reception.known.source.find(Unit, [asset.code], span)})
    if len(units) != 1:
        cause = f"{name} is {asset.code}, which has {len(units)} units, and an outage is of one"
        raise Refused(f"{cause}; send a series for each generating unit", series.place)
    return units[0]


def _span(series: Series) -> Period:
    def edge(name: str) -> datetime:
        day = series.node.one(f"{name}_DateAndOrTime.date").text.removesuffix("Z")
        return series.node.one(f"{name}_DateAndOrTime.time").parsed(
            lambda clock: parse_instant(f"{day}T{clock}")
        )

    if (end := edge("end")) <= (start := edge("start")):
        raise Refused("the outage must end after it starts", series.place)
    return Period(start, end)


def _stretches(
    series: Series, span: Period, reception: Reception[EntsoeOptions]
) -> list[tuple[Period, Block]]:
    """The points' times within the outage's own, which may be finer than their resolution."""
    blocks = series.blocks(reception.reading.warnings, "Available_Period")
    stretches = [(shared, block) for block in blocks if (shared := block.period.shared_with(span))]
    if not stretches:
        raise Refused(f"no point lies within the outage, {span}", series.place)
    if blocks[0].period.start < span.start or span.end < blocks[-1].period.end:
        reception.warn(f"the points reach beyond the outage, and count only {span}", series.place)
    last, block = stretches[-1]
    if last.end < span.end:
        cause = f"no point gives a quantity {Period(last.end, span.end)}, when the outage ends"
        reception.warn(f"{cause}; the last one is taken to hold", series.place)
        stretches[-1] = Period(last.start, span.end), block
    for gap in span.without([period for period, _ in stretches])[:1]:
        reception.warn(f"nothing is said to be lost {gap}, which is within the outage", series.place)
    return stretches


def _nominal_mw(
    series: Series, unit: str, span: Period, reception: Reception[EntsoeOptions]
) -> Fraction | None:
    """The sender's own figure comes first, as its available power is reckoned from that."""
    timeline = sorted(reception.known.source.find(Unit, [unit], span), key=lambda found: found.validity)
    installed_mw = Fraction(timeline[0].installed_mw) if timeline else None
    if not series.node.text_of(tag := f"{_UNIT}.nominalP"):
        return installed_mw
    node = series.node.one(tag)
    scale = MW_IN.get(node.attributes.get("unit", "MAW"))
    if scale is None or (nominal_mw := Fraction(node.parsed(parse_quantity)) * scale) <= 0:
        raise Refused("the nominal power is over zero, and in MAW", node.place)
    if installed_mw not in (None, nominal_mw):
        cause = f"{unit} has {quantity_text(timeline[0].installed_mw)} MW in the registry"
        reception.warn(f"{cause}; what is lost is reckoned from the {node.text} given here", node.place)
    return nominal_mw


def _by_receipt(row: _Row, earlier: Sequence[Outage], told_at: datetime) -> list[_Row]:
    """Clause 5.4.1 prices an outage by when it was told, so a revision must not make old news late.

    A row is cut where it goes beyond what was told before, unless that can make no difference.
    """
    told = [
        replace(row, period=shared, told_by=outage)
        for outage in sorted(earlier, key=lambda outage: outage.start)
        if row.is_within(outage)
        and (shared := row.period.shared_with(Period.between(outage.start, outage.end)))
    ]
    new = [replace(row, period=gap) for gap in row.period.without([part.period for part in told])]
    in_time = told_at <= _first_gate(row.period.start)
    if new and (in_time or not any(_was_told_sooner(part, told_at) for part in told)):
        return [row]
    return sorted([*told, *new], key=lambda part: part.period)


def _was_told_sooner(part: _Row, told_at: datetime) -> bool:
    requested_at = part.told_by and part.told_by.requested_at
    return bool(requested_at and requested_at < min(told_at, part.period.end))


def _first_gate(start: datetime) -> datetime:
    return min(gate_of("early", local_day(start, gate_clock(zone)), zone) for zone in get_args(PriceZone))


def _warn_of_overlap(outage: Outage, reception: Reception[EntsoeOptions]) -> None:
    """Each document gives what is available, and two that say the same would take it away twice."""
    if outage.reduction_mw is None:
        return
    for other in reception.in_force.find(Outage, outage.unit, Period.between(outage.start, outage.end)):
        if other.reduction_mw and other.number != outage.number:
            cause = f"outage {other.key} also takes {quantity_text(other.reduction_mw)} MW in this time"
            reception.warn(f"{cause}, and the two add up", outage.meta.place)
            return


UNAVAILABILITY = Reader("Unavailability", Outage, _read)
