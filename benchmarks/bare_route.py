"""The baseline of a small read: FastAPI and SQLAlchemy in one process, with no key and no contract."""

import os
from typing import Any

import sqlalchemy as sa
from fastapi import FastAPI, HTTPException

_QUERY = sa.text("""
    select versions.*, recorded_at, author, reason from versions join revisions using (revision)
    where kind = 'half_hour_day' and key = :key and not withdrawn and superseded_revision is null
""")
engine = sa.create_engine(
    sa.make_url(os.environ["DATABASE_URL"]).set(drivername="postgresql+psycopg"),
    connect_args={"options": "-c search_path=metering"},
)
app = FastAPI()


@app.get("/half_hour_days/{key:path}")
def get_half_hour_day(key: str) -> dict[str, Any]:
    with engine.connect() as connection:
        row = connection.execute(_QUERY, {"key": key}).mappings().first()
    if row is None:
        raise HTTPException(404)
    meta = ("version", "revision", "recorded_at", "author", "reason", "import_id", "file", "line", "market")
    return {
        **row["body"],
        "values": row["body"]["values"].split(),
        "meta": {name: row[name] for name in meta},
    }
