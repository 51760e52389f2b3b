"""Note which party sent the samples in the tail."""

import sqlalchemy as sa
from alembic import op

revision = "ancillary_2"
down_revision = "ancillary_1"


def upgrade() -> None:
    op.add_column("tail", sa.Column("party", sa.Text(collation="C"), nullable=False, server_default=""))
