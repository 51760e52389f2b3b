"""A result is reused until its `holds_until`, so the clock must not alter it before then."""

from contextlib import suppress
from datetime import datetime

import pytest

from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import DAY, FOREVER
from gridledger_common.engine.calculation import evaluate_inputs
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.inputs import Inputs
from gridledger_common.files.scenarios import cases_of, outcome_of

SERVICES = ["ancillary", "capacity", "metering", "registry"]
# These say how near a running period is to failing, so they read the clock itself.
OF_THIS_INSTANT = ("nprch_allowance", "reserve_allowance")
CASES = [
    case
    for service in SERVICES
    for case in cases_of(load_domain(service))
    if not case.scenario.refused and case.scenario.calculation not in OF_THIS_INSTANT
]
TEN_YEARS = 3653 * DAY


def inputs_at(outcome, now):
    inputs = outcome.inputs
    return Inputs(inputs._source, inputs.market, inputs.subject_kind, inputs.subject, inputs.period, now)


def results_of(outcome):
    return outcome.rows(), outcome.findings


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.domain.name}: {case.scenario.name}")
def test_a_result_holds_as_long_as_it_says_and_finally_for_ever(case):
    calculation, (outcome, _) = case.domain.calculation(case.scenario.calculation), outcome_of(case)
    present, results = outcome.inputs.present, results_of(outcome)
    late = outcome.inputs.period.end + TEN_YEARS
    last = min(present.holds_until - datetime.resolution, late)
    if last > present.instant:
        assert results_of(evaluate_inputs(calculation, inputs_at(outcome, last))) == results
    if present.holds_until != FOREVER:
        inputs = inputs_at(outcome, late)
        # A start that nothing ever ended is refused in time, and that too holds for ever.
        with suppress(NotReady):
            evaluate_inputs(calculation, inputs).rows()
        assert inputs.present.holds_until == FOREVER
