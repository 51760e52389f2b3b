"""Clause 4: a boundary's remainders at a day's start, kept so that earlier days are not formed again.

The state has `POINT:CHANNEL:PART` with a remainder and the day that left it, and `basis:POINT` with a digest
of what else the point's remainders depend on. A total has no point.
"""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import product
from typing import get_args

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import value_text
from gridledger_common.core.periods import DAY, Period, local_day
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.seals import sha256_of
from gridledger_common.engine.carried_state import CarriedState, Carry
from gridledger_common.engine.inputs import Inputs
from gridledger_metering.rules import book
from gridledger_metering.rules.forming.boundary import PARTS, BoundarySeries, Part, Remainder, SeriesKey
from gridledger_rulebooks.metering import FlowChannel, MeteringPoint, Neighbour

_DIGEST_LENGTH = 16
_POINT_PARTS: tuple[Part, ...] = (*PARTS, "boundary")
_TOTAL_PARTS: tuple[Part, ...] = ("total",)


class ResumedSeries(BoundarySeries):
    """It takes the remainders of one day from a state. For what the state lacks, it forms earlier days."""

    def __init__(
        self,
        inputs: Inputs,
        points: Iterable[str],
        state_on: Callable[["ResumedSeries", str | None, date], CarriedState | None],
    ) -> None:
        super().__init__(inputs, points, inputs.subject)
        self._state_on = state_on
        self.basis = cache(self._basis)

    def left_before(self, key: SeriesKey, day: date) -> Remainder:
        state = self._state_on(self, key.point, day) if day.day > 1 else None
        if state is None or state.values.get(_basis_name(key.point)) != self.basis(key.point):
            return super().left_before(key, day)
        if (text := state.values.get(_series_name(key))) is None:
            return Remainder()
        value, left_by = text.split()
        return Remainder(Decimal(value), date.fromisoformat(left_by))

    def _basis(self, point: str | None) -> str:
        """A run forms earlier days with its own points, side and settings, so a state needs the same."""
        if point is None:
            basis: list[object] = [(code, self.basis(code)) for code in self.forming]
        else:
            forming = self.forming[point]
            basis = [
                self.evidence.inputs.timeline(Neighbour)[0].we_are,
                [role for role, meters in forming.sources.meters.items() if meters],
                bool(forming.elements),
                [value_text(forming.setting(setting)) for setting in book.FORMING_SETTINGS],
            ]
        return sha256_of(basis)[:_DIGEST_LENGTH]


def _basis_name(point: str | None) -> str:
    return f"basis:{point or ''}"


def _series_name(key: SeriesKey) -> str:
    return f"{key.point or ''}:{key.channel}:{key.part}"


def registered_points(inputs: Inputs) -> list[str]:
    return [point.code for point in inputs.get(MeteringPoint) if point.neighbour == inputs.subject]


def kept_state(boundary: BoundarySeries, point: str | None, day: date) -> CarriedState | None:
    """The state at the run's start, if one is kept. After a sent day, that day's record serves."""
    evidence = boundary.evidence
    is_needed = day == evidence.days[0] and not boundary.sent_day(point, day - DAY)
    return evidence.inputs.kept(DAY_REMAINDERS) if is_needed else None


def _values_of(boundary: ResumedSeries, point: str | None, day: date) -> Mapping[str, str]:
    values = {_basis_name(point): boundary.basis(point)}
    for channel, part in product(get_args(FlowChannel), _POINT_PARTS if point else _TOTAL_PARTS):
        key = SeriesKey(point, channel, part)
        if (left := boundary.left_before(key, day)).left_by:
            values[_series_name(key)] = f"{value_text(left.value)} {left.left_by}"
    return values


def _advance(inputs: Inputs, earlier: CarriedState | None) -> dict[str, str]:
    day = local_day(inputs.period.start, inputs.zone)
    inputs = inputs.during(Period.day(day, inputs.zone))
    if not inputs.timeline(Neighbour):
        return {}
    states = {local_day(earlier.at, inputs.zone): earlier} if earlier else {}
    boundary = ResumedSeries(inputs, registered_points(inputs), lambda _, point, on: states.get(on))
    values: dict[str, str] = {}
    for point in (*boundary.forming, None):
        # A day that cannot be formed stops only a run that needs it, which then meets the refusal itself.
        with exact_arithmetic(), suppress(NotReady):
            values |= _values_of(boundary, point, day)
    return values


DAY_REMAINDERS = Carry("day_remainders", _advance, restarts_monthly=True)
