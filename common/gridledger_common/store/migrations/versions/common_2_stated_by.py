"""Note which party stated each version."""

import sqlalchemy as sa
from alembic import op

revision = "common_2"
down_revision = "common_1"


def upgrade() -> None:
    op.add_column("versions", sa.Column("party", sa.Text(collation="C"), nullable=False, server_default=""))
    # Only an import noted its sender's party. Whatever else is stored counts as the operator's.
    op.execute("""
        UPDATE versions SET party = imports.parties[1]
        FROM imports
        WHERE imports.id = versions.import_id AND imports.revision = versions.revision
            AND cardinality(imports.parties) = 1
    """)
