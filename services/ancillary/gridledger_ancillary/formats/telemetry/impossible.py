"""Values that are no measurements: instruments' markers, and what the signal cannot be."""

from collections.abc import Callable, Collection, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np

from gridledger_ancillary.formats.telemetry.columns import is_far_from_nominal
from gridledger_ancillary.formats.telemetry.fields import Narrow, in_batches
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.formats.telemetry.rows import Account
from gridledger_ancillary.formats.telemetry.signals import TOO_LARGE, Signal, listed_numbers
from gridledger_ancillary.rules.reserves.series import known, median_of
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.quantities import round_half_up
from gridledger_common.files.cells import MARKERS, impossible_among
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_rulebooks.telemetry import FCR_SIGNALS, FLAGS, ON, sample_text


class Screen:
    """Sets aside the impossible values of one signal, in some rows."""

    def __init__(self, signal: Signal, rows: Narrow, account: Account) -> None:
        self._signal, self._rows, self._account = signal, rows, account
        self._markers = self._scaled(MARKERS)
        self.count = 0
        """Of the values that are left."""
        self._extremes: set[int] = set()
        """The markers that there are, with the least and the greatest of each batch's other values."""
        for _, values in self._batches():
            if (values := known(values)).size:
                self.count += values.size
                least, greatest = values.min(), values.max()
                if markers := [marker for marker in self._markers if least <= marker <= greatest]:
                    is_marker = np.isin(values, markers)
                    self._extremes.update(np.unique(values[is_marker]).tolist())
                    values = values[~is_marker]
                self._extremes.update((int(values.min()), int(values.max())) if values.size else ())

    def _scaled(self, written: Collection[Decimal]) -> dict[int, Decimal]:
        return {
            int(round_half_up(Fraction(number) * factor)): number
            for number in written
            for factor in self._signal.factors
        }

    def _batches(self) -> Iterator[tuple[Narrow, Integers]]:
        return ((batch, self._signal.values(batch)) for batch in in_batches(self._rows))

    def _where(self, holds: Callable[[Integers], Mask]) -> Narrow:
        return np.concatenate(
            [batch[holds(values) & (values != MISSING)] for batch, values in self._batches()]
        )

    def _beyond(self, is_beyond: Callable[[Integers], Mask]) -> Narrow:
        """If no extreme is beyond a bound, no value is."""
        extremes = np.array(list(self._extremes), np.int64)
        return self._where(is_beyond) if is_beyond(extremes).any() else self._rows[:0]

    def _set_aside(self, rows: Narrow, cause: str) -> None:
        """The cause may quote the first value."""
        if rows.size:
            if cause:
                first = sample_text(int(self._signal.values(rows[:1])[0]))
                self._account.lose_values(rows[0], rows.size, cause.format(first), self._signal.heading)
            self._signal.set_aside(rows)
            self.count -= rows.size

    def _refused(self, rows: Narrow, cause: str) -> Refused:
        first = sample_text(int(self._signal.values(rows[:1])[0]))
        return Refused(cause.format(first), self._account.place(rows[0], self._signal.heading))

    def apply(self, options: TableOptions, rated_mw: Decimal | None) -> Narrow:
        """It gives the rows that are no sample at all, as they have a frequency of 0."""
        name = self._signal.name
        if absent := list(self._scaled(listed_numbers(options.missing).values())):
            self._set_aside(self._where(lambda values: np.isin(values, absent)), "")
        if name in FLAGS:
            self._set_aside(
                self._where(lambda values: (values != 0) & (values != ON)), "{} is neither 1 nor 0"
            )
            return self._rows[:0]
        self._markers_aside(listed_numbers(options.measured).values())
        if name == "frequency_hz":
            return self._frequencies_aside()
        too_large = self._beyond(lambda values: np.abs(values) >= TOO_LARGE)
        cause = "the number is too large to be true; kW or W may have been given as MW"
        if name in FCR_SIGNALS and too_large.size * 2 > self.count:
            raise self._refused(too_large, cause)
        self._set_aside(too_large, cause)
        if rated_mw and name.endswith("_mw"):
            over = self._beyond(lambda values: np.abs(values) > int(2 * rated_mw * ON))
            # If most are, the scale or the rating is wrong, and the run says so.
            if over.size * 2 <= self.count:
                self._set_aside(over, "{} MW is impossible: it is over twice the rated power")
        return self._rows[:0]

    def _markers_aside(self, measured: Collection[Decimal]) -> None:
        suspects = {scaled: self._markers[scaled] for scaled in sorted(self._extremes & self._markers.keys())}
        for scaled, marker in suspects.items():
            # The shared judgement needs only the least and the greatest of the others, as written.
            others = [other * marker / scaled for other in self._extremes - suspects.keys()]
            if marker in measured or (others and min(others) <= marker <= max(others)):
                continue
            rows = self._where(partial(np.equal, scaled))
            if marker in impossible_among([marker, *others]):
                cause = f"{marker} is impossible: it is an instrument's mark for no value"
                self._set_aside(rows, f"{cause}, unless the option measured lists it")
            elif rows.size:
                cause = f"{marker} is taken as true; if it marks no value, list it in the option missing"
                self._account.notes.append(Fault(cause, self._account.place(rows[0], self._signal.heading)))

    def _frequencies_aside(self) -> Narrow:
        far = self._beyond(is_far_from_nominal)
        values = self._signal.values(far)
        zeros: Narrow = far[values == 0]
        others = far[values != 0]
        cause = "{} is not a frequency near 50 Hz"
        if others.size * 2 > self.count:
            raise self._refused(others, f"{cause}; {_likely_unit(median_of(values[values != 0]) / ON)}")
        self._set_aside(others, cause)
        if zeros.size:
            # A logger that has lost its source writes zeros across the row.
            self._account.lose(zeros[0], zeros.size, cause.format(0), self._signal.heading)
            self._set_aside(zeros, "")
        return zeros


def _likely_unit(typical: float) -> str:
    if 45_000 < typical < 55_000:
        return "it looks like mHz, so say that in the heading"
    if 59 < typical < 61:
        return "it looks like a 60 Hz grid, which these rules do not cover"
    return (
        "it looks like a speed in rpm"
        if typical >= 55
        else "it looks like a deviation from 50 Hz, in Hz or mHz"
    )
