"""Documents of power over time: generation per unit, energy accounts and schedules."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from fractions import Fraction
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.periods import DAY, LONGEST_RUN_DAYS, Period, local_day, midnight
from gridledger_common.files.entsoe.reception import DocumentOptions, Reception
from gridledger_common.files.entsoe.series import Block, Series, hours_in, span_of
from gridledger_common.market.directory import Entry

GENERATION, ACCOUNT, SCHEDULE = "GL", "EnergyAccount", "Schedule"
ACTIVE_ENERGY, ACTIVE_POWER = "8716867000030", "8716867000016"
NOT_AVAILABLE, ESTIMATED, INCOMPLETE = "A02", "A03", "A05"
ENERGY_FLOW = "A66"
MOST_DAYS_OF_SERIES = 4000
_PER_UNIT, _REALISED = "A73", "A16"
_CONSUMPTION = ("A04", "A78", "A80", "B27", "B36")
_PRODUCTION = ("A01", "A67", "A77", "A79", "A93", "A94", "C29")
_NET = ("A07", "A14")
_AT_A_BOUNDARY = ("A64", "A65", ENERGY_FLOW)

Meaning = Literal["active_out", "active_in", "max_mw", "min_mw"]
_WORDS: dict[Meaning, str] = {
    "active_out": "energy given out",
    "active_in": "energy taken in",
    "max_mw": "the maximum",
    "min_mw": "the minimum",
}
_SCHEDULED: dict[str, Meaning] = {
    **dict.fromkeys((*_PRODUCTION, "A07"), "active_out"),
    **dict.fromkeys(_CONSUMPTION, "active_in"),
    "A60": "min_mw",
    "A61": "max_mw",
}


class AccountOptions(DocumentOptions):
    in_quantity: Literal["active_in", "active_out"] | None = None
    """What an energy account's in_Quantity is to the asset. Unset means as its business type has it."""


class Power(NamedTuple):
    mw: Fraction
    place: Place


@dataclass(frozen=True)
class Flow:
    """One quantity of one asset, as a series gives it."""

    series: Series
    asset: Entry
    meaning: Meaning
    span: Period
    powers: list[tuple[Block, Fraction]]
    """Only the blocks that have a value."""

    @property
    def energy_mwh(self) -> Fraction:
        return sum((mw * hours_in(block.period.length) for block, mw in self.powers), Fraction())


def flows_in(reception: Reception[Any], *kinds: str) -> list[Flow]:
    """`kinds` are those of the assets that a series may be about."""
    read = _READERS[reception.document.name]
    flows = [flow for own in reception.each_series(lambda one: read(one, reception, kinds)) for flow in own]
    for flow in flows:
        if flow.span.length > LONGEST_RUN_DAYS * DAY:
            cause = f"the series lasts more than the limit of {LONGEST_RUN_DAYS} days"
            raise Refused(cause, flow.series.place)
        if blocks := [block for block, _ in flow.powers]:
            energy_mwh = flow.energy_mwh if flow.meaning.startswith("active") else None
            reception.summarise(flow.series, blocks, flow.asset.code, _WORDS[flow.meaning], energy_mwh)
    # One point of a few bytes can stand for a year of quarter-hours.
    reception.in_force.days_of_series += sum(flow.span.length // DAY for flow in flows)
    if reception.in_force.days_of_series > MOST_DAYS_OF_SERIES:
        cause = f"the file's series last more than the limit of {MOST_DAYS_OF_SERIES:,} days in all"
        raise Refused(f"{cause}; send it in parts", reception.document.place)
    return flows


def _generation(series: Series, reception: Reception[Any], kinds: Sequence[str]) -> list[Flow]:
    document, node = reception.document, series.node
    if (document.type, document.process) != (_PER_UNIT, _REALISED):
        reception.leave_out(series, "only realised generation per unit, type A73 and process A16, is output")
        return []
    names = {name.text for name in node.all("MktPSRType", "PowerSystemResources", "mRID")}
    if len(names) > 1:
        raise Refused("the series is of several units together; give one for each", series.place)
    consumes = node.text_of("outBiddingZone_Domain.mRID") or series.business in _CONSUMPTION
    name = names.pop() if names else node.text_of("registeredResource.mRID")
    return _plain(series, reception, name, "active_in" if consumes else "active_out", kinds)


def _schedule(series: Series, reception: Reception[Any], kinds: Sequence[str]) -> list[Flow]:
    node = series.node
    if series.business not in _SCHEDULED:
        reception.leave_out(series, f"business type {series.business[:20]!r} is no physical schedule")
        return []
    if not _is_active(series, reception):
        return []
    name = node.text_of("marketEvaluationPoint.mRID") or node.text_of("registeredResource.mRID")
    return _plain(series, reception, name, _SCHEDULED[series.business], kinds)


def _plain(
    series: Series, reception: Reception[Any], name: str, meaning: Meaning, kinds: Sequence[str]
) -> list[Flow]:
    blocks = series.blocks(reception.reading.warnings)
    powers = [(block, series.power_mw(block)) for block in blocks]
    asset = reception.asset(series, name, span_of(blocks), *kinds)
    return [Flow(series, asset, meaning, span_of(blocks), powers)] if asset else []


def _is_active(series: Series, reception: Reception[Any]) -> bool:
    if (product := series.node.text_of("product")) in ("", ACTIVE_ENERGY, ACTIVE_POWER):
        return True
    reception.leave_out(series, f"product {product[:20]!r} is not active power or energy")
    return False


def _account(series: Series, reception: Reception[AccountOptions], kinds: Sequence[str]) -> list[Flow]:
    """`in` is what enters the series' area: a plant's output, or what a network takes at its boundary."""
    tag, at_a_boundary = "marketEvaluationPoint.mRID", series.business in _AT_A_BOUNDARY
    if not at_a_boundary and series.business not in (*_PRODUCTION, *_CONSUMPTION, *_NET):
        reception.leave_out(series, f"business type {series.business[:20]!r} is no metered energy")
        return []
    if series.business == ENERGY_FLOW and "metering_point" not in kinds:
        reception.leave_out(series, "a flow over a boundary is no output, and goes to the metering service")
        return []
    name = series.node.text_of(tag)
    if not name and next(reception.document.root.all("TimeSeries", tag), None):
        reception.leave_out(series, "it names no point where others do, so it is taken for their total")
        return []
    if not _is_active(series, reception):
        return []
    blocks = series.blocks(reception.reading.warnings)
    if not (asset := reception.asset(series, name, span_of(blocks), *kinds)):
        return []
    entering = reception.options.in_quantity or ("active_in" if at_a_boundary else "active_out")
    leaving: Meaning = "active_in" if entering == "active_out" else "active_out"
    flows = {
        meaning: Flow(series, asset, meaning, span_of(blocks), _accounted(series, blocks, side, reception))
        for side, meaning in (("in_Quantity", entering), ("out_Quantity", leaving))
    }
    takes_more = flows["active_in"].energy_mwh > flows["active_out"].energy_mwh
    gives_more = flows["active_in"].energy_mwh < flows["active_out"].energy_mwh
    if (takes_more and series.business in _PRODUCTION) or (gives_more and series.business in _CONSUMPTION):
        cause = (
            f"{asset.code} comes out as a {'consumer' if takes_more else 'producer'}, against its business"
        )
        advice = f"if in and out are meant the other way round, give the option in_quantity={leaving}"
        reception.warn(f"{cause} type; {advice}", series.place)
    return list(flows.values())


def _accounted(
    series: Series, blocks: Sequence[Block], side: str, reception: Reception[Any]
) -> list[tuple[Block, Fraction]]:
    marked = [(block, block.point.text_of(f"{side}.quality")) for block in blocks]
    for qualities, outcome in (
        ((NOT_AVAILABLE, INCOMPLETE), "not available or incomplete, and are taken as missing"),
        ((ESTIMATED,), "estimated, and are taken as they are"),
    ):
        if found := [block for block, quality in marked if quality in qualities]:
            reception.warn(f"{len(found)} values of {side} are marked as {outcome}", found[0].point.place)
    return [
        (block, series.power_mw(block, f"{side}.quantity"))
        for block, quality in marked
        if quality not in (NOT_AVAILABLE, INCOMPLETE)
    ]


_READERS: dict[str, Callable[[Series, Reception[Any], Sequence[str]], list[Flow]]] = {
    GENERATION: _generation,
    ACCOUNT: _account,
    SCHEDULE: _schedule,
}


def intervals_of(period: Period, length: timedelta, zone: tzinfo) -> Iterator[Period]:
    """The market's hours, or parts of hours, that a period touches."""
    start = period.start - (period.start - midnight(local_day(period.start, zone), zone)) % length
    while start < period.end:
        yield Period(start, start + length)
        start += length


def mean_powers(flows: Iterable[Flow], length: timedelta, zone: tzinfo) -> dict[Period, Power]:
    """One quantity's mean in each interval that its series cover whole."""
    powers = sorted((power for flow in flows for power in flow.powers), key=lambda power: power[0].period)
    for (earlier, _), (later, _) in pairwise(powers):
        if earlier.period.overlaps(later.period):
            cause = (
                f"the point on line {earlier.point.place.line} gives the same asset's quantity for this time"
            )
            raise Refused(cause, later.point.place)
    covered: dict[Period, timedelta] = defaultdict(timedelta)
    means: dict[Period, Power] = {}
    for block, mw in powers:
        for interval in intervals_of(block.period, length, zone):
            part = min(interval.end, block.period.end) - max(interval.start, block.period.start)
            share_mw = mw if part == length else mw * hours_in(part) / hours_in(length)
            so_far = means.get(interval)
            means[interval] = (
                Power(so_far.mw + share_mw, so_far.place) if so_far else Power(share_mw, block.point.place)
            )
            covered[interval] += part
    return {interval: power for interval, power in means.items() if covered[interval] == length}
