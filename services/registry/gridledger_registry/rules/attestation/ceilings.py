"""From the units' available capacity to the groups' attested ceilings."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Candidate, Case
from gridledger_registry.rules.attestation.results import Results
from gridledger_registry.rules.attestation.stages import Values
from gridledger_registry.rules.working import (
    stated,
)
from gridledger_rulebooks.fleet import DeliveryGroup, Unit

SHARE_UNKNOWN = Problem(
    "earlier_ceiling_unknown",
    "Attestation {of} needs the unit's earlier_ceiling_mw: its part of the {ceiling_mw} MW of {group}.",
    book.CONNECTION_CAP,
)
SPLIT_NEEDED = Problem(
    "ceiling_split_needed",
    "Attestation {of} needs the owner's shares: one for each group, "
    "none above its uncapped ceiling, {plant_mw} MW in all.",
    book.CONNECTION_CAP,
)


def _total(values: Values) -> Decimal:
    return sum((value.value for value in values.values()), Decimal(0))


def less_fuel_limit(plant: Explained[Decimal], limit: Explained[Decimal]) -> Explained[Decimal]:
    """Appendix 2, item 4.3: the capacity that lacks fuel is taken off the plant."""
    return worked(
        "fuelled_plant_mw", max(plant.value - limit.value, Decimal(0)), plant, limit, rule=book.FUEL_CAP
    )


def within_connection(plant: Explained[Decimal], limit: Explained[Decimal]) -> Explained[Decimal]:
    """Appendix 2, item 4.3: the connection terms cap the plant."""
    return worked("connected_plant_mw", min(plant.value, limit.value), plant, limit, rule=book.CONNECTION_CAP)


@dataclass(frozen=True)
class Ceilings:
    """Works out a plant's ceilings from those that the register held at an instant."""

    case: Case
    results: Results
    before: datetime

    @cached_property
    def groups(self) -> dict[str, DeliveryGroup]:
        return {
            group.code: group for group in self.case.inputs.get(DeliveryGroup, period=Period.at(self.before))
        }

    def _attested_units(self, group: str) -> list[Unit]:
        """A unit that is new to the market has added nothing to the ceiling yet."""
        joining = self.case.record.ground in ("new", "from_retail")
        unattested = [candidate.code for candidate in self.case.candidates if joining]
        return [
            unit
            for unit in self.case.units_at(self.before)
            if unit.group == group and unit.code not in unattested
        ]

    def earlier(self, code: str) -> Explained[Decimal]:
        group = self.case.inputs.asset(DeliveryGroup, code, self.before)
        if group.attested_ceiling_mw is not None:
            return worked(
                "earlier_ceiling_mw", group.attested_ceiling_mw, group.cite("attested_ceiling_mw"), group=code
            )
        units = {
            unit.code: stated(unit, "installed_mw", unit.installed_mw) for unit in self._attested_units(code)
        }
        return worked("earlier_ceiling_mw", _total(units), *units.values(), group=code)

    def earlier_share(self, candidate: Candidate) -> Explained[Decimal] | None:
        record, group = self.case.record, str(candidate.unit.group)
        if candidate.papers.earlier_ceiling_mw is not None:
            return stated(record, "earlier_share_mw", candidate.papers.earlier_ceiling_mw)
        units = {unit.code: unit for unit in self._attested_units(group)}
        if candidate.code not in units:
            return worked("earlier_share_mw", Decimal(0), record.cite("ground"))
        ceiling = self.earlier(group)
        if len(units) == 1:
            return worked("earlier_share_mw", ceiling.value, ceiling)
        if ceiling.value == sum(unit.installed_mw for unit in units.values()):
            return worked(
                "earlier_share_mw",
                units[candidate.code].installed_mw,
                ceiling,
                units[candidate.code].cite("installed_mw"),
            )
        self.case.sheet.report(
            SHARE_UNKNOWN, of=f"{self.case.code}/{candidate.code}", ceiling_mw=ceiling.value, group=group
        )
        return None

    def attested(self) -> Values:
        """The new ceiling of each group that the attestation bears on. Empty if they cannot be told yet."""
        case = self.case
        whole_plant = case.runs_with.value == "full_plant" and not case.record.cannot_synchronise
        units = case.units_at(case.at) if whole_plant else [candidate.unit for candidate in case.candidates]
        codes = {str(unit.group) for unit in units}
        found = {
            code: self._from_window(code) if whole_plant else self._replaced(code) for code in sorted(codes)
        }
        known = {code: amount for code, amount in found.items() if amount}
        if len(known) < len(found):
            return {}
        return known if self._is_frozen or case.record.cannot_synchronise else self._capped(known)

    @property
    def _is_frozen(self) -> bool:
        record = self.case.record
        return self.case.runs_with.value == "lone" and (
            record.ground == "age" or record.lone_reason == "no_gas_or_grid"
        )

    def _available(self, units: list[str]) -> Values | None:
        found = {code: self.results.of(code).get("available_mw") for code in units}
        known = {
            code: worked("unit_available_mw", amount.value, amount, unit=code)
            for code, amount in found.items()
            if amount
        }
        return known if len(known) == len(found) else None

    def _from_window(self, code: str) -> Explained[Decimal] | None:
        """Appendix 2, item 2.1.4: after a full-plant run, a ceiling is the sum of its units' results."""
        window = self.results.window
        if window is None:
            return None
        available = self._available(
            [unit.code for unit in self.case.units_at(window.test.start) if unit.group == code]
        )
        if available is None:
            return None
        return worked("ceiling_mw", _total(available), *available.values(), rule=book.FULL_PLANT_RUN)

    def _replaced(self, code: str) -> Explained[Decimal] | None:
        """Appendix 2, items 4.1.2.1 and 2.2.2: the ceiling, with the tested units' part replaced."""
        case, earlier = self.case, self.earlier(code)
        tested = [candidate for candidate in case.candidates if candidate.unit.group == code]
        available = self._available([candidate.code for candidate in tested])
        if available is None:
            return None
        if self._is_frozen and not case.record.cannot_synchronise:
            return worked("ceiling_mw", earlier.value, earlier, case.runs_with, rule=case.runs_with.why.rule)
        rest = self._untested_part(code, tested, earlier)
        if rest is None:
            return None
        value, rule = rest.value + _total(available), book.AVAILABLE
        if case.record.cannot_synchronise:
            rule = book.NO_CONNECTION
        elif case.runs_with.value == "lone" and case.record.ground == "derated":
            value, rule = min(value, earlier.value), book.LONE_TEST
        return worked("ceiling_mw", value, rest, *available.values(), rule=rule)

    def _untested_part(
        self, code: str, tested: list[Candidate], earlier: Explained[Decimal]
    ) -> Explained[Decimal] | None:
        if {unit.code for unit in self._attested_units(code)} <= {candidate.code for candidate in tested}:
            return worked("untested_ceiling_mw", Decimal(0), earlier)
        shares = {candidate.code: share for candidate in tested if (share := self.earlier_share(candidate))}
        if len(shares) < len(tested):
            return None
        return worked(
            "untested_ceiling_mw", max(earlier.value - _total(shares), Decimal(0)), earlier, *shares.values()
        )

    def _capped(self, tested: Values) -> Values:
        """Appendix 2, item 4.3: the groups' ceilings under the plant's caps, as the owner splits them."""
        case, record = self.case, self.case.record
        groups = {code: tested.get(code) or self.earlier(code) for code in sorted(self.groups)}
        plant = uncapped = worked("uncapped_plant_mw", _total(groups), *groups.values())
        if record.fuel_limit_mw and case.runs_with.value != "full_plant":
            plant = less_fuel_limit(plant, stated(record, "fuel_limit_mw", record.fuel_limit_mw))
        if record.connection_limit_mw:
            plant = within_connection(
                plant, stated(record, "connection_limit_mw", record.connection_limit_mw)
            )
        rule = plant.why.rule
        case.sheet.show(worked("plant_ceiling_mw", plant.value, plant, rule=rule), case.code)
        if plant.value == uncapped.value:
            return tested
        if len(groups) == 1:
            return {code: worked("ceiling_mw", plant.value, plant, rule=rule) for code in groups}
        shares = {share.group: stated(record, "share_mw", share.ceiling_mw) for share in record.shares}
        if (
            shares.keys() != groups.keys()
            or _total(shares) != plant.value
            or any(shares[code].value > groups[code].value for code in groups)
        ):
            case.sheet.report(SPLIT_NEEDED, of=case.code, plant_mw=plant.value)
            return {}
        return {
            code: worked("ceiling_mw", share.value, share, plant, rule=rule) for code, share in shares.items()
        }
