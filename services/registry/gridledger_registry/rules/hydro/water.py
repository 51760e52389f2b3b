"""What the water lets each unit give for eight hours: parts I to III of appendix 3."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import DAY, Period
from gridledger_common.core.quantities import quantity_text
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, amount, total, worked
from gridledger_registry.rules.hydro import book, formulas
from gridledger_registry.rules.hydro.curves import CurveAtHead
from gridledger_registry.rules.hydro.records import (
    HydroCurve,
    HydroRating,
    MinimumRelease,
    ReleaseOrder,
    UnitFlow,
    WaterReading,
)
from gridledger_registry.rules.limits.fleet import Fleet
from gridledger_registry.rules.working import (
    ZERO,
    given,
    least,
    share_of,
)
from gridledger_rulebooks.fleet import Unit

UNIT_FLOWS_DIFFER = WorkProblem(
    "unit_flows_differ",
    "the units of {asset} are given {given_m3_per_s} m³/s on {day}, and the eight-hour flow is "
    "{flow_m3_per_s} m³/s, so it is shared in proportion",
    book.UNIT_MAX_AT_FLOW,
    stands=True,
)


class Undetermined(Exception):
    """The head or the flow is not known. The argument names what is lacking."""


def _stated(record: Record | None, field: str, places: int = book.FLOW_PLACES) -> Amount | None:
    return (
        formulas.rounded(given(record, field), places)
        if record and getattr(record, field) is not None
        else None
    )


class Water:
    """One plant's day. It raises `Undetermined` if the head or the flow cannot be known."""

    def __init__(
        self, inputs: Inputs, fleet: Fleet, day: date, rating: HydroRating | None, run_of_river: bool
    ) -> None:
        self._inputs, self._units, self._day = inputs, fleet.units, day
        self._period = Period.day(day, inputs.zone)
        self.findings: list[Finding] = []
        self._read_on = day - book.READING_DAYS_BEFORE * DAY
        reading = self._reading()
        head = _stated(reading, "head_m", book.HEAD_PLACES)
        if head is None:
            raise Undetermined(f"the head of {self._read_on}")
        self._head = head
        curves = inputs.get(HydroCurve, [unit.code for unit in self._units])
        self._curves = {
            curve.unit: CurveAtHead(curve, head.value) for curve in curves if fleet.at in curve.validity
        }
        self._turbine_flow = (
            _stated(reading, "turbine_flow_m3_per_s")
            or self._flow_of_curves()
            or _stated(rating, "turbine_flow_m3_per_s")
        )
        self.flow = self._river_flow(reading) if run_of_river else self._ordered_flow()
        """The flow that can be held for eight hours. None if the water authority sets no release."""
        if self.flow:
            flows = self._chosen_flows(self.flow) or self._in_proportion(self.flow)
            self.unit_max = {unit.code: self._at_flow(unit, flows[unit.code]) for unit in self._units}
        else:
            self.unit_max = {unit.code: self._at_full_flow(unit) for unit in self._units}

    def _reading(self) -> WaterReading | None:
        # One question serves every day of the run.
        days, zone, lag = (
            list(self._inputs.period.days(self._inputs.zone)),
            self._inputs.zone,
            book.READING_DAYS_BEFORE * DAY,
        )
        span = Period.day(days[0] - lag, zone).hull(Period.day(days[-1] - lag, zone))
        return next(
            (
                reading
                for reading in self._inputs.get(WaterReading, period=span)
                if reading.day == self._read_on
            ),
            None,
        )

    def _greatest_flow(self, unit: Unit) -> Amount:
        curve = self._curves[unit.code]
        return amount(curve.record.cite_as("greatest_flow_m3_per_s", curve.greatest_flow, unit=unit.code))

    def _flow_of_curves(self) -> Amount | None:
        if len(self._curves) < len(self._units):
            return None
        return formulas.rounded(total("turbine_flow_m3_per_s", map(self._greatest_flow, self._units)))

    def _river_flow(self, reading: WaterReading | None) -> Amount:
        flow = _stated(reading, "flow_m3_per_s")
        if flow is None:
            raise Undetermined(f"the flow of {self._read_on}")
        return formulas.run_of_river_flow(flow, self._turbine_flow)

    def _ordered_flow(self) -> Amount | None:
        orders = [order for order in self._inputs.get(ReleaseOrder) if order.period.overlaps(self._period)]
        if not orders:
            return None
        ordered, minimum = self._ordered_release(orders), self._minimum_release()
        if minimum.value > ordered.value:
            flows = (
                f"{quantity_text(minimum.value)} m³/s, is above the mean, {quantity_text(ordered.value)} m³/s"
            )
            if self._inputs.setting(book.MINIMUM_ABOVE_MEAN).value == "refused":
                raise NotReady(f"the minimum release on {self._day}, {flows}")
            raise Undetermined("a minimum release within the mean")
        return formulas.eight_hour_flow(ordered, minimum, self._turbine_flow)

    def _ordered_release(self, orders: Sequence[ReleaseOrder]) -> Amount:
        """Appendix 3, item II.2: a period's mean comes first, then a day's, then orders within the day."""
        for kind in ("period_mean", "daily_mean", "intraday"):
            own = [order for order in orders if order.kind == kind]
            for first, second in pairwise(own):
                if first.period.overlaps(second.period):
                    raise NotReady(
                        f"the release orders {first.key} and {second.key} overlap", second.meta.place
                    )
            if not self._period.without([order.period for order in own]):
                return formulas.rounded(
                    total(
                        "ordered_release_m3_per_s",
                        map(self._weighted, own),
                        rule=book.MEAN_RELEASE,
                        kind=kind,
                    )
                )
        raise Undetermined("a release order for the whole day")

    def _weighted(self, order: ReleaseOrder) -> Amount:
        flow = _stated(order, "up_to_m3_per_s") or formulas.rounded(given(order, "flow_m3_per_s"))
        share = share_of(order.period, self._period)
        return worked("weighted_release_m3_per_s", flow.value * share, flow, share=share)

    def _minimum_release(self) -> Amount:
        minimums = [
            formulas.rounded(given(release, "flow_m3_per_s", set_by=release.set_by))
            for release in self._inputs.get(MinimumRelease)
            if release.validity.overlaps(self._period)
        ]
        if not minimums:
            raise Undetermined("a minimum release")
        return formulas.minimum_release(minimums)

    def _chosen_flows(self, flow: Amount) -> dict[str, Amount] | None:
        """Appendix 3, item II.3: the owner's flows for its units must add up to the eight-hour flow."""
        codes = [unit.code for unit in self._units]
        chosen = {
            flow.unit: formulas.rounded(given(flow, "flow_m3_per_s"))
            for flow in self._inputs.get(UnitFlow, codes)
            if flow.day == self._day
        }
        if not chosen:
            return None
        if (summed := sum((part.value for part in chosen.values()), ZERO)) != flow.value:
            self.findings.append(
                UNIT_FLOWS_DIFFER.found(
                    self._inputs.subject,
                    self._period,
                    day=self._day,
                    given_m3_per_s=summed,
                    flow_m3_per_s=flow.value,
                )
            )
            return None
        return {
            code: worked(
                "unit_flow_m3_per_s",
                chosen[code].value if code in chosen else ZERO,
                chosen.get(code),
                flow,
                rule=book.UNIT_MAX_AT_FLOW,
                unit=code,
            )
            for code in codes
        }

    def _in_proportion(self, flow: Amount) -> dict[str, Amount]:
        """The flow shared by what each unit can pass or, short of curves, by installed capacity."""
        by_curves = len(self._curves) == len(self._units)
        sizes = {
            unit.code: self._greatest_flow(unit) if by_curves else given(unit, "installed_mw")
            for unit in self._units
        }
        whole = sum(size.value for size in sizes.values())
        return {
            code: worked(
                "unit_flow_m3_per_s",
                flow.value * size.value / whole,
                flow,
                size,
                rule=book.UNIT_MAX_AT_FLOW.ours,
                unit=code,
            )
            for code, size in sizes.items()
        }

    def _at_full_flow(self, unit: Unit) -> Amount:
        if curve := self._curves.get(unit.code):
            return formulas.unit_maximum(curve, self._head)
        if self._turbine_flow is None:
            raise Undetermined(f"a curve of {unit.code}, or the turbines' flow")
        return self._at_flow(unit, self._in_proportion(self._turbine_flow)[unit.code])

    def _at_flow(self, unit: Unit, flow: Amount) -> Amount:
        if curve := self._curves.get(unit.code):
            return formulas.unit_maximum_at_flow(curve, self._head, flow)
        gravity, efficiency = map(self._inputs.parameter, (book.GRAVITY, book.EFFICIENCY))
        by_formula = formulas.power_without_curve(flow, self._head, gravity, efficiency, unit.code)
        installed = given(unit, "installed_mw")
        if self._turbine_flow or by_formula.value <= installed.value:
            return by_formula
        # Item II.3 keeps a unit within its turbine and generator, and only its rating tells their limit here.
        return least("unit_max_mw", by_formula, installed, rule=book.UNIT_MAX_AT_FLOW.ours, unit=unit.code)
