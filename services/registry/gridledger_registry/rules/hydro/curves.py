"""Reading a unit's curve between its points."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from gridledger_common.core.errors import NotReady
from gridledger_common.core.quantities import quantity_text
from gridledger_registry.rules.hydro.records import HydroCurve

Polyline = Sequence[tuple[Fraction, Fraction]]


def _along(points: Polyline, x: Fraction) -> Fraction:
    """Straight between the points, and level past the last."""
    for (left, low), (right, high) in pairwise(points):
        if x <= right:
            return low + (high - low) * (x - left) / (right - left)
    return points[-1][1]


class CurveAtHead:
    """A curve at one head. Neighbouring heads are compared at the same share of their greatest flow."""

    def __init__(self, curve: HydroCurve, head_m: Fraction) -> None:
        self.record = curve
        self._head_m = head_m
        self._by_head: dict[Fraction, list[tuple[Fraction, Fraction]]] = {}
        for point in sorted(curve.points, key=lambda point: (point.head_m, point.flow_m3_per_s)):
            points = self._by_head.setdefault(Fraction(point.head_m), [(Fraction(0), Fraction(0))])
            points.append((Fraction(point.flow_m3_per_s), Fraction(point.power_mw)))
        if not min(self._by_head) <= head_m <= max(self._by_head):
            low, high, wanted = map(quantity_text, (min(self._by_head), max(self._by_head), head_m))
            cause = (
                f"the curve of {curve.unit} covers heads from {low} to {high} m, and the head is {wanted} m"
            )
            raise NotReady(cause, curve.meta.place)
        self.greatest_flow = _along([(head, points[-1][0]) for head, points in self._by_head.items()], head_m)

    def power_mw(self, flow: Fraction) -> Fraction:
        share = flow / self.greatest_flow
        by_head = [(head, _along(points, share * points[-1][0])) for head, points in self._by_head.items()]
        return _along(by_head, self._head_m)
