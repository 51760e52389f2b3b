"""Keep the documents that are issued with statements."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "common_issued_documents"
down_revision = "common_results"

NAME = sa.Text(collation="C")


def upgrade() -> None:
    op.create_table(
        "issued_documents",
        sa.Column("entry", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("number", NAME, nullable=False, unique=True),
        sa.Column("series", NAME, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", NAME, nullable=False),
        sa.Column("statement", NAME, nullable=False, index=True),
        sa.Column("issued_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("issuer_name", sa.Text(), nullable=False),
        sa.Column("party_name", sa.Text(), nullable=False),
        sa.Column("corrects", ARRAY(sa.Text()), nullable=False),
        sa.Column("amounts", JSONB(), nullable=False),
        sa.Column("layout_version", sa.SmallInteger(), nullable=False),
        sa.Column("pages", sa.LargeBinary(), nullable=False),
    )
    op.create_index("issued_documents_by_series", "issued_documents", ["series", "position"], unique=True)
