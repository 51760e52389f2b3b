"""The tail: live samples that are committed, and wait for their hour to end."""

from sqlalchemy import BigInteger, Boolean, Index, LargeBinary, MetaData, Table

from gridledger_common.store.tables import NAME, required

metadata = MetaData()

# A row lies within one hour. It has no key, as a second index would double the cost of a write.
tail = Table(
    "tail",
    metadata,
    # Drawn from the sequence of `versions`, so that it says which of two values came later.
    required("version", BigInteger),
    required("first_second", BigInteger),
    required("last_second", BigInteger),
    required("joined", Boolean),
    *(required(name, NAME) for name in ("unit", "market", "signals", "author")),
    # Little-endian 64-bit integers. For each sample: its Unix second, that of its receipt, and each signal.
    required("samples", LargeBinary),
    # Who sent it. Empty means the operator.
    required("party", NAME, server_default=""),
    Index("tail_by_unit", "unit", "last_second"),
)
