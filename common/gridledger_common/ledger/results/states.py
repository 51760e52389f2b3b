"""Carried states as the platform keeps them. Each is advanced from the latest earlier one that holds."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.core.periods import Period, local_day
from gridledger_common.engine.carried_state import CarriedState, Carry
from gridledger_common.engine.inputs import Inputs
from gridledger_common.ledger.results.calculated import (
    Basis,
    Calculated,
    KeptState,
    is_reusable,
    is_unaltered,
)
from gridledger_common.ledger.results.questions import questions_of
from gridledger_common.store.database import Transaction
from gridledger_common.store.results import CalculatedPeriod, Checkpoint
from gridledger_common.store.tables import results


@dataclass
class StateStore:
    transaction: Transaction
    """The caller's own, as a publisher has marks that are not yet committed."""
    checkpoint: Checkpoint
    calculated: list[Calculated] = field(default_factory=list)
    """The states that are to be stored."""

    def state(self, carry: Carry, inputs: Inputs) -> KeptState:
        start = inputs.period.start
        latest: KeptState | None = None
        for row in self._since_one_that_holds(carry, inputs):
            basis, behind = Basis.of(row), [latest] if latest else []
            if row.is_reusable:
                latest = _kept(carry, inputs, row.starts_at, row.summary, basis)
            elif row.is_unaltered and row.states == [state.as_json() for state in behind]:
                stands = _kept(carry, inputs, row.starts_at, row.summary, basis.with_states(behind))
                latest = self._keep(inputs, stands)
            elif row.starts_at < start:
                # The asset may be gone from that time. Whatever else is wrong shows in the last step.
                with suppress(NotReady, Refused):
                    latest = self._advanced(carry, inputs, row.starts_at, latest)
        return (
            latest if latest and latest.record.at == start else self._advanced(carry, inputs, start, latest)
        )

    def _since_one_that_holds(self, carry: Carry, inputs: Inputs) -> Sequence[sa.Row[Any]]:
        now = inputs.present.instant
        reusable = is_reusable(self.checkpoint, now)
        own = (
            (results.c.subject == inputs.subject)
            & (results.c.calculation == carry.name)
            & (results.c.market == inputs.market.code)
            & (results.c.starts_at <= inputs.period.start)
        )
        if carry.restarts_monthly:
            own &= results.c.starts_at >= _month_of(inputs.period.start, inputs).start
        since = sa.select(sa.func.max(results.c.starts_at)).where(own, reusable).correlate(None)
        query = sa.select(
            *results.c["starts_at", "summary", "questions", "holds_until", "states"],
            reusable.label("is_reusable"),
            is_unaltered(self.checkpoint, now).label("is_unaltered"),
        ).where(own, results.c.starts_at >= sa.func.coalesce(since.scalar_subquery(), results.c.starts_at))
        return self.transaction.execute(query.order_by(results.c.starts_at)).all()

    def _advanced(self, carry: Carry, inputs: Inputs, at: datetime, earlier: KeptState | None) -> KeptState:
        own = inputs.apart().during(rest_of_month(at, inputs))
        values = carry.advance(own, earlier.record if earlier else None)
        basis = Basis(questions_of(own.asked), own.present.holds_until).with_states(
            [earlier] if earlier else []
        )
        return self._keep(inputs, _kept(carry, inputs, at, dict(values), basis))

    def _keep(self, inputs: Inputs, state: KeptState) -> KeptState:
        record = state.record
        where = CalculatedPeriod(record.name, inputs.market.code, record.at, record.at)
        self.calculated.append(Calculated(where, record.asset, state.basis, summary=record.values))
        return state


def rest_of_month(at: datetime, inputs: Inputs) -> Period:
    return Period(at, _month_of(at, inputs).end)


def _month_of(at: datetime, inputs: Inputs) -> Period:
    return Period.month(local_day(at, inputs.zone), inputs.zone)


def _kept(carry: Carry, inputs: Inputs, at: datetime, values: dict[str, str], basis: Basis) -> KeptState:
    record = CarriedState(asset=inputs.subject, name=carry.name, at=at, values=values)
    return KeptState(record, inputs.subject_kind.kind_name, basis)
