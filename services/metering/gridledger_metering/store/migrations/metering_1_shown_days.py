"""Create the table of the differences that each key was last shown."""

import sqlalchemy as sa
from alembic import op

revision = "metering_1"
down_revision = None
branch_labels = ("metering",)

NAME = sa.Text(collation="C")


def upgrade() -> None:
    op.create_table(
        "shown_days",
        sa.Column("neighbour", NAME, nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("caller", NAME, nullable=False),
        sa.Column("differences_sha256", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("neighbour", "day", "caller"),
    )
