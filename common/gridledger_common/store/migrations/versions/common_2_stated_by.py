"""Note which party stated each version, and what an import left for the operator to decide."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "common_2"
down_revision = "common_1"


def upgrade() -> None:
    op.add_column("versions", sa.Column("party", sa.Text(collation="C"), nullable=False, server_default=""))
    op.add_column("imports", sa.Column("proposed", sa.Integer(), nullable=False, server_default="0"))
    op.add_column("imports", sa.Column("proposals", ARRAY(sa.Text()), nullable=False, server_default="{}"))
    # Only an import noted its sender's party. Whatever else is stored counts as the operator's.
    op.execute("""
        UPDATE versions SET party = imports.parties[1]
        FROM imports
        WHERE imports.id = versions.import_id AND imports.revision = versions.revision
            AND cardinality(imports.parties) = 1
    """)
