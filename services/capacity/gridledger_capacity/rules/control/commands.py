"""What reactive and secondary commands share: their telemetry, their verdicts and their ratio."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import Generic, Literal, TypeVar

from gridledger_capacity.rules.control.primary.events import UnitTest
from gridledger_capacity.rules.control.records import GroupCommand
from gridledger_capacity.rules.control.signals import GroupSignal
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.worksheet import Amount, Reason, amount, worked
from gridledger_rulebooks.fleet import Unit

Outcome = Literal["carried_out", "failed", "excused", "not_counted", "not_judged"]
_NOT_JUDGED = "the {of} to {asset} of {at} cannot be judged, so its ratio is not known: it has no {missing}"
C = TypeVar("C", bound=GroupCommand)


@dataclass(frozen=True)
class CommandJudge(Generic[C]):
    sheet: GroupSheet
    command: C
    is_running: UnitTest

    def units(self) -> list[Unit]:
        return [unit for unit in self.sheet.unit_records if self.command.given_at in unit.validity]

    def running(self) -> list[Unit]:
        return [unit for unit in self.units() if self.is_running(unit, self.command.given_at)]

    def signal(self, name: str, period: Period) -> GroupSignal:
        units, running = ([unit.code for unit in listed] for listed in (self.units(), self.running()))
        return GroupSignal(self.sheet.inputs, name, period, units, running)

    def sample(self, name: str, at: datetime) -> Amount | None:
        return self.signal(name, Period.at(at)).at(at)

    def given(self, field: str) -> Amount | None:
        return None if getattr(self.command, field) is None else amount(self.command.cite(field))

    def conclude(self, outcome: Outcome, rule: Rule, *reasons: Reason) -> Explained[Outcome]:
        return worked(
            self.command.kind_name,
            outcome,
            *reasons,
            rule=rule,
            given_at=self.sheet.local(self.command.given_at),
        )

    def not_judged(self, lacks: str, rule: Rule, *reasons: Reason) -> Explained[Outcome]:
        """The lack of evidence is a finding once the command is due."""
        if self.sheet.inputs.present.has_come(self.command.due_at):
            self.sheet.report_at(
                Problem("command_not_judged", _NOT_JUDGED, rule),
                "",
                self.command.given_at,
                of=self.command.kind_name,
                missing=lacks,
            )
        return self.conclude("not_judged", rule, *reasons)


def share_carried_out(
    name: str, kind: type[GroupCommand], outcomes: Sequence[Explained[Outcome]], rule: Rule
) -> Amount | None:
    """None if no command counts."""
    commands = sum(outcome.value != "not_counted" for outcome in outcomes)
    if not commands:
        return None
    failures = sum(outcome.value == "failed" for outcome in outcomes)
    counts = worked("commands", commands), worked("failures", failures)
    unjudged = (
        missing(kind, rule, **outcome.why.about) for outcome in outcomes if outcome.value == "not_judged"
    )
    return worked(name, Fraction(commands - failures, commands), *counts, *outcomes, *unjudged, rule=rule)
