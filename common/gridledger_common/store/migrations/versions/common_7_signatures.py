"""Keep each statement's signatures, and the signing keys that were revoked."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "common_signatures"
down_revision = "common_issued_documents"


def upgrade() -> None:
    op.add_column(
        "statements", sa.Column("signatures", JSONB(), nullable=False, server_default=sa.text("'[]'"))
    )
    op.create_table(
        "revoked_signing_keys",
        sa.Column("public_key", sa.Text(collation="C"), primary_key=True),
        sa.Column("revision", sa.BigInteger(), nullable=False),
    )
