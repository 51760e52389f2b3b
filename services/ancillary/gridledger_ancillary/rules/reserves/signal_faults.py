"""Faults of telemetry that only its values show. They are reported, and nothing is corrected."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.evidence import Evidence
from gridledger_ancillary.rules.reserves.series import SCALE, held, known, known_in_both, median_of
from gridledger_common.core.periods import SECOND, Period
from gridledger_common.core.quantities import from_scaled, round_half_up, to_scaled
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.telemetry import NOMINAL_UHZ, PLACES

# A healthy frequency in steps of 1 mHz repeats for a dozen samples, and one in steps of 10 mHz for minutes.
FROZEN_SECONDS, COARSE_FROZEN_SECONDS = 120, 600
FEWEST_CHANGES = 4
FEWEST_SHARED_SAMPLES = 200
LONGEST_CLOCK_OFFSET_SECONDS = 120
_SAME_FREQUENCY_UHZ = 1000
_INCOMPARABLE = 10**9

MISSING_SECONDS = Problem(
    "missing_seconds", "{asset} lacks {count} seconds of telemetry in the period from {start}", book.ARCHIVE
)
TOO_SLOW = Problem(
    "sampled_too_slowly",
    "{asset} is sampled every {seconds} s, and {of} needs a sample every {limit} s",
    book.SAMPLING,
)
FROZEN = Problem("frozen_frequency", "the frequency of {asset} is frozen at {hz} Hz", book.ARCHIVE)
COARSE_FREQUENCY = Problem(
    "coarse_frequency",
    "the frequency of {asset} moves in steps of {hz} Hz, which is too coarse",
    book.ACCURACY,
)
COARSE_POWER = Problem(
    "coarse_power", "the power of {asset} moves in steps of {mw} MW, which is too coarse", book.ACCURACY
)
BIASED = Problem(
    "biased_frequency",
    "the frequency of {asset} is biased: it is steadily {hz} Hz off that of {others}",
    book.ACCURACY,
)
CLOCK_OFFSET = Problem(
    "clock_offset", "the clock of {asset} has an offset of {seconds} s from that of {others}", book.ACCURACY
)
ABOVE_RATED = Problem(
    "power_above_rated",
    "the {of} of {asset} is over twice its rated power; kW may have been given as MW",
    book.ACCURACY,
)
OPPOSITE_SIGN = Problem(
    "opposite_sign",
    "the power of {asset} looks inverted: it may have been given with the opposite sign",
    book.ACCURACY,
)


@dataclass(slots=True)
class Inspected:
    """One asset's signals over one period."""

    evidence: Evidence
    code: str
    period: Period

    def gaps(self, samples: Integers, reserve: str) -> Iterator[Finding]:
        """Clause 14 (rule 14/a): samples come every 1 s for FCR, 5 s for aFRR and 15 s for mFRR and RR."""
        start = self.evidence.local(self.period.start)
        limit = self.evidence.parameter(book.LONGEST_INTERVAL_SECONDS[reserve], start).value
        if len(known(samples)) == len(samples):
            return
        if (interval := usual_interval(samples)) and interval > limit:
            yield TOO_SLOW.found(self.code, self.period, reserve, seconds=interval, limit=limit)
        if count := missing_seconds(samples, limit):
            yield MISSING_SECONDS.found(self.code, self.period, count=count, start=start)

    def frequency(self, frequency_uhz: Integers, others: Mapping[str, Integers]) -> Iterator[Finding]:
        places = np.flatnonzero(frequency_uhz != MISSING)
        if not places.size:
            return
        samples = frequency_uhz[places]
        accuracy_uhz = to_scaled(
            self.evidence.parameter(book.FREQUENCY_ERROR_HZ, self.period.start).value, PLACES
        )
        moves = np.diff(samples)
        step_uhz, changes = int(np.gcd.reduce(moves)), np.count_nonzero(moves)
        is_coarse = step_uhz > accuracy_uhz and NOMINAL_UHZ % step_uhz == samples[0] % step_uhz
        if is_coarse and changes > 1:
            yield COARSE_FREQUENCY.found(self.code, self.period, hz=from_scaled(step_uhz, PLACES))
        if is_coarse and changes >= FEWEST_CHANGES:
            return
        least = (
            COARSE_FROZEN_SECONDS
            if step_uhz >= accuracy_uhz and changes >= FEWEST_CHANGES
            else FROZEN_SECONDS
        )
        for repeats in runs_where((moves == 0) & (np.diff(places) <= 15)):
            first, last = repeats.start, repeats.stop
            if places[last] + 1 - places[first] >= least:
                start, end = (
                    self.period.start + int(at) * SECOND for at in (places[first], places[last] + 1)
                )
                yield FROZEN.found(self.code, Period(start, end), hz=from_scaled(int(samples[first]), PLACES))
        yield from self._against(frequency_uhz, others, accuracy_uhz)

    def _against(
        self, frequency_uhz: Integers, others: Mapping[str, Integers], accuracy_uhz: int
    ) -> Iterator[Finding]:
        """A unit is blamed only if it differs from every other, so one bad neighbour does not taint it."""
        compared = {
            code: found for code, other in others.items() if (found := _compared(frequency_uhz, other))
        }
        if not compared:
            return
        names = ", ".join(compared)
        if seconds := min((shift for shift, _ in compared.values()), key=abs):
            yield CLOCK_OFFSET.found(self.code, self.period, seconds=seconds, others=names)
        if abs(bias := min((bias for _, bias in compared.values()), key=abs)) > accuracy_uhz:
            yield BIASED.found(
                self.code, self.period, hz=round_half_up(Fraction(bias, SCALE), 3), others=names
            )

    def power(
        self,
        power_w: Integers,
        setpoint_w: Integers,
        rated_mw: Decimal,
        only_generates: bool,
        range_mw: Decimal | None = None,
    ) -> Iterator[Finding]:
        rated_w = to_scaled(rated_mw, PLACES)
        samples_w = known(power_w)
        for name, values in (("power", samples_w), ("set-point", known(setpoint_w))):
            if _is_most(np.abs(values) > 2 * rated_w):
                yield ABOVE_RATED.found(self.code, self.period, name)
        if is_mirrored(power_w, setpoint_w, rated_w) or (only_generates and is_negative(samples_w, rated_w)):
            yield OPPOSITE_SIGN.found(self.code, self.period)
        percent = self.evidence.parameter(book.POWER_STEP_PERCENT, self.period.start).value
        if (step_w := common_step(samples_w)) > percent * (range_mw or rated_mw) * SCALE / 100:
            yield COARSE_POWER.found(self.code, self.period, mw=from_scaled(step_w, PLACES))


def _is_most(holds: Mask) -> bool:
    return 2 * int(np.count_nonzero(holds)) > len(holds)


def is_mirrored(power_w: Integers, setpoint_w: Integers, rated_w: int) -> bool:
    """Whether power mostly lies near the opposite of a set-point that is not small."""
    power, setpoint = known_in_both(power_w, setpoint_w)
    return _is_most((np.abs(setpoint) > rated_w // 10) & (2 * np.abs(power + setpoint) < np.abs(setpoint)))


def is_negative(samples: Integers, rated_w: int) -> bool:
    """Whether the lower median is below minus a fifth of rated power."""
    return 0 < len(samples) <= 2 * int(np.count_nonzero(samples < -rated_w // 5))


def common_step(samples: Integers) -> int:
    """Clause 14 (rule 14/c): the step in which a signal moves, or 0 if it moves too seldom to tell."""
    moves = samples[1:] - samples[:-1]
    return int(np.gcd.reduce(moves)) if np.count_nonzero(moves) >= FEWEST_CHANGES else 0


def usual_interval(samples: Integers) -> int | None:
    places = np.flatnonzero(samples != MISSING)
    return median_of(np.diff(places)) if places.size > 1 else None


def missing_seconds(samples: Integers, interval_seconds: int) -> int:
    """The seconds in gaps that are too long for the interval."""
    return sum(len(gap) for gap in runs_where(samples == MISSING) if len(gap) >= interval_seconds)


def _compared(own: Integers, other: Integers) -> tuple[int, int] | None:
    """The seconds by which one clock is ahead of the other, and the steady difference that is then left."""
    other = held(other, 15)

    def differences(shift: int) -> Integers:
        late, early = known_in_both(
            own[max(shift, 0) : len(own) + min(shift, 0)],
            other[max(-shift, 0) : len(own) - max(shift, 0)],
        )
        return late - early

    def unrest(shift: int) -> int:
        found = differences(shift)
        if found.size < FEWEST_SHARED_SAMPLES:
            return _INCOMPARABLE
        return int(np.abs(found - int(found.sum()) // found.size).sum()) // found.size

    if (aligned := unrest(0)) == _INCOMPARABLE:
        return None
    shift = 0
    if aligned > _SAME_FREQUENCY_UHZ:
        best = min(range(-LONGEST_CLOCK_OFFSET_SECONDS, LONGEST_CLOCK_OFFSET_SECONDS + 1), key=unrest)
        shift = best if unrest(best) * 2 < aligned else 0
    bias = median_of(differences(shift))
    return shift, bias if unrest(shift) * 2 < abs(bias) else 0
