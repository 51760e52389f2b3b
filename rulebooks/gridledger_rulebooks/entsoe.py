"""ENTSO-E series of units, added up to the delivery group or the providing unit that is settled."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from gridledger_common.core.errors import LeftOut, Refused
from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.quantities import round_half_up
from gridledger_common.files.entsoe.flows import Flow, Power, flows_in, intervals_of, mean_powers
from gridledger_common.files.entsoe.reception import Reception
from gridledger_rulebooks.fleet import Unit

Powers = dict[Period, Power]
Quantity = Callable[[Sequence[Flow], timedelta, tzinfo], Powers]
"""What is wanted of one asset's flows, in each interval in which it is known."""


def whole_watts(mw: Fraction) -> Decimal:
    return round_half_up(mw, MW_PLACES)


def net_power(flows: Sequence[Flow], length: timedelta, zone: tzinfo) -> Powers:
    """What is given out less what is taken in, wherever each direction that has values is known."""
    given, taken = (
        mean_powers((flow for flow in flows if flow.meaning == meaning), length, zone)
        for meaning in ("active_out", "active_in")
    )
    return {
        interval: Power(
            (given[interval].mw if given else 0) - (taken[interval].mw if taken else Fraction()), power.place
        )
        for interval, power in (given or taken).items()
        if not taken or interval in taken
    }


def output(flows: Sequence[Flow], length: timedelta, zone: tzinfo) -> Powers:
    """A unit's own consumption alone says nothing of what it gave."""
    gives = any(flow.powers for flow in flows if flow.meaning == "active_out")
    return net_power(flows, length, zone) if gives else {}


class Whole(NamedTuple):
    """A delivery group or a providing unit, with the flows that are its own or its units'."""

    code: str
    zone: tzinfo
    span: Period
    flows: list[Flow]
    members: list[Unit]

    def members_in(self, interval: Period) -> list[Unit]:
        return [unit for unit in self.members if interval.start in unit.validity]

    def summed(self, quantity: Quantity, length: timedelta) -> Powers:
        """Its own series count where it has them. Else each of its units must have a value."""
        flows: dict[str, list[Flow]] = defaultdict(list)
        for flow in self.flows:
            flows[flow.asset.code].append(flow)
        by_asset = {code: quantity(own, length, self.zone) for code, own in flows.items()}
        summed = {}
        for interval in sorted(set[Period]().union(*by_asset.values())):
            codes = [unit.code for unit in self.members_in(interval)]
            if interval in by_asset.get(self.code, ()):
                codes = [self.code]
            if codes and all(interval in by_asset.get(code, ()) for code in codes):
                parts = [by_asset[code][interval] for code in codes]
                summed[interval] = Power(sum((part.mw for part in parts), Fraction()), parts[0].place)
        return summed

    def warn_of_gaps(self, known: Powers, length: timedelta, reception: Reception[Any]) -> None:
        gaps = [part for part in intervals_of(self.span, length, self.zone) if part not in known]
        if not gaps:
            return
        given = {flow.asset.code for flow in self.flows}
        absent = sorted({unit.code for unit in self.members} - given) if self.code not in given else []
        why = f"no series is about {', '.join(absent)}" if absent else "its series leave gaps"
        if not known:
            del reception.assets[self.code]
            for series in {flow.series.place: flow.series for flow in self.flows}.values():
                reception.leave_out(series, f"no interval of {self.code} is known, as {why}")
            return
        what = "hours" if length == HOUR else "intervals"
        cause = f"{len(gaps)} {what} of {self.code} are left out, as {why}; the first is {gaps[0]}"
        reception.reading.warnings.append(LeftOut(cause, self.flows[0].series.place))


def wholes_in(reception: Reception[Any], field: Literal["group", "providing_unit"]) -> Iterator[Whole]:
    """`field` is the one by which a unit names what it is part of."""
    kind, source = "delivery_group" if field == "group" else field, reception.known.source
    flows: dict[str, list[Flow]] = defaultdict(list)
    for flow in flows_in(reception, kind, "unit"):
        codes = {flow.asset.code}
        if flow.asset.kind == "unit":
            timeline = source.find(Unit, [flow.asset.code], flow.span)
            codes = {code for unit in timeline if (code := getattr(unit, field))}
        if not codes:
            reception.leave_out(flow.series, f"{flow.asset.code} is in no {kind.replace('_', ' ')}")
        for code in sorted(codes):
            flows[code].append(flow)
    for code, own in flows.items():
        span = Period(min(flow.span.start for flow in own), max(flow.span.end for flow in own))
        reception.speaks_of(code, span)
        members = [unit for unit in source.find(Unit, [code], span) if getattr(unit, field) == code]
        yield Whole(code, reception.zone_of(code), span, own, members)


def hourly_powers(reception: Reception[Any], quantity: Quantity) -> Iterator[tuple[Whole, Powers]]:
    """Each delivery group of a document, with its mean power in each hour."""
    for group in wholes_in(reception, "group"):
        try:
            hours = group.summed(quantity, HOUR)
        except Refused as error:
            reception.reading.faults += error.faults
        else:
            group.warn_of_gaps(hours, HOUR, reception)
            yield group, hours
