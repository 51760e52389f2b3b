"""A subject that cannot be calculated has unknown figures and a finding, and holds up no other."""

import logging
from collections.abc import Iterable, Sequence
from functools import partial

from gridledger_common.core.errors import Fault, GridledgerError, Unavailable
from gridledger_common.core.explanation import step
from gridledger_common.engine.calculation import (
    Calculation,
    Figure,
    FigureRow,
    Outcome,
    evaluate_inputs,
)
from gridledger_common.engine.carried import owners_parts
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.lines import FigureLine
from gridledger_common.engine.work_problems import WorkProblem

NOT_CALCULATED = WorkProblem(
    "not_calculated", "the figures of {asset} in {of} are unknown: {cause}", stands=True
)
WITHHELD_CAUSE = "it changed hands, so only the operator reads the cause, in the explanation of its figures"
_MARKER = "calculated"

log = logging.getLogger("gridledger.calculation")


def evaluate_or_unknown(
    calculation: Calculation, inputs: Inputs, *, withholds_cause: bool = False
) -> tuple[Outcome, Sequence[Fault]]:
    """The faults are empty if the subject was calculated."""
    try:
        return evaluate_inputs(calculation, inputs), ()
    except Unavailable:
        raise
    except GridledgerError as error:
        faults: Sequence[Fault] = error.faults
    except Exception:
        log.exception("%s of %s failed", calculation.name, inputs.subject)
        faults = [Fault("the service failed; its log has the cause")]
    cause = WITHHELD_CAUSE if withholds_cause else "; ".join(fault.message for fault in faults[:3])
    return _unknown(calculation, inputs, cause), faults


def _unknown(calculation: Calculation, inputs: Inputs, cause: str) -> Outcome:
    if not inputs.timeline(calculation.subject_kind):
        # The registry no longer has it, so there is nothing to know.
        return Outcome(inputs, [], [])
    values = {_MARKER: False, **dict.fromkeys(calculation.signs)}
    figures = []
    for part in owners_parts(inputs):
        for line, value in values.items():
            name, _, of = line.partition("/")
            figures.append(Figure(name, part, value, partial(step, name, value, step("cause", cause)), of))
    finding = NOT_CALCULATED.found(inputs.subject, inputs.period, calculation.name, cause=cause)
    return Outcome(inputs, figures, [finding])


def was_not_calculated(stored: Iterable[FigureRow | FigureLine]) -> bool:
    return any(figure.name == _MARKER for figure in stored)


def replayed(calculation: Calculation, inputs: Inputs, stored: Iterable[FigureRow]) -> Outcome:
    """It refuses only if the stored figures were calculated and now cannot be."""
    if was_not_calculated(stored):
        return evaluate_or_unknown(calculation, inputs)[0]
    return evaluate_inputs(calculation, inputs)
