"""Clause 3.4: whether the primary range was placed, and kept free."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

import numpy as np

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.check import Check, cite_interval, unless
from gridledger_ancillary.rules.nprch.corridor import WATTS_IN_MW
from gridledger_ancillary.rules.nprch.range_evidence import RangeEvidence
from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import Figure
from gridledger_common.series.blocks import Mask
from gridledger_rulebooks.certificates import Certificate
from gridledger_rulebooks.placement import PlacedRange


def of_control(placed: Sequence[PlacedRange], control: str) -> list[PlacedRange]:
    return [placed_range for placed_range in placed if placed_range.control == control]


class Ranges:
    """The ranges of one hour."""

    def __init__(
        self,
        measured: RangeEvidence,
        hour: Period,
        placed: Sequence[PlacedRange],
        certificate: Certificate | None,
    ) -> None:
        self._measured, evidence = measured, measured.evidence
        self.evidence, self.hour, self.certificate = evidence, hour, certificate
        self.primary, self.secondary = of_control(placed, "primary"), of_control(placed, "secondary")
        self._half_block = evidence.terms.edition.half_block(evidence, hour)
        self.contracted = self._contracted()

    def _contracted(self) -> Explained[Decimal]:
        """Clause 1.3: the range that is paid. With any time at half block, it is the half block's."""
        contract = self.evidence.terms.contract
        if not self._half_block:
            return self.evidence.terms.range_mw
        if contract.half_block_range_mw is None:
            raise NotReady(
                f"{contract.unit} ran at half block {self.hour}, and its contract has no half_block_range_mw",
                contract.meta.place,
            )
        return Explained(contract.half_block_range_mw, contract.cite("half_block_range_mw", rule=book.MINUTE))

    @cached_property
    def _certified(self) -> list[tuple[Record, str]]:
        """The fields with the ends of the range of control: the certificate's, else the unit's."""
        unit, certificate = self.evidence.terms.unit, self.certificate
        lower = ["half_block_min_mw", "min_mw"] if self._half_block else ["min_mw"]
        upper = (
            ["half_block_max_mw", "max_mw"]
            if self._half_block and not self.hour.without(self._half_block)
            else ["max_mw"]
        )
        return [
            next(
                (
                    (certificate, name)
                    for name in names
                    if certificate and getattr(certificate, name) is not None
                ),
                (unit, own),
            )
            for names, own in ((lower, "minimum_mw"), (upper, "installed_mw"))
        ]

    @cached_property
    def _certified_mw(self) -> list[Decimal]:
        return [getattr(record, name) or Decimal(0) for record, name in self._certified]

    def _ends_mw(self, placed: PlacedRange) -> tuple[Decimal, Decimal]:
        lower, upper = self._certified_mw
        return lower if placed.min_mw is None else placed.min_mw, placed.max_mw or upper

    def _limits_mw(self, placed: PlacedRange) -> tuple[Decimal, Decimal]:
        """The power between which a placed range stays free."""
        low, high = self._ends_mw(placed)
        return low + placed.down_mw, high - placed.up_mw

    def _lost_beyond_w(self, placed: PlacedRange, secondary: PlacedRange | None = None) -> tuple[int, int]:
        """Clause 3.4.2: the limits that keep a primary range, or a secondary one too, and 1% beyond."""
        (low, high), margin_w = self._limits_mw(placed), self.evidence.terms.range_margin_w
        if secondary:
            low, high = low + secondary.down_mw, high - secondary.up_mw
        return int(low * WATTS_IN_MW) - margin_w, int(high * WATTS_IN_MW) + margin_w

    def _fits(self, placed: PlacedRange) -> bool:
        """Clause 3.4.1: a placed range lies within the certificate's range of control."""
        (lower, upper), (low, high) = self._certified_mw, self._ends_mw(placed)
        return lower <= low and high <= upper and placed.up_mw + placed.down_mw <= high - low

    def placement(self) -> Check:
        """Clause 3.4.2: an hour for which the whole range was not placed is unserved."""
        enough = [
            placed_range.period
            for placed_range in self.primary
            if placed_range.up_mw + placed_range.down_mw >= self.contracted.value
        ]
        whole, fits = not self.hour.without(enough), all(map(self._fits, self.primary))

        def explain() -> Explanation:
            reserves = [
                placed_range.cite(name) for placed_range in self.primary for name in ("up_mw", "down_mw")
            ]
            ends = [
                placed_range.cite(name)
                for placed_range in self.primary
                for name in ("min_mw", "max_mw")
                if getattr(placed_range, name) is not None
            ]
            certified = (record.cite(name) for record, name in self._certified)
            within = step("within_certificate", fits, *certified, *ends, rule=book.PLACEMENT)
            placed = step("range_placed", whole, self.contracted.why, *reserves, rule=book.RANGE)
            return step("placement_in_order", whole and fits, placed, within, rule=book.RANGE)

        return Check(unless(whole, "range_not_placed") + unless(fits, "range_outside_certificate"), explain)

    def _outside(self, secondary: PlacedRange | None = None) -> tuple[Mask, Mask]:
        """The seconds above, and below, the limits that keep the primary range, or a secondary one too."""
        evidence, places = self.evidence, self.evidence.places(self.hour)
        # Following its secondary set-point, a unit uses that range and has not lost it.
        power = self._measured.power_w[places]
        if secondary:
            power = power - evidence.secondary_w(places)
        above, below = np.zeros(len(power), bool), np.zeros(len(power), bool)
        for placed in self.primary:
            lowest_w, highest_w = self._lost_beyond_w(placed, secondary)
            counted = self._measured.running[places]
            for in_force in (placed, secondary):
                if in_force and not in_force.period.covers(self.hour):
                    counted = counted & evidence.during([in_force], self.hour)
            above |= counted & (power > highest_w)
            below |= counted & (power < lowest_w)
        return above, below

    def _lost(self, above: Mask, below: Mask) -> Mask:
        """Clause 3.4.4: seconds outside the limits, less those of answering the frequency or a command."""
        evidence, lost = self.evidence, above | below
        if not np.count_nonzero(lost):
            return lost
        rows, dead_band = np.flatnonzero(lost), evidence.terms.dead_band
        lowest, highest = self._measured.extremes_uhz(rows + evidence.places(self.hour).start)
        is_answering = (above[rows] & (lowest < -dead_band.below_uhz)) | (
            below[rows] & (highest > dead_band.above_uhz)
        )
        lost[rows[is_answering]] = False
        lost[evidence.during(evidence.observed("command", self.hour), self.hour)] = False
        return lost

    def kept(self) -> Check:
        """Clause 3.4.2, and 3.2.4.4 of 2015: the range was lost for no longer than is allowed."""
        evidence, terms = self.evidence, self.evidence.terms
        most, allowed_by, rule = terms.edition.range_allowance(terms)
        lost_seconds = int(np.count_nonzero(self._lost(*self._outside())))
        holds = lost_seconds <= most

        def explain() -> Explanation:
            above, below = self._outside()
            outside, lost = above | below, self._lost(above, below)
            limits = (
                step(name, limit, rule=book.RANGE)
                for placed_range in self.primary
                for name, limit in zip(
                    ("lower_limit_mw", "upper_limit_mw"), self._limits_mw(placed_range), strict=True
                )
            )
            commands = (
                cite_interval(observation, "command", terms.inputs.zone)
                for observation in evidence.observed("command", self.hour)
            )
            seconds = step(
                "range_lost_seconds",
                int(lost.sum()),
                step("outside_seconds", int(outside.sum()), *limits, terms.of(book.RANGE_MARGIN_PERCENT).why),
                step("excused_seconds", int((outside & ~lost).sum()), *commands, rule=book.RANGE_EXCUSED),
                self._measured.why(self.hour),
                *self._measured.runs(lost, self.hour),
                rule=rule,
            )
            return step("range_kept", holds, seconds, *allowed_by, rule=rule)

        return Check(unless(holds, "range_lost"), explain, used=Fraction(lost_seconds, most))

    def of_secondary(self) -> Iterator[Figure]:
        """Clause 3.4.5: a secondary range lies inside the primary one, so it is lost first."""
        evidence, hour, secondary = self.evidence, self.hour, self.secondary
        if not secondary or not self.primary:
            return
        lost = np.logical_or.reduce([self._lost(*self._outside(placed_range)) for placed_range in secondary])
        most, allowed_by, _ = evidence.terms.edition.range_allowance(evidence.terms)
        kept = int(lost.sum()) <= most

        def explain() -> Explanation:
            reserves = (
                placed_range.cite(name) for placed_range in secondary for name in ("up_mw", "down_mw")
            )
            seconds = step("range_lost_seconds", int(lost.sum()), *reserves, *self._measured.runs(lost, hour))
            return step("secondary_range_kept", kept, seconds, *allowed_by, rule=book.SECONDARY_FIRST)

        yield Figure("secondary_range_kept", hour, kept, explain)
