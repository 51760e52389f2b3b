"""Create the tail of live telemetry."""

import sqlalchemy as sa
from alembic import op

revision = "ancillary_1"
down_revision = None
branch_labels = ("ancillary",)

NAME = sa.Text(collation="C")


def upgrade() -> None:
    op.create_table(
        "tail",
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("first_second", sa.BigInteger(), nullable=False),
        sa.Column("last_second", sa.BigInteger(), nullable=False),
        sa.Column("joined", sa.Boolean(), nullable=False),
        sa.Column("unit", NAME, nullable=False),
        sa.Column("market", NAME, nullable=False),
        sa.Column("signals", NAME, nullable=False),
        sa.Column("author", NAME, nullable=False),
        sa.Column("samples", sa.LargeBinary(), nullable=False),
    )
    op.create_index("tail_by_unit", "tail", ["unit", "last_second"])
    # A minute of samples stays in its row, uncompressed. Truncating would lock the senders out.
    op.execute("ALTER TABLE tail SET (toast_tuple_target = 8160, vacuum_truncate = false)")
