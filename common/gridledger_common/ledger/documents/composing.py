"""The bodies of a run's documents. Parts never change, so most bodies are made before the lock."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import sqlalchemy as sa

from gridledger_common.core.errors import Conflict, NotReady
from gridledger_common.engine.documents.content import Body
from gridledger_common.ledger.documents import sources
from gridledger_common.ledger.documents.wording import vocabularies
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.statements.drafts import drafts_of
from gridledger_common.ledger.statements.payable import Share

Bodies = dict[str, Body | None]
"""By the kind's name."""


class Composer:
    def __init__(self, call: Call, run: sa.Row[Any]) -> None:
        """A statement's row serves as its run's."""
        self.call, self._run = call, run
        self.kinds = [kind for kind in call.service.domain.documents if kind.calculation == run.calculation]
        self._shares: dict[str, Share] = {}
        self.bodies: dict[str, Bodies] = {}
        """By party."""

    def foresee(self, parts: Sequence[sa.Row[Any]]) -> None:
        """Compose for the statements that publishing would give now."""
        if not self.kinds:
            return
        # Under the lock the run is judged again, and refused there.
        with suppress(Conflict, NotReady):
            drafts = drafts_of(self.call, self._run, parts).values()
            self.prepare([draft.share for draft in drafts if not draft.repeats(self._run)])

    def prepare(self, shares: Sequence[Share]) -> None:
        vocabularies()
        new = [share for share in shares if share != self._shares.get(share.party)]
        if not new:
            return
        codes = {code for share in new for code in share.subjects}
        registry = sources.Registry(self.call, self._run.market, codes, self.call.transaction.now)
        for share in new:
            stated = sources.stated(self.call, self._run, share, registry)
            bodies = {kind.name: kind.compose(stated) if share.subjects else None for kind in self.kinds}
            self._shares[share.party], self.bodies[share.party] = share, bodies
