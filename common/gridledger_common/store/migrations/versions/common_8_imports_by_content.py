"""A repeated file is found by its content, as a hash of its options changes with every new option."""

from alembic import op

revision = "common_imports_by_content"
down_revision = "common_signatures"


def upgrade() -> None:
    op.drop_index("ix_imports_fingerprint", "imports")
    op.create_index("imports_by_content", "imports", ["sha256"])
