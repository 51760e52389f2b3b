"""A hydro plant's capacities on one day. Each is worked out when it is first asked for."""

from datetime import date
from fractions import Fraction

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, total, worked
from gridledger_registry.rules.hydro import book, formulas
from gridledger_registry.rules.hydro.records import HydroRating, HydroShare
from gridledger_registry.rules.hydro.water import Undetermined, Water
from gridledger_registry.rules.limits.fleet import Group, fleet_in, mean_limits
from gridledger_registry.rules.working import (
    ZERO,
    given,
)

DATA_MISSING = Problem(
    "hydro_data_missing",
    "{asset} lacks {lacking}, so its eight-hour and peak capacity on {day} are zero",
    book.MISSING_DATA,
)
SPLIT_UNFIT = WorkProblem(
    "regulating_split_unfit",
    "the split of {asset} on {day} must give each group no more than it has available, and "
    "{regulating_mw} MW in all; it does not, so the groups share in proportion",
    book.GROUP_REGULATING,
    stands=True,
)


class HydroDay:
    def __init__(self, inputs: Inputs, day: date) -> None:
        self._inputs = inputs
        self._day = day
        self.period = Period.day(day, inputs.zone)
        self.fleet = fleet_in(inputs, self.period)
        self.codes = [group.code for group in self.fleet.groups]
        self.findings: list[Finding] = []
        plant = self.fleet.plant
        self.run_of_river = worked(
            "run_of_river", plant.run_of_river, plant.cite("run_of_river"), rule=book.RUN_OF_RIVER
        )
        self._rating = next(
            (rating for rating in inputs.get(HydroRating) if self.fleet.at in rating.validity), None
        )
        self._shares = {
            share.group: share
            for share in inputs.get(HydroShare, self.codes)
            if self.fleet.at in share.validity
        }

    @cached_property
    def _grid_limit(self) -> Amount | None:
        rating = self._rating
        return given(rating, "grid_limit_mw") if rating and rating.grid_limit_mw is not None else None

    @cached_property
    def _available(self) -> dict[str, Amount]:
        return {group.code: self._available_in(group) for group in self.fleet.groups}

    def _available_in(self, group: Group) -> Amount:
        limits = mean_limits(self._inputs, group.units, self.period)
        return formulas.daily_available(group.installed, limits, group.code)

    @cached_property
    def regulating(self) -> Amount:
        if self._rating is None or self._rating.loading_minutes is None:
            raise NotReady(f"{self._inputs.subject} has no loading_minutes on {self._day}; see hydro_ratings")
        rate = formulas.loading_rate(self.fleet.installed, given(self._rating, "loading_minutes"))
        minutes = self._inputs.parameter(book.LOADING_MINUTES)
        return formulas.regulating_capacity(self._available.values(), self._grid_limit, rate, minutes)

    @cached_property
    def regulating_shares(self) -> dict[str, Amount]:
        """Appendix 3, item 4: the owner's split or, by our reading, one by available capacity."""
        plant, available = self.regulating, self._available
        split = {
            code: given(share, "regulating_mw")
            for code, share in self._shares.items()
            if share.regulating_mw is not None
        }
        if formulas.split_fits(split, plant, available):
            return {
                code: worked(
                    "regulating_mw", amount.value, amount, plant, rule=book.GROUP_REGULATING, group=code
                )
                for code, amount in split.items()
            }
        if split:
            self.findings.append(
                SPLIT_UNFIT.found(self._inputs.subject, self.period, day=self._day, regulating_mw=plant.value)
            )
        rule = book.GROUP_REGULATING.ours if len(available) > 1 else book.GROUP_REGULATING
        return {
            code: worked(
                "regulating_mw", plant.value * _part(code, available), plant, own, rule=rule, group=code
            )
            for code, own in available.items()
        }

    @cached_property
    def water(self) -> Water | None:
        try:
            water = Water(self._inputs, self.fleet, self._day, self._rating, self.run_of_river.value)
        except Undetermined as error:
            self.findings.append(
                DATA_MISSING.found(self._inputs.subject, self.period, day=self._day, lacking=str(error))
            )
            return None
        self.findings += water.findings
        return water

    @cached_property
    def water_limited(self) -> dict[str, Amount]:
        if (water := self.water) is None:
            return {code: self._nothing("water_limited_mw", code) for code in self.codes}
        return {
            group.code: formulas.water_limited_capacity(
                (water.unit_max[unit.code] for unit in group.units), group.code
            )
            for group in self.fleet.groups
        }

    def _nothing(self, name: str, code: str) -> Amount:
        """Appendix 3, missing data: with no head or no flow, the capacity is zero."""
        return worked(name, ZERO, worked("head_and_flow_known", False), rule=book.MISSING_DATA, group=code)

    def grid_share(self, code: str) -> Amount | None:
        """A run-of-river group's own grid limit, or else a part of the plant's, shared as the water is."""
        if (share := self._shares.get(code)) and share.grid_limit_mw is not None:
            return given(share, "grid_limit_mw")
        if self._grid_limit is None:
            return None
        part = _part(code, self.water_limited)
        return worked(
            "grid_limit_mw", self._grid_limit.value * part, self._grid_limit, group=code, share=part
        )

    def eight_hour(self, code: str) -> Amount:
        """Appendix 3, items I.3 and III: a run-of-river group has only what its water allows."""
        if self.water is None:
            return self._nothing("eight_hour_mw", code)
        if self.run_of_river.value:
            return total("eight_hour_mw", [self.water_limited[code]], rule=book.RUN_OF_RIVER_FLOW, group=code)
        return formulas.eight_hour_capacity(self.water_limited[code], self.regulating_shares[code], code)

    def peak(self, code: str) -> Amount:
        """Appendix 3, peak capacity: a run-of-river plant has none."""
        if self.run_of_river.value:
            return worked("peak_mw", ZERO, self.run_of_river, rule=book.PEAK, group=code)
        if self.water is None:
            return self._nothing("peak_mw", code)
        return formulas.peak_capacity(self.regulating_shares[code], self.eight_hour(code), code)


def _part(code: str, sizes: dict[str, Amount]) -> Fraction:
    whole = sum(size.value for size in sizes.values())
    return sizes[code].value / whole if whole else ZERO
