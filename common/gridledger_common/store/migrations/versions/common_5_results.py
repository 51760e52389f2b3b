"""Keep a living result for each subject's period, and let a run reuse parts."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "common_results"
down_revision = "common_job_parties"

NAME = sa.Text(collation="C")
INSTANT = sa.DateTime(timezone=True)
KEY = ("calculation", "market", "starts_at", "ends_at", "subject")

# The first release kept what a whole batch asked for, so each result is worked out once more.
EXPECT_RESULTS = """
INSERT INTO results
    (calculation, market, starts_at, ends_at, subject, marked_at, is_kept_current, opens_items)
SELECT DISTINCT calculation, market, starts_at, ends_at, subject, now(), true, true
FROM runs, LATERAL (
    SELECT subject FROM run_parts WHERE run_parts.run = runs.id UNION ALL SELECT '' WHERE whole_market
) AS subjects
"""
PARTS_TIMES = """
UPDATE run_parts SET calculated_at = coalesce(
    (SELECT created_at FROM runs WHERE runs.id = run_parts.run),
    (SELECT CAST(payload ->> 'now' AS timestamptz) FROM jobs WHERE jobs.id = run_parts.run),
    now()
)
"""
STATEMENTS_STATES = """
UPDATE statements SET stale_cause = runs.stale_cause, whole_market = runs.whole_market
FROM runs WHERE runs.id = statements.run
"""


def _flag(name: str, default: str = "false") -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.text(default))


def _create_results() -> None:
    op.create_table(
        "results",
        sa.Column("id", sa.BigInteger(), sa.Identity(), primary_key=True),
        *(sa.Column(name, NAME, nullable=False) for name in ("calculation", "market", "subject")),
        *(sa.Column(name, INSTANT, nullable=False) for name in ("starts_at", "ends_at")),
        sa.Column("origin", NAME),
        sa.Column("summary", JSONB()),
        sa.Column("changed_by", sa.Text()),
        sa.Column("release", sa.Text(), nullable=False, server_default=""),
        sa.Column("pins", JSONB(), nullable=False, server_default=sa.text("'{}'")),
        sa.Column("generation", sa.BigInteger(), nullable=False, server_default="0"),
        *(sa.Column(name, INSTANT) for name in ("calculated_at", "holds_until", "due_at", "marked_at")),
        sa.Column("codes", ARRAY(sa.Text())),
        sa.Column("questions", sa.LargeBinary()),
        sa.Column("states", JSONB()),
        sa.Column("marked_by", sa.Text()),
        _flag("is_touched", "true"),
        _flag("is_kept_current"),
        _flag("opens_items"),
    )
    op.create_index("results_by_key", "results", list(KEY), unique=True)
    op.create_index("results_by_subject", "results", ["subject", "calculation", "starts_at"])
    op.create_index(
        "results_by_code", "results", ["codes"], postgresql_using="gin", postgresql_with={"fastupdate": "off"}
    )
    op.create_index("results_marked", "results", ["marked_at"], postgresql_where="marked_at IS NOT NULL")
    op.create_index("results_due", "results", ["due_at"])


def upgrade() -> None:
    _create_results()
    op.execute(EXPECT_RESULTS)
    op.drop_table("run_needs")
    op.create_table(
        "reused_parts",
        sa.Column("run", NAME, primary_key=True),
        sa.Column("subject", NAME, primary_key=True),
        sa.Column("origin", NAME, nullable=False),
    )
    op.create_index("reused_parts_by_origin", "reused_parts", ["origin"])
    op.create_index("runs_by_period", "runs", list(KEY[:-1]))
    op.add_column("run_parts", sa.Column("faults", JSONB(), nullable=False, server_default=sa.text("'[]'")))
    op.add_column("run_parts", sa.Column("calculated_at", INSTANT))
    op.execute(PARTS_TIMES)
    op.alter_column("run_parts", "calculated_at", nullable=False)
    for column in (
        sa.Column("stale_cause", sa.Text()),
        sa.Column("terms_cause", sa.Text()),
        _flag("whole_market"),
    ):
        op.add_column("statements", column)
    op.execute(STATEMENTS_STATES)
