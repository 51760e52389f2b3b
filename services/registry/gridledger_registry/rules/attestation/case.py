"""One attestation with all that it concerns, and whether its plant must run alongside."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import ALWAYS, SECOND, Period, add_months, local_day, midnight
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Worksheet, worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.records import Attestation, UnitUnderTest
from gridledger_registry.rules.working import (
    stated,
)
from gridledger_rulebooks.attestation import AttestationTest, attestation_link
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit

RunsWith = Literal["only_unit", "exempt", "lone", "full_plant"]


@dataclass(frozen=True)
class Candidate:
    """A unit under test, as the register has it and as its papers describe it."""

    unit: Unit
    papers: UnitUnderTest
    is_hydro: bool

    @property
    def code(self) -> str:
        return self.unit.code

    @property
    def is_gas_turbine(self) -> bool:
        return self.unit.technology == "gas_turbine"

    @property
    def has_steam_turbine(self) -> bool:
        return not self.is_hydro and self.unit.technology in (None, "steam", "combined_cycle")

    @property
    def depends_on_conditions(self) -> bool:
        # The type's letter is Cyrillic, and people also type its Latin look-alike or its sound.
        back_pressure = (self.unit.turbine_type or "").upper().partition("-")[0] in ("Р", "P", "R")
        return self.is_gas_turbine or back_pressure or self.papers.heat_led


@dataclass(frozen=True)
class Case:
    sheet: Worksheet
    record: Attestation

    @property
    def inputs(self) -> Inputs:
        return self.sheet.inputs

    @property
    def code(self) -> str:
        return self.record.code

    @cached_property
    def tests(self) -> list[AttestationTest]:
        found = self.inputs.get(AttestationTest, attestation_link(self.record.plant, self.code), ALWAYS)
        return sorted(found, key=lambda test: test.attempt)

    @cached_property
    def at(self) -> datetime:
        """When the register is read: at the first test, and never after this attestation has changed it."""
        start = self.tests[0].start if self.tests else self.inputs.period.end - SECOND
        if self.record.ground == "demanded" and self.record.decided_on:
            return min(start, midnight(add_months(self.record.decided_on, 0), self.inputs.zone) - SECOND)
        return start

    @cached_property
    def plant(self) -> Plant:
        return self.inputs.asset(Plant, at=self.at)

    def units_at(self, at: datetime) -> list[Unit]:
        """The plant's units that are in a delivery group."""
        return [unit for unit in self.inputs.get(Unit, period=Period.at(at)) if unit.group]

    @cached_property
    def candidates(self) -> list[Candidate]:
        units = {unit.code: unit for unit in self.units_at(self.at)}
        named = [test.unit for test in self.record.units]
        for code in named:
            if code not in units:
                cause = f"{code} is in no delivery group of {self.plant.code} on {self.day_of(self.at)}"
                raise NotReady(f"attestation {self.code}: {cause}", self.record.meta.place)
        for test in self.tests:
            for code in sorted({stage.unit for stage in test.stages if stage.unit} - set(named)):
                raise NotReady(
                    f"test {self.label(test)} has a stage for {code}, which its attestation does not list",
                    test.meta.place,
                )
        water = self.plant.kind in ("hydro", "pumped_storage")
        return [Candidate(units[test.unit], test, water) for test in self.record.units]

    @cached_property
    def group(self) -> DeliveryGroup:
        """The first candidate's. All of a plant's groups lie in one zone."""
        return self.inputs.asset(DeliveryGroup, str(self.candidates[0].unit.group), self.at)

    def day_of(self, instant: datetime) -> date:
        return local_day(instant, self.inputs.zone)

    def last_day(self, test: AttestationTest) -> date:
        return self.day_of(test.end - SECOND)

    def label(self, test: AttestationTest) -> str:
        return f"{self.code}/{test.attempt}"

    @property
    def delivery_year(self) -> int:
        """The year of the first month for which the results can act."""
        record = self.record
        if record.ground == "demanded":
            return (record.decided_on or record.month).year
        return (record.from_month or add_months(record.filed_on or record.month, 1)).year

    @cached_property
    def runs_with(self) -> Explained[RunsWith]:
        """Appendix 2, items 2.1.4 and 2.2.2: which units run during the test at maximum."""
        exempt, lone = self._exempt(), self._may_run_alone()
        runs_with: RunsWith = "full_plant"
        rule = book.FULL_PLANT_RUN if self.record.is_new_build else book.EXISTING_FULL_LOAD
        if self.record.lone_reason == "no_gas_or_grid":
            runs_with, rule = "lone", book.NO_GAS_OR_GRID
        elif len(self.units_at(self.at)) == 1:
            runs_with = "only_unit"
        elif exempt.value:
            runs_with, rule = "exempt", book.FULL_PLANT_EXEMPTION
        elif lone.value and not any(test.stages_of("full_plant") for test in self.tests):
            runs_with, rule = "lone", book.LONE_TEST
        return worked("runs_with", runs_with, exempt, lone, rule=rule)

    def _exempt(self) -> Explained[bool]:
        """Appendix 2, item 2.1.5: hydro units, and block units free of shared limits, run alone."""
        plant = self.plant
        free_blocks = (
            all(candidate.unit.is_block for candidate in self.candidates) and not plant.shared_limits
        )
        return worked(
            "exempt_from_full_plant_run",
            plant.kind == "hydro" or (plant.kind in ("thermal", "nuclear") and free_blocks),
            plant.cite("kind"),
            plant.cite("shared_limits"),
            *(candidate.unit.cite("is_block", unit=candidate.code) for candidate in self.candidates),
            rule=book.FULL_PLANT_EXEMPTION,
        )

    def _may_run_alone(self) -> Explained[bool]:
        """Appendix 2, item 2.2.2: when an existing unit may be tested without its plant."""
        record = self.record
        grid_forbids = (
            record.lone_reason == "grid_forbids_full_test"
            and self.group.zone.startswith("non-price")
            and self.delivery_year in book.LONE_TEST_YEARS
            and not all(unit.is_block for unit in self.units_at(self.at))
        )
        return worked(
            "lone_test_allowed",
            record.ground in ("age", "derated") or grid_forbids,
            record.cite("ground"),
            record.cite("lone_reason"),
            self.group.cite("zone"),
            stated(record, "delivery_year", self.delivery_year),
            rule=book.LONE_TEST,
        )
