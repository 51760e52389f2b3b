"""Create the tables that every service has."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "common_1"
down_revision = None
branch_labels = ("common",)

NAME = sa.Text(collation="C")
INSTANT = sa.DateTime(timezone=True)


def upgrade() -> None:
    op.create_table(
        "changes",
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", NAME, nullable=False),
        sa.Column("market", NAME, nullable=False),
        sa.Column("asset", NAME, nullable=False),
        sa.Column("key", NAME, nullable=False),
        sa.Column("links", ARRAY(sa.Text()), nullable=False),
        sa.Column("starts_at", INSTANT, nullable=False),
        sa.Column("ends_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("revision", "position"),
    )
    op.create_table(
        "cursors",
        sa.Column("source", NAME, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("rewinds", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("source"),
    )
    op.create_table(
        "duties", sa.Column("name", NAME, primary_key=True), sa.Column("done_until", INSTANT, nullable=False)
    )
    op.create_table(
        "files",
        sa.Column("sha256", NAME, nullable=False),
        sa.Column("piece", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("sha256", "piece"),
    )
    op.create_table(
        "head",
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("recorded_at", INSTANT),
        sa.Column("paused", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("revision"),
    )
    op.create_table(
        "imports",
        sa.Column("id", NAME, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("withdrawn_revision", sa.BigInteger()),
        sa.Column("fingerprint", NAME, nullable=False),
        sa.Column("parties", ARRAY(sa.Text()), nullable=False),
        sa.Column("file_name", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger(), nullable=False),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("changed", sa.Integer(), nullable=False),
        sa.Column("unchanged", sa.Integer(), nullable=False),
        sa.Column("options", JSONB, nullable=False),
        sa.Column("changes", JSONB, nullable=False),
        sa.Column("warnings", JSONB, nullable=False),
        sa.Column("confirmed", ARRAY(sa.BigInteger()), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_imports_fingerprint", "imports", ["fingerprint"])
    op.create_index("ix_imports_revision", "imports", ["revision"])
    op.create_table(
        "jobs",
        sa.Column("id", NAME, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("payload", JSONB, nullable=False),
        sa.Column("trace", JSONB, nullable=False),
        sa.Column("total", sa.Integer(), nullable=False),
        sa.Column("done_batches", ARRAY(sa.Integer()), server_default=sa.text("'{}'"), nullable=False),
        sa.Column("faults", JSONB, server_default=sa.text("'[]'"), nullable=False),
        sa.Column("finished_at", INSTANT),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_jobs_revision", "jobs", ["revision"])
    op.create_table(
        "requests",
        sa.Column("caller", NAME, nullable=False),
        sa.Column("request_id", NAME, nullable=False),
        sa.Column("fingerprint", sa.Text(), nullable=False),
        sa.Column("reply", sa.LargeBinary(), nullable=False),
        sa.Column("recorded_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("caller", "request_id"),
    )
    op.create_table(
        "revisions",
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("recorded_at", INSTANT, nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("via", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("trace_id", sa.Text(), nullable=False),
        sa.Column("seal", sa.Text()),
        sa.PrimaryKeyConstraint("revision"),
    )
    op.create_index("ix_revisions_recorded_at", "revisions", ["recorded_at"])
    op.create_table(
        "run_needs",
        sa.Column("run", NAME, nullable=False),
        sa.Column("batch", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("source", NAME, nullable=False),
        sa.Column("kind", NAME, nullable=False),
        sa.Column("market", NAME, nullable=False),
        sa.Column("pin", sa.BigInteger(), nullable=False),
        sa.Column("about", ARRAY(sa.Text())),
        sa.Column("starts_at", INSTANT, nullable=False),
        sa.Column("ends_at", INSTANT, nullable=False),
        sa.PrimaryKeyConstraint("run", "batch", "position"),
    )
    op.create_index("run_needs_by_kind", "run_needs", ["source", "kind", "ends_at"])
    op.create_table(
        "run_parts",
        sa.Column("run", NAME, nullable=False),
        sa.Column("subject", NAME, nullable=False),
        sa.Column("version_ids", ARRAY(sa.BigInteger()), nullable=False),
        sa.Column("snapshot", sa.LargeBinary(), nullable=False),
        sa.Column("figures", sa.LargeBinary(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("figure_count", sa.Integer(), nullable=False),
        sa.Column("parties", ARRAY(sa.Text()), nullable=False),
        sa.Column("shares", JSONB, nullable=False),
        sa.Column("settings", JSONB, nullable=False),
        sa.Column("findings", JSONB, nullable=False),
        sa.PrimaryKeyConstraint("run", "subject"),
    )
    op.create_table(
        "runs",
        sa.Column("id", NAME, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("calculation", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("zone", sa.Text(), nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("release", sa.Text(), nullable=False),
        sa.Column("edition", sa.Text(), nullable=False),
        sa.Column("starts_at", INSTANT, nullable=False),
        sa.Column("ends_at", INSTANT, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("parties", ARRAY(sa.Text()), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("subject_count", sa.BigInteger(), nullable=False),
        sa.Column("figure_count", sa.BigInteger(), nullable=False),
        sa.Column("finding_count", sa.BigInteger(), nullable=False),
        sa.Column("pins", JSONB, nullable=False),
        sa.Column("settings", JSONB, nullable=False),
        sa.Column("signs", JSONB, nullable=False),
        sa.Column("whole_market", sa.Boolean(), nullable=False),
        sa.Column("stale_cause", sa.Text()),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_runs_revision", "runs", ["revision"])
    op.create_table(
        "statements",
        sa.Column("id", NAME, nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("run", NAME, nullable=False),
        sa.Column("party", NAME, nullable=False),
        sa.Column("subjects", ARRAY(sa.Text()), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("figure_count", sa.BigInteger(), nullable=False),
        sa.Column("settings", JSONB, nullable=False),
        sa.Column("replaces", ARRAY(sa.Text()), nullable=False),
        sa.Column("in_force", sa.Boolean(), nullable=False),
        sa.Column("figures_digest", sa.Text(), nullable=False),
        sa.Column("evidence_digest", sa.Text(), nullable=False),
        sa.Column("audit_seal", sa.Text(), nullable=False),
        sa.Column("audit_revision", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("ix_statements_revision", "statements", ["revision"])
    op.create_index("ix_statements_run", "statements", ["run"])
    op.create_table(
        "versions",
        sa.Column("version", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("superseded_revision", sa.BigInteger()),
        sa.Column("starts_at", INSTANT, nullable=False),
        sa.Column("ends_at", INSTANT, nullable=False),
        sa.Column("line", sa.Integer()),
        sa.Column("schema_version", sa.SmallInteger(), nullable=False),
        sa.Column("withdrawn", sa.Boolean(), nullable=False),
        sa.Column("kind", NAME, nullable=False),
        sa.Column("key", NAME, nullable=False),
        sa.Column("market", NAME, nullable=False),
        sa.Column("asset", NAME, nullable=False),
        sa.Column("import_id", NAME, nullable=False),
        sa.Column("file", NAME, nullable=False),
        sa.Column("sheet", NAME, nullable=False),
        sa.Column("links", ARRAY(sa.Text()), nullable=False),
        sa.Column("body", JSONB, nullable=False),
        sa.Column("block", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("version"),
    )
    op.create_index("versions_by_asset", "versions", ["kind", "asset", "ends_at", "starts_at"])
    op.create_index("versions_by_import", "versions", ["import_id"])
    op.create_index("versions_by_key", "versions", ["kind", "key", "revision"], unique=True)
    op.create_index(
        "versions_by_link",
        "versions",
        ["links"],
        postgresql_using="gin",
        postgresql_with={"fastupdate": "off"},
        postgresql_where=sa.text("links <> '{}'"),
    )
    op.create_table(
        "webhooks",
        sa.Column("id", NAME, primary_key=True),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("market", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("cursor", sa.Text(), nullable=False),
        sa.Column("kinds", ARRAY(sa.Text()), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
    )
    op.create_table(
        "deliveries",
        sa.Column("number", sa.BigInteger(), sa.Identity(), primary_key=True),
        sa.Column("id", NAME, nullable=False, unique=True),
        sa.Column("webhook", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("change_count", sa.Integer(), nullable=False),
        sa.Column("retries", sa.Integer(), nullable=False),
        sa.Column("attempts", JSONB, nullable=False),
        sa.Column("created_at", INSTANT, nullable=False),
        sa.Column("next_attempt_at", INSTANT),
    )
    op.create_index("ix_deliveries_next_attempt_at", "deliveries", ["next_attempt_at"])
    op.execute("INSERT INTO head (revision, paused) VALUES (0, false)")
    # These are compressed already.
    for table, column in (
        ("versions", "block"),
        ("files", "content"),
        ("run_parts", "figures"),
        ("run_parts", "snapshot"),
    ):
        op.execute(f"ALTER TABLE {table} ALTER {column} SET STORAGE EXTERNAL")
