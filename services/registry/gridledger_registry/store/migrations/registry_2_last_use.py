"""Keep when each key was last used."""

import sqlalchemy as sa
from alembic import op

revision = "registry_2"
down_revision = "registry_1"


def upgrade() -> None:
    op.add_column("keys", sa.Column("last_used_at", sa.DateTime(timezone=True)))
