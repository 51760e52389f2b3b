"""One unit's stages at maximum and at minimum, judged from its readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from gridledger_common.core.caching import cached_property
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.settings import Parameter
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.case import Candidate, Case
from gridledger_registry.rules.attestation.correction import (
    Uncorrectable,
    corrected_mean,
    curve_of,
    matches_curve,
)
from gridledger_registry.rules.attestation.loads import LoadLog, reported, source_of
from gridledger_registry.rules.working import (
    all_of,
    stated,
    unmet,
)
from gridledger_rulebooks.attestation import AttestationTest, hours_in

Values = dict[str, Explained[Decimal]]
"""Results by the name of their figure."""

READINGS_MISSING = Problem(
    "test_readings_missing", "Test {of} has no {source} reading at {at}.", book.DATA_SOURCE
)
OFF_LOAD = Problem("test_broken", "Test {of} is broken: there is no load at {at}.", book.VALIDITY)
STAGE_FAILED = Problem("test_stage_failed", "Stage {of} is not passed. It lacks: {unmet}.", book.VALIDITY)
NOT_CORRECTED = Problem(
    "load_not_corrected", "Test {of} gives no installed capacity: {cause}.", book.CORRECTION
)
TURBINES_MISSING = Problem(
    "turbine_readings_missing",
    "Test {of} is of a combined-cycle unit, and has no readings by turbine.",
    book.INSTALLED,
)


def unbroken(
    case: Case, test: AttestationTest, log: LoadLog, periods: Sequence[Period], *of: str
) -> Explained[bool]:
    """Appendix 2, item 2.1.2: the unit stays on load, and is read, throughout."""
    unread, off = log.first_unread(periods), log.first_off_load(periods)
    if unread:
        case.sheet.report(
            READINGS_MISSING, of="/".join([case.label(test), *of]), source=source_of(test), at=unread
        )
    if off:
        case.sheet.report(OFF_LOAD, of="/".join([case.label(test), *of]), at=off)
    breaks = [worked(name, at) for name, at in (("first_unread", unread), ("first_off_load", off)) if at]
    return worked("unbroken_load", not breaks, *breaks, rule=book.VALIDITY, of=of[0])


def long_enough(
    case: Case,
    test: AttestationTest,
    periods: Sequence[Period],
    hours: Parameter[int],
    spells: Parameter[int] | None = None,
) -> Explained[bool]:
    required, count = case.sheet.parameter(hours), case.sheet.parameter(spells) if spells else None
    lengths = [
        worked(
            "spell_hours",
            hours_in(period),
            test.cite_as("start", period.start),
            test.cite_as("end", period.end),
        )
        for period in periods
    ]
    # One long spell holds several short ones.
    held = sum(length.value // required.value for length in lengths)
    return worked(
        "enough_hours", held >= (count.value if count else 1), *lengths, required, count, rule=hours.rule
    )


def limits_found(installed: Explained[Decimal], measured: Explained[Decimal]) -> Explained[Decimal]:
    """Appendix 2, item 2.1.8: the corrected load less the measured one is a limit of the unit."""
    limits_mw = max(installed.value - measured.value, Decimal(0))
    return worked("limits_mw", limits_mw, installed, measured, rule=book.LIMIT_FOUND)


def passed(case: Case, verdict: Explained[bool], stage: str, *of: str) -> bool:
    case.sheet.show(verdict, *of)
    if not verdict.value:
        case.sheet.report(STAGE_FAILED, of="/".join([*of, stage]), unmet=unmet(verdict))
    return verdict.value


@dataclass(frozen=True)
class UnitTrial:
    """One unit in one test."""

    case: Case
    test: AttestationTest
    candidate: Candidate

    @cached_property
    def log(self) -> LoadLog:
        return LoadLog(self.case.inputs, self.test, self.candidate.code)

    @property
    def of(self) -> tuple[str, str]:
        return self.case.label(self.test), self.candidate.code

    @property
    def is_new(self) -> bool:
        return self.case.record.is_new_build

    @property
    def is_peaking(self) -> bool:
        return (
            self.is_new
            and self.candidate.papers.peaking
            and (self.candidate.is_gas_turbine or self.candidate.is_hydro)
        )

    def at_maximum(self) -> Values:
        """Appendix 2, item 4.1.2.1: available capacity is the mean measured load at maximum."""
        periods = self.test.periods_of("maximum", self.candidate.code)
        if not periods and not self.is_new:
            periods = self.test.periods_of("full_plant")
        if not periods or not passed(self.case, self._full_load(periods), "maximum", *self.of):
            return {}
        if self.is_peaking and self.candidate.is_gas_turbine:
            hours = self.case.inputs.setting(book.PEAKING_MEAN, self.case.at, self.candidate.unit)
            if hours.value == "hours_on_load":
                periods = [self.log.run_around(periods[0].start)]
        values = {"own_mean_mw": reported("own_mean_mw", self.log.mean(periods), rule=book.AVAILABLE)}
        if self._sets_installed(periods):
            try:
                values |= self._installed(periods, values["own_mean_mw"])
            except Uncorrectable as cause:
                self.case.sheet.report(NOT_CORRECTED, of="/".join(self.of), cause=str(cause))
        return values

    def _full_load(self, periods: list[Period]) -> Explained[bool]:
        """Appendix 2, items 2.1.6.1 and 2.2.2: a new unit holds its maximum for 72 hours, another for 8."""
        case, test = self.case, self.test
        hours, spells = book.EXISTING_FULL_LOAD_HOURS, None
        if self.is_peaking:
            hours, spells = (
                (book.PEAKING_HYDRO_HOURS, book.PEAKING_HYDRO_SPELLS)
                if self.candidate.is_hydro
                else (book.PEAKING_GAS_HOURS, None)
            )
        elif self.is_new:
            hours = book.NEW_FULL_LOAD_HOURS
        elif case.record.ground == "derated" and case.runs_with.value == "lone":
            hours = book.DERATING_HOURS
        conditions = [
            long_enough(case, test, periods, hours, spells),
            unbroken(case, test, self.log, periods, self.candidate.code, "maximum"),
            self._on_load(periods) if self.is_peaking else None,
            self._starts() if self.is_new else None,
        ]
        return all_of("maximum_passed", conditions, hours.rule)

    def _on_load(self, periods: list[Period]) -> Explained[bool]:
        """Appendix 2, item 2.1.6.1: a peaking unit still stays on load for 72 hours."""
        run, required = (
            self.log.run_around(periods[0].start),
            self.case.sheet.parameter(book.NEW_FULL_LOAD_HOURS),
        )
        enough = hours_in(run) >= required.value and all(run.covers(period) for period in periods)
        return worked(
            "enough_hours_on_load",
            enough,
            worked("on_load_hours", hours_in(run)),
            required,
            rule=book.NEW_FULL_LOAD,
        )

    def _starts(self) -> Explained[bool] | None:
        """Appendix 2, item 2.1.2.6: a gas turbine makes 10 starts, and a hydro unit 3."""
        if not (self.candidate.is_gas_turbine or self.candidate.is_hydro):
            return None
        required = self.case.sheet.parameter(
            book.HYDRO_STARTS if self.candidate.is_hydro else book.GAS_TURBINE_STARTS
        )
        made = sum(stage.successful_starts for stage in self.test.stages if stage.unit == self.candidate.code)
        return worked(
            "enough_starts",
            made >= required.value,
            stated(self.test, "successful_starts", made),
            required,
            rule=book.STARTS,
        )

    def _sets_installed(self, periods: list[Period]) -> bool:
        if self.case.record.ground in ("age", "proof_of_limits"):
            return False
        return (
            self.is_peaking
            or sum(map(hours_in, periods)) >= self.case.sheet.parameter(book.INSTALLED_HOURS).value
        )

    def _installed(self, periods: list[Period], measured: Explained[Decimal]) -> Values:
        """Appendix 2, item 4.1.1: installed capacity is the mean corrected load at maximum."""
        case, test, candidate = self.case, self.test, self.candidate
        hours, curve = self.log.hours(periods), curve_of(case, test, candidate)
        corrected = corrected_mean(case, test, candidate, hours, curve)
        matches = matches_curve(case, candidate, hours, curve)
        if matches and not case.sheet.show(matches, *self.of).value:
            raise Uncorrectable("its load does not match its power curve")
        installed = reported("installed_mw", corrected, matches, rule=book.INSTALLED)
        values = {"installed_mw": installed}
        if candidate.depends_on_conditions:
            values["limits_mw"] = limits_found(installed, measured)
        if candidate.unit.technology == "combined_cycle":
            self._turbines(periods)
        return values

    def _turbines(self, periods: list[Period]) -> None:
        case, test = self.case, self.test
        if not self.log.turbines:
            case.sheet.report(TURBINES_MISSING, of="/".join(self.of))
        for turbine in self.log.turbines:
            log = LoadLog(case.inputs, test, self.candidate.code, turbine)
            if unbroken(case, test, log, periods, self.candidate.code, turbine).value:
                try:
                    corrected = corrected_mean(case, test, self.candidate, log.hours(periods), None)
                except Uncorrectable as cause:
                    case.sheet.report(NOT_CORRECTED, of="/".join([*self.of, turbine]), cause=str(cause))
                else:
                    case.sheet.show(
                        reported("turbine_installed_mw", corrected, rule=book.INSTALLED), *self.of, turbine
                    )

    def at_minimum(self) -> Values:
        """Appendix 2, items 2.1.6.2, 2.2.3 and 4.1.3: the minimum is the mean load over 8 hours, or 4."""
        case, test, code = self.case, self.test, self.candidate.code
        if not (periods := test.periods_of("minimum", code)):
            return {}
        hours = book.NEW_MINIMUM_HOURS if self.is_new else book.EXISTING_MINIMUM_HOURS
        condensing = all(stage.condensing for stage in test.stages_of("minimum", code))
        conditions = [
            long_enough(case, test, periods, hours),
            unbroken(case, test, self.log, periods, code, "minimum"),
            stated(test, "condensing", condensing) if self.candidate.has_steam_turbine else None,
        ]
        if not passed(case, all_of("minimum_passed", conditions, hours.rule), "minimum", *self.of):
            return {}
        return {"minimum_mw": reported("minimum_mw", self.log.mean(periods), rule=book.MINIMUM)}
