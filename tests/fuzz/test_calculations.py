"""Records that a reader accepts give figures or a clear refusal, in every calculation."""

from dataclasses import replace
from functools import partial

import pytest

from gridledger_common.files.scenarios import outcome_of
from tests.fuzz import samples
from tests.fuzz.driver import failures, require_none
from tests.fuzz.mutations import mutated_tree

CALCULATIONS = [
    (service, each.name) for service, domain in samples.DOMAINS.items() for each in domain.calculations
]
EXPLAINED = 3


def calculate(case, given):
    outcome, _ = outcome_of(replace(case, scenario=case.scenario.model_copy(update={"given": given})))
    outcome.rows()
    for figure in outcome.figures[:: len(outcome.figures) // EXPLAINED + 1]:
        figure.explanation().as_json()


@pytest.mark.parametrize(("service", "calculation"), CALCULATIONS)
def test_a_scenario_with_an_awkward_value(service, calculation, tmp_path):
    cases = [each for each in samples.scenarios(service) if each.scenario.calculation == calculation]
    givens = [(dict(case.scenario.given), partial(calculate, case)) for case in cases]
    require_none(failures(calculation, givens, 2, mutated_tree, tmp_path, placed=False))
