"""Faults of telemetry that only its values show. They are reported, and nothing is corrected."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.evidence import Evidence
from gridledger_ancillary.rules.reserves.series import SCALE, held, is_whole, median_of, stretches
from gridledger_common.blocks import MISSING, Integers
from gridledger_common.calculation import Finding, Problem
from gridledger_common.compiled import compiled
from gridledger_common.periods import SECOND, Period
from gridledger_common.quantities import from_scaled, round_half_up, to_scaled
from gridledger_common.shared.telemetry import NOMINAL_UHZ, PLACES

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
        if is_whole(samples):
            return
        start = self.evidence.local(self.period.start)
        limit = book.LONGEST_INTERVAL_SECONDS[reserve].on(start.date()).value
        if (interval := usual_interval(samples)) and interval > limit:
            yield TOO_SLOW.found(self.code, self.period, reserve, seconds=interval, limit=limit)
        if count := missing_seconds(samples, limit):
            yield MISSING_SECONDS.found(self.code, self.period, count=count, start=start)

    def frequency(self, frequency_uhz: Integers, others: Mapping[str, Integers]) -> Iterator[Finding]:
        places = np.flatnonzero(frequency_uhz != MISSING)
        if not places.size:
            return
        samples = frequency_uhz[places]
        accuracy_uhz = to_scaled(book.FREQUENCY_ERROR_HZ.on(self.period.start.date()).value, PLACES)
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
        for first, last in stretches((moves == 0) & (np.diff(places) <= 15)):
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
        def limits() -> tuple[int, int]:
            percent = book.POWER_STEP_PERCENT.on(day).value
            return to_scaled(rated_mw, PLACES), int(percent * (range_mw or rated_mw) * SCALE / 100)

        day = self.period.start.date()
        rated_w, largest_step_w = self.evidence.once(("power limits", rated_mw, range_mw, day), limits)
        above, inverted, negative, step_w = power_faults(power_w, setpoint_w, rated_w, largest_step_w)
        for name, is_above in zip(("power", "set-point"), above, strict=True):
            if is_above:
                yield ABOVE_RATED.found(self.code, self.period, name)
        if inverted or (only_generates and negative):
            yield OPPOSITE_SIGN.found(self.code, self.period)
        if step_w:
            yield COARSE_POWER.found(self.code, self.period, mw=from_scaled(step_w, PLACES))


@compiled
def power_faults(
    power: Integers, setpoint: Integers, rated: int, largest_step: int
) -> tuple[tuple[bool, bool], bool, bool, int]:
    """Whether each is mostly far above rated; whether power is mirrored, or negative; and a coarse step."""
    powers = setpoints = high_powers = high_setpoints = both = mirrored = negative = 0
    least, lowest = rated // 10, -rated // 5
    for second in range(len(power)):
        own, wanted = power[second], setpoint[second]
        has_power, has_setpoint = own != MISSING, wanted != MISSING
        powers += has_power
        setpoints += has_setpoint
        high_powers += has_power & (abs(own) > 2 * rated)
        high_setpoints += has_setpoint & (abs(wanted) > 2 * rated)
        negative += has_power & (own < lowest)
        both += has_power & has_setpoint
        mirrored += has_power & has_setpoint & (abs(wanted) > least) & (abs(own + wanted) * 2 < abs(wanted))
    step = changes = 0
    before = MISSING
    for own in power:
        if own != MISSING and own != before:
            if before != MISSING:
                step, changes = math.gcd(step, own - before), changes + 1
                if step <= largest_step:
                    break
            before = own
    above = (high_powers * 2 > powers, high_setpoints * 2 > setpoints)
    is_coarse = changes >= FEWEST_CHANGES and step > largest_step
    return above, mirrored * 2 > both, negative * 2 >= max(powers, 1), step if is_coarse else 0


def usual_interval(samples: Integers) -> int | None:
    places = np.flatnonzero(samples != MISSING)
    return median_of(np.diff(places)) if places.size > 1 else None


def missing_seconds(samples: Integers, interval_seconds: int) -> int:
    """The seconds in gaps that are too long for the interval."""
    return sum(end - start for start, end in stretches(samples == MISSING) if end - start >= interval_seconds)


def _compared(own: Integers, other: Integers) -> tuple[int, int] | None:
    """The seconds by which one clock is ahead of the other, and the steady difference that is then left."""
    other = held(other, 15)

    def differences(shift: int) -> Integers:
        late, early = (
            own[max(shift, 0) : len(own) + min(shift, 0)],
            other[max(-shift, 0) : len(own) - max(shift, 0)],
        )
        found: Integers = (late - early)[(late != MISSING) & (early != MISSING)]
        return found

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
