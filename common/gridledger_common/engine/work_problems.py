"""Problems whose work items depart from the rule: time that has passed, for the asset's owner to mend."""

from dataclasses import KW_ONLY, dataclass

from gridledger_common.core.explanation import Value
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Finding, Problem


@dataclass(frozen=True)
class WorkFinding(Finding):
    stands: bool = False
    for_operator: bool = False


@dataclass(frozen=True)
class WorkProblem(Problem):
    _: KW_ONLY
    stands: bool = False
    """It warns of what lies ahead, or is about a request or a whole period. It is never cut or joined."""
    for_operator: bool = False
    """The operator must act, and not the asset's owner."""

    def found(self, asset: str, period: Period, /, of: str = "", **values: Value) -> Finding:
        finding = super().found(asset, period, of, **values)
        return WorkFinding(**vars(finding), stands=self.stands, for_operator=self.for_operator)


def standing(problem: Problem) -> WorkProblem:
    return WorkProblem(**{**vars(problem), "stands": True})
