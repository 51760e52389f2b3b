"""Keep with each statement what it does not pay, and whether its party reads the reason."""

import json

import sqlalchemy as sa
import zstandard
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "common_statement_terms"
down_revision = "common_2"

# A correction that repeats the party's figures, and the acceptance of other parties' open items.
HIDE_REASONS = """
UPDATE statements AS own SET shows_reason = false
WHERE EXISTS (
    SELECT FROM statements AS earlier
    WHERE own.replaces = ARRAY[earlier.id::text COLLATE "default"]
      AND earlier.figures_digest = own.figures_digest
) OR (
    own.replaces = '{}'
    AND own.revision IN (
        SELECT revision FROM versions WHERE kind = 'closed_period' AND body ->> 'accepted_items' <> '0'
    )
    AND EXISTS (SELECT FROM statements AS other WHERE other.revision = own.revision AND other.id <> own.id)
)
"""
MAYBE_ILLUSTRATIVE = """
SELECT statements.id, run_parts.subject, run_parts.figures
FROM statements JOIN run_parts
  ON run_parts.run = statements.run AND run_parts.subject = ANY(statements.subjects)
WHERE run_parts.settings @> '[{"name": "coefficients", "value": "illustrative"}]'
ORDER BY run_parts.subject
"""
MARK = """
UPDATE statements SET illustrative_subjects = array_append(illustrative_subjects, CAST(:subject AS text))
WHERE id = :id
"""


def upgrade() -> None:
    for column in (
        sa.Column("format_version", sa.SmallInteger(), nullable=False, server_default=sa.text("1")),
        sa.Column("paid_elsewhere", JSONB(), nullable=False, server_default=sa.text("'[]'")),
        sa.Column("illustrative_subjects", ARRAY(sa.Text()), nullable=False, server_default=sa.text("'{}'")),
        sa.Column("shows_reason", sa.Boolean(), nullable=False, server_default=sa.text("true")),
    ):
        op.add_column("statements", column)
    connection = op.get_bind()
    connection.execute(sa.text(HIDE_REASONS))
    for statement, subject, packed in connection.execute(sa.text(MAYBE_ILLUSTRATIVE)).all():
        figures = json.loads(zstandard.decompress(packed))["content"]
        if any((name, value) == ("illustrative", "true") for _, _, name, _, _, _, value, *_ in figures):
            connection.execute(sa.text(MARK), {"id": statement, "subject": subject})
