"""A time series: its points as blocks of time, and their quantities as power."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise, zip_longest

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import Fault, LeftOut, Place, Refused
from gridledger_common.core.periods import DAY, HOUR, SECOND, Period, parse_instant
from gridledger_common.core.quantities import parse_quantity
from gridledger_common.files.xml_tree import Node

FIXED_BLOCKS, VARIABLE_BLOCKS = "A01", "A03"
MW_IN = {"MAW": Fraction(1), "KWT": Fraction(1, 1000), "WTT": Fraction(1, 10**6), "A90": Fraction(1000)}
MWH_IN = {"MWH": Fraction(1), "KWH": Fraction(1, 1000), "GWH": Fraction(1000)}
_YES = "A01"
_LEFT_OUT = "; the series is left out"
# The schemas and their versions differ in what they call it.
_UNIT_TAG = re.compile(r"(quantity_)?[mM]easure(ment)?_Unit\.name")
_DURATION = re.compile(r"P(?:(\d{1,4})D)?(?:T(?:(\d{1,4})H)?(?:(\d{1,6})M)?(?:(\d{1,8})S)?)?", re.ASCII)


@dataclass(frozen=True, slots=True)
class Block:
    """The time for which a point holds."""

    period: Period
    resolution: timedelta
    point: Node

    def number(self, tag: str = "quantity") -> Decimal:
        return self.point.one(tag).parsed(parse_quantity)


@dataclass(frozen=True)
class Series:
    node: Node

    @property
    def mrid(self) -> str:
        return self.node.text_of("mRID")

    @property
    def place(self) -> Place:
        return self.node.place

    @property
    def business(self) -> str:
        return self.node.text_of("businessType")

    @property
    def is_cancelled(self) -> bool:
        return self.node.text_of("cancelledTS") == _YES

    def left_out(self, why: str) -> Fault:
        """A warning that an acknowledgement can tell from others, and trace to its series."""
        return LeftOut(why + _LEFT_OUT, self.place)

    def was_left_out_by(self, warning: Fault) -> bool:
        return warning.place == self.place and warning.message.endswith(_LEFT_OUT)

    @cached_property
    def unit(self) -> Node:
        for node in self.node.children:
            if _UNIT_TAG.fullmatch(node.tag):
                if node.text not in MW_IN | MWH_IN:
                    known = ", ".join(MW_IN | MWH_IN)
                    raise Refused(f"the unit is one of {known}, not {node.text[:20]!r}", node.place)
                return node
        raise Refused("the series names no unit of its quantities", self.place)

    def power_mw(self, block: Block, tag: str = "quantity") -> Fraction:
        """An energy is that of one step of the resolution, however long its point holds."""
        quantity, unit = Fraction(block.number(tag)), self.unit.text
        if unit in MW_IN:
            return quantity * MW_IN[unit]
        step = min(block.resolution, block.period.length)
        return quantity * MWH_IN[unit] / hours_in(step)

    def unsigned_mw(self, block: Block) -> Fraction:
        if (power_mw := self.power_mw(block)) < 0:
            raise Refused("this quantity cannot be negative", block.point.one("quantity").place)
        return power_mw

    def blocks(self, warnings: list[Fault], tag: str = "Period") -> list[Block]:
        """In order of time. Time that a period covers and no point does is warned of, and is never zero."""
        curve = self.node.text_of("curveType") or FIXED_BLOCKS
        if curve not in (FIXED_BLOCKS, VARIABLE_BLOCKS):
            cause = f"curve type {curve[:20]!r} is not read; give blocks, as A01 or A03"
            raise Refused(cause, self.node.one("curveType").place)
        blocks: list[Block] = []
        for node in self.node.all(tag):
            period = interval_of(node.one("timeInterval"))
            own = list(_blocks(node, period, curve))
            if gaps := period.without([block.period for block in own]):
                more = f", and in {len(gaps) - 1} more gaps" if gaps[1:] else ""
                warnings.append(Fault(f"no point gives a quantity {gaps[0]}{more}", node.place))
            blocks += own
        if not blocks:
            raise Refused(f"the series has no <{tag}> with a <Point>", self.place)
        blocks.sort(key=lambda block: block.period)
        for earlier, later in pairwise(blocks):
            if earlier.period.overlaps(later.period):
                cause = f"the point on line {earlier.point.place.line} is for the same time"
                raise Refused(cause, later.point.place)
        return blocks


def hours_in(length: timedelta) -> Fraction:
    return Fraction(length // SECOND, HOUR // SECOND)


def span_of(blocks: Sequence[Block]) -> Period:
    return Period(blocks[0].period.start, blocks[-1].period.end)


def interval_of(node: Node) -> Period:
    start, end = (node.one(edge).parsed(parse_instant) for edge in ("start", "end"))
    if end <= start or start.microsecond or end.microsecond:
        raise Refused("an interval ends after it starts, and both are whole seconds", node.place)
    return Period(start, end)


def _resolution(text: str) -> timedelta:
    match = _DURATION.fullmatch(text)
    days, hours, minutes, seconds = (int(part or 0) for part in match.groups()) if match else [0] * 4
    if not (length := timedelta(days, seconds, minutes=minutes, hours=hours)):
        raise ValueError(f"{text[:20]!r} is not a resolution of fixed length, such as PT15M or PT60M")
    return length


def _position(text: str) -> int:
    if not re.fullmatch(r"0{0,9}[1-9][0-9]{0,6}", text):
        raise ValueError(f"a position is a whole number from 1, not {text[:20]!r}")
    return int(text)


def _blocks(node: Node, period: Period, curve: str) -> Iterator[Block]:
    resolution = node.one("resolution").parsed(_resolution)
    points = sorted(
        ((point.one("position").parsed(_position), point) for point in node.all("Point")),
        key=lambda placed: placed[0],
    )
    count, rest = divmod(period.length, resolution)
    if rest and resolution >= DAY and abs(period.length - resolution) <= HOUR:
        # The one day of a change of the clocks.
        resolution, count, rest = period.length, 1, timedelta()
    if rest and resolution >= DAY and (points[1:] or curve == FIXED_BLOCKS):
        raise Refused("the period is not whole days of 24 hours; give it by hours", node.place)
    count += bool(rest)
    for (position, point), (following, _) in zip_longest(points, points[1:], fillvalue=(count + 1, node)):
        if position > count:
            raise Refused(f"position {position} is past the period, which has {count}", point.place)
        if position == following:
            raise Refused(f"position {position} is given twice", point.place)
        last = min(following - 1, count) if curve == VARIABLE_BLOCKS else position
        start, end = period.start + (position - 1) * resolution, period.start + last * resolution
        yield Block(Period(start, min(end, period.end)), resolution, point)
