"""The limits that a group gets without proof: last year's, or those proved earlier in the season."""

from collections.abc import Iterator
from datetime import date

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained
from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import Period, add_months, local_day
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Amount, total, worked
from gridledger_registry.rules.attestation.records import AttestedValue
from gridledger_registry.rules.limits import book
from gridledger_registry.rules.limits.fleet import Fleet, Group, mean_limits, ratings, units_at_start
from gridledger_registry.rules.limits.records import (
    BaselineLimit,
    CommissioningLimit,
    LicenceRelief,
    UnitLimitShare,
)
from gridledger_registry.rules.working import (
    ZERO,
    given,
    least,
)
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.limits import RegisteredLimit

_SEASONS = {
    "price-1": {"winter": (1, 2, 3, 11, 12), "shoulder": (4, 10), "summer": (5, 6, 7, 8, 9)},
    "price-2": {"winter": (1, 2, 3, 4, 10, 11, 12), "shoulder": (5, 9), "summer": (6, 7, 8)},
}


def season_of(group: Group, month: date) -> Explained[str]:
    """Clause 5.2.2, seasons: those of the group's price zone."""
    name = next(name for name, months in _SEASONS[group.record.zone].items() if month.month in months)
    return worked("season", name, group.record.cite("zone"), rule=book.SEASON, month=f"{month:%Y-%m}")


class Baselines:
    def __init__(self, inputs: Inputs, fleet: Fleet) -> None:
        self._inputs = inputs
        self._fleet = fleet
        self._month = local_day(inputs.period.start, inputs.zone)
        self._last_year = add_months(self._month, -12)
        self._old_units = {unit.code: unit for unit in units_at_start(inputs, self._period(self._last_year))}
        # A register that starts within the year says nothing of last year's fleet, unless the units are new.
        self._has_history = bool(self._old_units) or all(
            unit.in_service_since and unit.in_service_since > self._last_year for unit in fleet.units
        )
        old, new = ratings(list(self._old_units.values())), ratings(fleet.units)
        self.fleet_changed = self._has_history and old != new
        grown = self._has_history and sum(new.values()) > sum(old.values())
        self.reset_rule: Rule = book.GROWTH_PROVED if grown else book.BASELINE_RESET

    def _period(self, month: date) -> Period:
        return Period.month(month, self._inputs.zone)

    def of(self, group: Group) -> Amount:
        year = Period(self._period(self._last_year).start, self._inputs.period.start)
        registered = {limit.month: limit for limit in self._inputs.get(RegisteredLimit, group.code, year)}
        if proved := self._proved_in_season(group, registered):
            return proved
        for entered in self._inputs.get(BaselineLimit, group.code):
            return total("baseline_limits_mw", [given(entered, "limits_mw")], group=group.code)
        parts = [self._last_years(group, registered.get(self._last_year))]
        parts += self._licence_relief(group)
        if self._has_history:
            parts += [*self._additions(group), *self._removals(group)]
        rules = {part.why.rule for part in parts[1:]}
        return total(
            "baseline_limits_mw", parts, rule=rules.pop() if len(rules) == 1 else None, group=group.code
        )

    def _proved_in_season(self, group: Group, registered: dict[date, RegisteredLimit]) -> Amount | None:
        """Clause 5.2.2: a proof holds for the rest of its season, and next year for its earlier months."""
        season = season_of(group, self._month)
        for month in (add_months(self._month, -back) for back in range(1, 12)):
            record = registered.get(month)
            if (
                record is None
                or record.proved_baseline_mw is None
                or season_of(group, month).value != season.value
            ):
                continue
            # A proof says nothing of equipment that has changed since.
            then = [
                unit for unit in units_at_start(self._inputs, self._period(month)) if unit.group == group.code
            ]
            if not then or ratings(then) == ratings(group.units):
                proved = given(record, "proved_baseline_mw", month=f"{month:%Y-%m}")
                return worked(
                    "baseline_limits_mw", proved.value, proved, season, rule=self.reset_rule, group=group.code
                )
        return None

    def _last_years(self, group: Group, record: RegisteredLimit | None) -> Amount:
        if record:
            return given(record, "limits_mw", month=f"{record.month:%Y-%m}")
        if self._has_history and all(unit.group != group.code for unit in self._old_units.values()):
            return worked("new_group_limits_mw", ZERO, rule=book.GROWTH_UNPROVED.ours)
        raise NotReady(
            f"{group.code} has no baseline for {self._month:%Y-%m}; enter it under baseline_limits, "
            f"or the limits of {self._last_year:%Y-%m} under registered_limits"
        )

    def _additions(self, group: Group) -> Iterator[Amount]:
        """Clause 5.2.2, growth with no proof: a block unit adds its attested limits, and another its gain."""
        for unit in group.units:
            old = self._old_units.get(unit.code)
            if old and old.group != group.code:
                yield total(
                    "moved_limits_mw",
                    [self._share(old, self._last_year)],
                    rule=book.GROWTH_UNPROVED.ours,
                    unit=unit.code,
                )
            change = self._change(unit, old)
            if change.value > 0:
                added = self._commissioning_limits(unit) if unit.is_block else change
                yield total("added_limits_mw", [added], rule=book.GROWTH_UNPROVED, unit=unit.code)
            elif change.value < 0:
                yield total("removed_limits_mw", [change], rule=book.RETIREMENT, unit=unit.code)

    def _removals(self, group: Group) -> Iterator[Amount]:
        """Clause 5.2.2, retirement: the limits that fell on a unit leave the baseline with it."""
        for unit in self._old_units.values():
            if unit.group == group.code and unit.code not in ratings(group.units):
                share = self._share(unit, self._last_year)
                yield worked("removed_limits_mw", -share.value, share, rule=book.RETIREMENT, unit=unit.code)

    def _change(self, unit: Unit, old: Unit | None) -> Amount:
        now = given(unit, "installed_mw")
        before = given(old, "installed_mw", month=f"{self._last_year:%Y-%m}") if old else None
        return worked("installed_change_mw", now.value - (before.value if before else 0), now, before)

    def _commissioning_limits(self, unit: Unit) -> Amount:
        since = Period(self._period(self._last_year).start, self._inputs.period.end)
        if found := self._inputs.get(CommissioningLimit, unit.code, since):
            return given(found[-1], "limits_mw")
        attested = [
            attested_value
            for attested_value in self._inputs.get(AttestedValue, unit.code)
            if attested_value.parameter == "limits_mw" and attested_value.first_day > self._last_year
        ]
        if attested:
            return total("attested_limits_mw", [given(attested[-1], "value")])
        raise NotReady(
            f"the block unit {unit.code} is new or has grown since {self._last_year:%Y-%m}; "
            "enter the limits found at its attestation under commissioning_limits, even if they are 0"
        )

    def _share(self, unit: Unit, month: date) -> Amount:
        """The registered limits that fell on a unit in an earlier month."""
        if entered := self._entered_share(unit, month):
            return entered
        inputs, period, group = self._inputs, self._period(month), str(unit.group)
        registered = next(iter(inputs.get(RegisteredLimit, group, period)), None)
        units = [unit for unit in units_at_start(inputs, period) if unit.group == group]
        if registered and [unit.code for unit in units] == [unit.code]:
            return given(registered, "limits_mw", month=f"{month:%Y-%m}")
        shares = (self._entered_share(unit, month) or mean_limits(inputs, [unit], period) for unit in units)
        shared_mw = round_half_up(total("shared_mw", shares).value, MW_PLACES)
        adds_up = registered is not None and registered.limits_mw == shared_mw
        # What the units' own limits leave over stays with their group, so that group must still exist.
        remains = any(other.code == group for other in self._fleet.groups)
        if not adds_up and not (shared_mw and remains):
            raise NotReady(
                f"the part of the limits of {group} that fell on {unit.code} in {month:%Y-%m} is not known; "
                "enter it under unit_limit_shares, even if it is 0"
            )
        return mean_limits(inputs, [unit], period)

    def _entered_share(self, unit: Unit, month: date) -> Amount | None:
        for entered in self._inputs.get(UnitLimitShare, unit.code, self._period(month)):
            return given(entered, "limits_mw", month=f"{month:%Y-%m}")
        return None

    def _licence_relief(self, group: Group) -> Iterator[Amount]:
        """Clause 5.2.2, nuclear plants in 2014: a relieved unit takes the lower limits of 2012 and 2013."""
        plant = self._fleet.plant
        if (
            plant.kind != "nuclear"
            or plant.shared_limits
            or self.fleet_changed
            or not all(group.is_block for group in self._fleet.groups)
        ):
            return
        for unit in group.units:
            for relief in self._inputs.get(LicenceRelief, unit.code):
                conditions = (
                    relief.cite("planned_repair"),
                    relief.cite("tested_mw"),
                    unit.cite("installed_mw"),
                )
                if not relief.planned_repair or relief.tested_mw < unit.installed_mw:
                    yield worked("relief_mw", ZERO, *conditions, rule=book.NUCLEAR_2014, unit=unit.code)
                    continue
                restricted = self._share(unit, self._last_year)
                lower = least("lower_limits_mw", restricted, self._share(unit, add_months(self._month, -24)))
                yield worked(
                    "relief_mw",
                    lower.value - restricted.value,
                    lower,
                    *conditions,
                    rule=book.NUCLEAR_2014,
                    unit=unit.code,
                )
