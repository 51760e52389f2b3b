"""Who reads why a record was written. One revision has one reason, and may touch several parties."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from gridledger_common.core.access import Caller
from gridledger_common.core.records import R
from gridledger_common.store.database import Transaction
from gridledger_common.store.scope import within_holdings
from gridledger_common.store.tables import changes

# A publication says on each statement whether its party reads the reason.
_OF_PUBLICATION = ("statement", "closed_period")


def as_read_by(transaction: Transaction, caller: Caller | None, records: list[R]) -> list[R]:
    """A participant reads a revision's reason only if the revision touched nothing of another party's."""
    if caller is None or not caller.confined:
        return records
    if not (explained := {record.meta.revision for record in records if record.meta.reason}):
        return records
    shared = sa.select(changes.c.revision).where(
        changes.c.revision == sa.any_(sa.literal(list(explained), ARRAY(sa.BigInteger))),
        sa.or_(changes.c.kind.in_(_OF_PUBLICATION), ~within_holdings(changes, caller)),
    )
    hidden = set(transaction.execute(shared.distinct()).scalars())
    return [
        record.with_meta(record.meta.but(reason="")) if record.meta.revision in hidden else record
        for record in records
    ]
