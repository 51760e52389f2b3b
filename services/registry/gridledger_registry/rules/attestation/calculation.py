"""The calculation `attestation`: a plant's attestations, demands for tests and claims of one month."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import ALWAYS, SECOND, midnight
from gridledger_common.engine.calculation import Calculation, Figure, FigureSeries, Finding, Problem
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.worksheet import Worksheet, worked
from gridledger_registry.rules.attestation import book, filing
from gridledger_registry.rules.attestation.case import Case
from gridledger_registry.rules.attestation.ceilings import Ceilings
from gridledger_registry.rules.attestation.demands import show_demands
from gridledger_registry.rules.attestation.ramps import RATES
from gridledger_registry.rules.attestation.records import Attestation
from gridledger_registry.rules.attestation.results import (
    Results,
    awaits_ramp_retest,
    results_of,
    show_verdicts,
)
from gridledger_registry.rules.attestation.running import show_claims
from gridledger_registry.rules.attestation.stages import Values
from gridledger_registry.rules.book import CAPACITY
from gridledger_rulebooks.attestation import AttestationTest, attestation_link
from gridledger_rulebooks.fleet import Plant

ORPHAN_TEST = Problem(
    "test_without_attestation", "Test {of} names an attestation that {asset} does not have.", book.SCOPE
)


def _compute(inputs: Inputs) -> Iterable[Figure | FigureSeries | Finding]:
    sheet = Worksheet(inputs)
    for record in inputs.get(Attestation):
        case = Case(sheet, record)
        sheet.turn_to(max((test.start for test in case.tests), default=inputs.period.start))
        _attest(case)
    for test in inputs.get(AttestationTest):
        if not inputs.get(Attestation, attestation_link(test.plant, test.attestation), ALWAYS):
            sheet.turn_to(test.start)
            sheet.report(ORPHAN_TEST, of=f"{test.attestation}/{test.attempt}")
    show_demands(sheet)
    show_claims(sheet)
    return sheet.results


def _attest(case: Case) -> None:
    sheet, record = case.sheet, case.record
    in_scope = [filing.in_scope(case, candidate) for candidate in case.candidates]
    if record.cannot_synchronise:
        results = _unconnected(case)
    else:
        sheet.show(case.runs_with, case.code)
        results = results_of(case)
        show_verdicts(case, results)
    by_asset = {
        code: results.of(code)
        for code in sorted({*results.by_test, *(candidate.code for candidate in case.candidates)})
    }
    first_day = filing.first_day(case, by_asset)
    filing.check_decision(case)
    eve = midnight(first_day.value, case.inputs.zone) - SECOND if first_day else case.at
    ceilings = Ceilings(case, results, max(eve, case.at))
    attested = {} if record.ground == "proof_of_limits" else ceilings.attested()
    if record.lone_reason == "no_gas_or_grid" and not record.cannot_synchronise:
        _withhold_gain(case, ceilings, by_asset)
    for code, values in by_asset.items():
        for value in values.values():
            sheet.show(value, case.code, code)
    for code, ceiling in attested.items():
        sheet.show(ceiling, case.code, code)
    for candidate in case.candidates:
        filing.show_conformity(case, candidate, by_asset[candidate.code])
    if first_day:
        sheet.show(first_day, case.code)
        if record.decision == "accepted" and all(in_scope):
            _register(case, ceilings, attested, first_day)


def _unconnected(case: Case) -> Results:
    """Appendix 2, item 2.5: a unit that cannot be synchronised has no capacity."""
    results, cause = Results(), case.record.cite("cannot_synchronise")
    for candidate in case.candidates:
        zeros = {
            name: worked(name, Decimal(0), cause, rule=book.NO_CONNECTION)
            for name in ("installed_mw", "available_mw")
        }
        results.add(candidate.code, 0, zeros)
    return results


def _withhold_gain(case: Case, ceilings: Ceilings, by_asset: dict[str, Values]) -> None:
    """Appendix 2, item 2.1.9: a lone test for want of gas or grid sets installed capacity only."""
    for candidate in case.candidates:
        values = by_asset[candidate.code]
        if values.pop("available_mw", None) and (share := ceilings.earlier_share(candidate)):
            values["available_mw"] = worked(
                "available_mw", share.value, share, case.runs_with, rule=book.NO_GAS_OR_GRID
            )


def _register(case: Case, ceilings: Ceilings, attested: Values, first_day: Explained[date]) -> None:
    """Appendix 2, items 5.5 and 6: what enters the register. A demanded test can only make it worse.

    Figures named `registered_` and a field of the register are what applying the run will write.
    """
    demanded = case.record.ground == "demanded"
    for asset, name, result, earlier in _changes(case, ceilings, attested):
        if demanded and earlier is not None and not filing.is_worse(name, result.value, earlier):
            continue
        rule = book.REGISTER_CORRECTION if demanded else book.DECISION
        entry = worked(
            f"registered_{name}", result.value, result, case.record.cite("decision"), first_day, rule=rule
        )
        case.sheet.show(entry, case.code, asset)


def _changes(
    case: Case, ceilings: Ceilings, attested: Values
) -> Iterator[tuple[str, str, Explained[Decimal], Decimal | None]]:
    """Each asset and field, with its new value and its earlier one."""
    for code, ceiling in attested.items():
        yield code, "attested_ceiling_mw", ceiling, ceilings.earlier(code).value
    for candidate in case.candidates:
        values = ceilings.results.of(candidate.code)
        # Installed capacity changes only together with a ceiling, even one that stays as it was.
        withheld = [] if candidate.unit.group in attested else ["installed_mw", "limits_mw"]
        if awaits_ramp_retest(case, candidate, ceilings.results):
            withheld += RATES
        # Such a test is for installed capacity alone, and the unit is not attested by it.
        if case.record.lone_reason == "no_gas_or_grid":
            withheld += ("minimum_mw", *RATES)
        for name in filing.UNIT_PARAMETERS:
            if name in values and name not in withheld:
                yield candidate.code, name, values[name], getattr(candidate.unit, name)
        if "limits_mw" in values and "limits_mw" not in withheld:
            yield candidate.code, "limits_mw", values["limits_mw"], None


ATTESTATION = Calculation(
    "attestation", "Attestation tests, their results and their deadlines", CAPACITY, Plant, _compute, "month"
)
