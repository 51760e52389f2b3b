"""A result that has been worked out, and what it rests on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Self

import sqlalchemy as sa

from gridledger_common.core.periods import FOREVER, HOUR
from gridledger_common.engine.carried_state import CarriedState
from gridledger_common.engine.releases import RELEASE
from gridledger_common.ledger.results import questions
from gridledger_common.ledger.results.questions import Question
from gridledger_common.store.results import CalculatedPeriod, Checkpoint
from gridledger_common.store.scope import Condition
from gridledger_common.store.tables import results


@dataclass(frozen=True)
class Basis:
    """All that could make a result another."""

    questions: Sequence[Question]
    holds_until: datetime = FOREVER
    states: Sequence[Mapping[str, Any]] = ()
    """The carried states that it read, each with the kind of its asset."""

    @classmethod
    def of(cls, row: sa.Row[Any]) -> Self:
        return cls(questions.unpacked(row.questions), row.holds_until, row.states)

    def with_states(self, states: Sequence["KeptState"]) -> Self:
        """The states take the place of any that it had."""
        own = [question for question in self.questions if not question.is_inherited]
        behind = (question for state in states for question in state.basis.questions)
        return replace(
            self,
            questions=[*own, *questions.inherited(behind)],
            holds_until=min([self.holds_until, *(state.basis.holds_until for state in states)]),
            states=[state.as_json() for state in states],
        )


@dataclass(frozen=True)
class KeptState:
    record: CarriedState
    kind: str
    basis: Basis

    def as_json(self) -> dict[str, Any]:
        return {**self.record.body(), "kind": self.kind}


@dataclass(frozen=True)
class Calculated:
    where: CalculatedPeriod
    subject: str
    basis: Basis
    part: Mapping[str, Any] | None = None
    """A row of `run_parts`. Unset for a roster, a carried state, and a result that is found to stand."""
    summary: Mapping[str, Any] = field(default_factory=dict)
    """What tells whether it has changed: each party's digest, a roster's subjects or a state's values."""
    items_change_at: datetime = FOREVER
    origin: str | None = None
    """Of the part that is found to stand."""

    def due_at(self, now: datetime) -> datetime:
        """One that reads the clock itself is worked out again each hour."""
        next_hour = now.replace(minute=0, second=0, microsecond=0) + HOUR
        times = (self.basis.holds_until, self.items_change_at)
        return min(at if at > now else next_hour for at in times)


def is_unaltered(checkpoint: Checkpoint, now: datetime) -> Condition:
    """Nothing but a carried state can have made it another, at the checkpoint's pins and at this time."""
    return sa.and_(
        ~results.c.is_touched,
        checkpoint.was_checked(),
        results.c.release == RELEASE,
        results.c.calculated_at <= now,
        results.c.holds_until > now,
        results.c.due_at > now,
    )


def is_reusable(checkpoint: Checkpoint, now: datetime) -> Condition:
    return is_unaltered(checkpoint, now) & results.c.marked_at.is_(None)
