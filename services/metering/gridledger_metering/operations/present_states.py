"""Carried states for a calculation that is made inside a transaction, and not by a worker."""

from collections.abc import Sequence
from contextlib import suppress

from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.engine.carried_state import CarriedState, Carry
from gridledger_common.engine.inputs import Inputs
from gridledger_common.ledger.results import living, marking
from gridledger_common.ledger.results.calculated import KeptState
from gridledger_common.ledger.results.computing import pinned_source
from gridledger_common.ledger.results.states import StateStore
from gridledger_common.ledger.service import Call


class PresentStates:
    """A `StateKeeper` for one carry, subject and period. The state is worked out once, at a checkpoint."""

    def __init__(self, call: Call, registry_revision: int) -> None:
        self._call, self._registry_revision = call, registry_revision
        self._store: StateStore | None = None
        self._kept: dict[str, KeptState] = {}

    @property
    def given(self) -> Sequence[KeptState]:
        return list(self._kept.values())

    def __call__(self, carry: Carry, inputs: Inputs) -> CarriedState | None:
        service, transaction = self._call.service, self._call.transaction
        if self._store is None:
            # Catching up takes the lock in a transaction of its own.
            checkpoint = (
                marking.reached(service, transaction) if transaction.has_lock else marking.catch_up(service)
            )
            self._store = StateStore(transaction, checkpoint)
            if self._store.checkpoint.pins.get("registry") == self._registry_revision:
                self._work_out(self._store, carry, inputs)
        if transaction.has_lock and self.are_overtaken(self._store.checkpoint.pins.get(service.name, 0)):
            self._kept.clear()
        return state.record if (state := self._kept.get(carry.name)) else None

    def _work_out(self, store: StateStore, carry: Carry, inputs: Inputs) -> None:
        pins = tuple(sorted(store.checkpoint.pins.items()))
        source = pinned_source(self._call.service, inputs.market.code, pins).expecting([inputs.subject])
        pinned = Inputs(
            source, source.market, inputs.subject_kind, inputs.subject, inputs.period, inputs.present.instant
        )
        with suppress(NotReady, Refused):
            self._kept[carry.name] = store.state(carry, pinned)

    def are_overtaken(self, revision: int) -> bool:
        """Whether a change since a revision could alter a state that was given."""
        questions = [question for state in self.given for question in state.basis.questions]
        return bool(questions) and marking.is_overtaken(self._call.transaction, questions, revision)

    def store(self) -> None:
        """Keep the states that were worked out, for the next day to start from. It takes the lock."""
        if self._store and self._store.calculated:
            transaction = self._call.transaction
            living.store(transaction, self._store.calculated, self._store.checkpoint.pins, transaction.now)
            self._store.calculated.clear()
