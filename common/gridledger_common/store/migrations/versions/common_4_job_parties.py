"""Keep with each job the parties of the participant that started it."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "common_job_parties"
down_revision = "common_statement_terms"


def upgrade() -> None:
    op.add_column(
        "jobs",
        sa.Column("parties", ARRAY(sa.Text()), nullable=False, server_default=sa.text("'{}'")),
    )
