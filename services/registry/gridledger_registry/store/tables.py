"""API keys. A secret is random and long, so a plain hash keeps it safe."""

from sqlalchemy import BigInteger, Boolean, Column, MetaData, Table, Text

from gridledger_common.store.tables import INSTANT, NAME, NAMES, key, required

metadata = MetaData()

keys = Table(
    "keys",
    metadata,
    key("id"),
    required("revision", BigInteger),
    required("secret_sha256", NAME, unique=True),
    required("name", Text),
    required("role", Text),
    *(required(name, NAMES) for name in ("parties", "services", "actions")),
    required("created_at", INSTANT),
    Column("expires_at", INSTANT),
    required("revoked", Boolean),
    Column("last_used_at", INSTANT),
)
