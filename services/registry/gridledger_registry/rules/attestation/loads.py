"""Hourly loads from a test's readings, and their means."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import HOUR, SECOND, Period
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Reason, worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.records import LoadSource, MeasuredLoad
from gridledger_rulebooks.attestation import AttestationTest, hours_in

_UNREAD = -1


@dataclass(frozen=True)
class Hour:
    """An hour of a stage, or the shorter end of one, that readings cover in full."""

    period: Period
    start: datetime
    """By the market's clock."""
    readings: Sequence[tuple[MeasuredLoad, Fraction]]
    """Each with the share of the hour for which it holds."""

    def mean(self, field: str) -> Explained[Fraction] | None:
        """The time-weighted mean of a field, if every reading has it."""
        if any(getattr(reading, field) is None for reading, _ in self.readings):
            return None
        mean = sum(
            (Fraction(getattr(reading, field)) * share for reading, share in self.readings), Fraction()
        )
        cited = (reading.cite(field, share=share) for reading, share in self.readings)
        return worked(f"hourly_{field}", mean, *cited, rule=book.PRECISION, hour=self.start)

    @property
    def load(self) -> Explained[Fraction]:
        load = self.mean("load_mw")
        assert load is not None
        return load


def source_of(test: AttestationTest) -> LoadSource:
    """Appendix 2, item 3.5: meter data stand in where the link gives no sound power."""
    return "meter" if test.data_link == "power_deficient" else "telemetry"


class LoadLog:
    """The readings of one asset, or of one of its turbines, through one test."""

    def __init__(self, inputs: Inputs, test: AttestationTest, asset: str, turbine: str | None = None) -> None:
        self._zone, self._test = inputs.zone, test
        found = [
            load for load in inputs.get(MeasuredLoad, asset, test.period) if load.source == source_of(test)
        ]
        self.turbines = sorted({load.turbine for load in found if load.turbine})
        own = (load for load in found if load.turbine == turbine)
        self.readings = sorted(own, key=lambda load: load.meta.version or 0)
        self._by_second = [_UNREAD] * (test.period.length // SECOND)
        for index, reading in enumerate(self.readings):
            seconds = self._seconds(reading.period)
            self._by_second[seconds] = [index] * (seconds.stop - seconds.start)

    def _seconds(self, period: Period) -> slice:
        first, last = ((edge - self._test.start) // SECOND for edge in (period.start, period.end))
        return slice(max(first, 0), min(last, len(self._by_second)))

    def first_unread(self, periods: Sequence[Period]) -> datetime | None:
        return self._first_of(periods, {_UNREAD})

    def first_off_load(self, periods: Sequence[Period]) -> datetime | None:
        return self._first_of(periods, self._off_load())

    def _off_load(self) -> set[int]:
        return {index for index, load in enumerate(self.readings) if load.load_mw <= 0}

    def _first_of(self, periods: Sequence[Period], indexes: set[int]) -> datetime | None:
        for period in periods:
            for second, index in enumerate(self._by_second[self._seconds(period)]):
                if index in indexes:
                    return (period.start + second * SECOND).astimezone(self._zone)
        return None

    def run_around(self, instant: datetime) -> Period:
        """The unbroken time on load that holds an instant. It is empty if the unit was not on load."""
        broken = self._off_load() | {_UNREAD}
        first = last = (instant - self._test.start) // SECOND
        while last < len(self._by_second) and self._by_second[last] not in broken:
            last += 1
        while 0 < first < last and self._by_second[first - 1] not in broken:
            first -= 1
        return Period(self._test.start + first * SECOND, self._test.start + last * SECOND)

    def hours(self, periods: Sequence[Period]) -> list[Hour]:
        """The hours of periods that are read in full."""
        hours = []
        for hour in (hour for period in periods for hour in period.split(HOUR)):
            if held := Counter(self._by_second[self._seconds(hour)]):
                assert _UNREAD not in held
                shares = [
                    (self.readings[index], Fraction(count, held.total())) for index, count in held.items()
                ]
                hours.append(Hour(hour, hour.start.astimezone(self._zone), shares))
        return hours

    def mean(self, periods: Sequence[Period], name: str = "mean_load_mw") -> Explained[Fraction]:
        hours = self.hours(periods)
        return mean_over(name, hours, [hour.load for hour in hours])


def mean_over(name: str, hours: Sequence[Hour], values: Sequence[Explained[Fraction]]) -> Explained[Fraction]:
    weights = [hours_in(hour.period) for hour in hours]
    total = sum((amount.value * weight for amount, weight in zip(values, weights, strict=True)), Fraction())
    return worked(name, total / sum(weights), *values, hours=sum(weights))


def reported(name: str, exact: Explained[Fraction], *reasons: Reason, rule: Rule) -> Explained[Decimal]:
    """Appendix 2, form 1: a result, to the 3 decimals of the test report."""
    rounded = worked("rounded", round_half_up(exact.value, book.RESULT_PLACES), exact, rule=book.PRECISION)
    return worked(name, rounded.value, rounded, *reasons, rule=rule)
