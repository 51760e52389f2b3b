"""Sealing the audit log: each entry's hash covers the one before it."""

import sqlalchemy as sa

from gridledger_common.core.seals import FIRST_SEAL, audit_seal
from gridledger_common.store.database import Database, Transaction
from gridledger_common.store.tables import revisions

_AT_ONCE = 5000


def seal_up_to(transaction: Transaction, last: int) -> str:
    """Seal the committed entries up to one, and give its seal. Two sealers at once write the same values."""
    sealed = sa.select(revisions.c.revision, revisions.c.seal).where(
        revisions.c.seal.is_not(None), revisions.c.revision <= last
    )
    head = transaction.execute(sealed.order_by(revisions.c.revision.desc()).limit(1)).first()
    reached, seal = (head.revision, head.seal) if head else (0, FIRST_SEAL)
    store = (
        revisions.update()
        .where(revisions.c.revision == sa.bindparam("number"))
        .values(seal=sa.bindparam("hash"))
    )
    for start in range(reached, last, _AT_ONCE):
        entries = sa.select(revisions).where(
            revisions.c.revision.between(start + 1, min(start + _AT_ONCE, last))
        )
        rows = [
            {"number": entry.revision, "hash": (seal := audit_seal(seal, entry._mapping))}
            for entry in transaction.execute(entries.order_by(revisions.c.revision))
        ]
        transaction.execute(store, rows)
    return str(seal)


def seal_all(database: Database) -> None:
    with database.transaction() as transaction:
        seal_up_to(transaction, transaction.latest_revision())
