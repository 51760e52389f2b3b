"""The rows of a day's layouts 30917 and 30817, put together from the boundary's series."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import NamedTuple, get_args

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.rulebook import Rule
from gridledger_metering.rules import book
from gridledger_metering.rules.forming.boundary import (
    BoundarySeries,
    ExplainedSeries,
    RoundedSeries,
    SeriesKey,
)
from gridledger_metering.rules.rounding.carry import whole_halves
from gridledger_metering.rules.values import Values, signed_sums, unit_of_channel
from gridledger_rulebooks.metering import FlowChannel, MeteringPoint, RowPart

_PARTS: tuple[RowPart, ...] = get_args(RowPart)


class FormedRow(NamedTuple):
    point: MeteringPoint | None
    """None for a total."""
    channel: str
    part: RowPart
    values: Values
    why: Callable[[int], Explanation]

    @property
    def of(self) -> str:
        """`POINT:CHANNEL`, with `:loss` or `:correction` for such a row. A total's is `:CHANNEL`."""
        return row_name(self.point.code if self.point else "", self.channel, self.part)


def row_name(point: str, channel: str, part: str = "energy") -> str:
    return f"{point}:{channel}" if part == "energy" else f"{point}:{channel}:{part}"


def _sum(name: str, terms: Sequence[tuple[int, ExplainedSeries]], rule: Rule) -> ExplainedSeries:
    values = signed_sums([(sign, series.values) for sign, series in terms])

    def why(at: int) -> Explanation:
        parts = (
            series.why(at) if sign > 0 else step("subtracted", series.values[at], series.why(at))
            for sign, series in terms
        )
        return step(name, values[at], *parts, rule=rule)

    return ExplainedSeries(values, why)


def _hours(series: RoundedSeries) -> ExplainedSeries:
    wholes = [None if hour.whole is None else Decimal(hour.whole) for hour in series.hours()]
    return ExplainedSeries(wholes, series.why_hour)


def _whole_halves(series: RoundedSeries) -> ExplainedSeries:
    """With these inside a row, the other side's rounding of the row gives the hours that ours does."""
    hours = zip(series.hours(), series.exact.values[0::2], strict=True)
    values = [half for hour, first_half in hours for half in whole_halves(hour, first_half)]
    name = f"whole_{series.key.part}_{unit_of_channel(series.key.channel)}"
    return ExplainedSeries(
        values, lambda at: step(name, values[at], series.why_hour(at // 2), rule=book.SIGNED_SUMS.ours)
    )


class DayRows:
    """One day's rows of 30917 and 30817 for every point of a boundary, whoever meters it."""

    def __init__(self, boundary: BoundarySeries, day: date) -> None:
        self._boundary, self._day = boundary, day
        self.terms = boundary.terms(day)
        self.half_hourly: list[FormedRow] = []
        self.hourly: list[FormedRow] = []
        self.series: list[RoundedSeries] = []
        """Every series behind the rows."""
        for point in boundary.points(day):
            for channel in boundary.channels(point.code, day):
                self._add_point(point, channel)
        self._add_totals()

    def _series(self, key: SeriesKey) -> RoundedSeries | None:
        series = self._boundary.rounded(key, self._day)
        self.series += [series] if series else []
        return series

    def _add_point(self, point: MeteringPoint, channel: FlowChannel) -> None:
        """Clauses 5 and 8.1: losses go in a row of their own if so agreed, and a correction does in 30917."""
        unit, exact = unit_of_channel(channel), self.terms.summing == "exact"
        found = {
            part: series for part in _PARTS if (series := self._series(SeriesKey(point.code, channel, part)))
        }
        halves = {
            part: series.exact if exact or part == "energy" else _whole_halves(series)
            for part, series in found.items()
        }
        hours = {part: _hours(series) for part, series in found.items()}
        if not self.terms.loss_rows:
            if "loss" in found:
                name = f"with_losses_{unit}"
                halves["energy"] = _sum(name, [(1, halves["energy"]), (1, halves.pop("loss"))], book.LOSSES)
                hours["energy"] = _sum(name, [(1, hours["energy"]), (1, hours.pop("loss"))], book.SIGNED_SUMS)
            if exact and (once := self._series(SeriesKey(point.code, channel, "boundary"))):
                hours["energy"] = _hours(once)
        if "correction" in found:
            terms = [(1, hours["energy"]), (1, hours.pop("correction"))]
            hours["energy"] = _sum(f"with_correction_{unit}", terms, book.CORRECTION_ROW)
        for rows, values in ((self.half_hourly, halves), (self.hourly, hours)):
            rows += [
                FormedRow(point, channel, part, series.values, series.why) for part, series in values.items()
            ]

    def _add_totals(self) -> None:
        """Clause 7: the signed sums over the points, rounded as clause 4 has it, and the net flow."""
        for rows in (self.half_hourly, self.hourly):
            totals: dict[str, ExplainedSeries] = {}
            for channel in get_args(FlowChannel):
                signs: dict[tuple[str, str], int] = {
                    (point, own): sign for sign, point, own in self._boundary.members(channel, self._day)
                }
                terms = [
                    (sign, ExplainedSeries(row.values, partial(_member, row)))
                    for row in rows
                    if row.point and (sign := signs.get((row.point.code, row.channel)))
                ]
                once = terms and rows is self.hourly and self.terms.summing == "exact"
                if once and (series := self._series(SeriesKey(None, channel, "total"))):
                    totals[channel] = _sum(
                        f"rounded_once_{unit_of_channel(channel)}",
                        [(1, _hours(series))],
                        book.SIGNED_SUMS.ours,
                    )
                elif terms:
                    totals[channel] = _sum(f"signed_sum_{unit_of_channel(channel)}", terms, book.SIGNED_SUMS)
            if net := [
                (sign, totals[flow])
                for sign, flow in ((1, "active_in"), (-1, "active_out"))
                if flow in totals
            ]:
                totals["active_net"] = _sum("net_kwh", net, book.SIGNED_SUMS)
            for name, total in totals.items():
                flow = _sum(f"total_flow_{unit_of_channel(name)}", [(1, total)], book.TOTAL_FLOW)
                rows.append(FormedRow(None, name, "energy", flow.values, flow.why))


def _member(row: FormedRow, at: int) -> Explanation:
    return step(f"member_{unit_of_channel(row.channel)}", row.values[at], row.why(at), row=row.of)
