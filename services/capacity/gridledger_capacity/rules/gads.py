"""Availability and forced outages as NERC's GADS defines them (Data Reporting Instructions, Appendix F).

They go by the clock, to the second, and not by the regulation's whole hours or its gates.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

import numpy as np

from gridledger_capacity.rules.repairs.requests import greatest_rows
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.engine.calculation import Figure
from gridledger_common.engine.hours import megawatts

FORCED = ("urgent", "emergency")


@dataclass(frozen=True)
class _Index:
    name: str
    plus: tuple[str, ...]
    minus: tuple[str, ...]
    over: tuple[str, ...]


_INDEXES = (
    _Index(
        "eaf_percent",
        ("available",),
        ("forced_derated", "scheduled_derated", "seasonal_derated"),
        ("period",),
    ),
    _Index(
        "efor_percent",
        ("forced_outage", "forced_derated"),
        (),
        ("forced_outage", "service", "forced_derated_in_reserve"),
    ),
)


@dataclass(frozen=True)
class _Tally:
    """Equivalent hours by name, plain and weighted by the unit's capacity."""

    hours: dict[str, Fraction]
    mwh: dict[str, Fraction]


def availability(sheet: GroupSheet, units: Sequence[UnitLosses], month: Period) -> Iterator[Figure]:
    """Each unit's EAF and EFOR for a month or its part so far, and the group's, weighted by capacity."""
    period = Period(month.start, sheet.inputs.present.within(month))
    tallies = {losses.unit.code: _tally(sheet, losses, period) for losses in units}
    for index in _INDEXES:
        names = {*index.plus, *index.minus, *index.over}
        for code, tally in tallies.items():
            yield _figure(index, month, tally.hours, "hours", code)
        yield _figure(
            index,
            month,
            {name: sum((tally.mwh[name] for tally in tallies.values()), Fraction()) for name in names},
            "mwh",
            sheet.group.code,
        )


def _figure(index: _Index, month: Period, amounts: dict[str, Fraction], unit: str, of: str) -> Figure:
    above = sum(amounts[name] for name in index.plus) - sum(amounts[name] for name in index.minus)
    whole = sum(amounts[name] for name in index.over)
    value = Fraction(100 * above, 1) / whole if whole else None

    def explain() -> Explanation:
        names = dict.fromkeys((*index.plus, *index.minus, *index.over))
        return step(index.name, value, *(step(f"{name}_{unit}", amounts[name]) for name in names))

    return Figure(index.name, month, value, explain, of)


def _tally(sheet: GroupSheet, losses: UnitLosses, period: Period) -> _Tally:
    hours, unit = sheet.hours, losses.unit
    events = [request for request in losses.requests if request.origin != "unnoticed_return"]
    reserves = [reserve.period for reserve in losses.states.reserves]
    reserves += [
        commitment.period
        for commitment in losses.states.commitments
        if commitment.state == "off_line"
        and not commitment.turbine_minimum_mw
        and losses.states.off[hours.holding(commitment.start)]
    ]
    spans = [Period(event.start, event.end) for event in events]
    changes = np.flatnonzero(np.diff(unit.installed_w) | np.diff(unit.available_w)) + 1
    edges = {
        *(hours.start(index) for index in changes.tolist()),
        *(edge for period in (*spans, *reserves) for edge in (period.start, period.end)),
    }
    tally = _Tally(defaultdict(Fraction), defaultdict(Fraction))
    for start, end in pairwise(
        sorted({period.start, period.end, *(edge for edge in edges if edge in period)})
    ):
        index = hours.holding(start)
        installed_w = int(unit.installed_w[index])
        if not installed_w:
            continue
        left_w = min(int(unit.available_w[index]), installed_w)
        # Of overlapping events the first keeps its MW, and an outage shadows every derating.
        active = sorted(
            greatest_rows(event for event in events if event.start <= start < event.end),
            key=lambda request: (not request.is_whole, request.outage.start, request.outage.key),
        )
        shares_w = {"period": installed_w}
        if active and active[0].is_whole:
            shares_w["forced_outage" if active[0].kind in FORCED else "scheduled_outage"] = installed_w
        else:
            in_reserve = any(start in reserve for reserve in reserves)
            shares_w |= {
                "available": installed_w,
                "seasonal_derated": installed_w - left_w,
                "forced_derated": 0,
                "scheduled_derated": 0,
            }
            for request in active:
                lost_w = min(request.size_w, left_w)
                shares_w["forced_derated" if request.kind in FORCED else "scheduled_derated"] += lost_w
                left_w -= lost_w
            shares_w |= (
                {"forced_derated_in_reserve": shares_w["forced_derated"]}
                if in_reserve
                else {"service": installed_w}
            )
        length = Fraction((end - start) // SECOND, HOUR // SECOND)
        for name, share_w in shares_w.items():
            tally.hours[name] += length * share_w / installed_w
            tally.mwh[name] += length * Fraction(megawatts(share_w))
    return tally
