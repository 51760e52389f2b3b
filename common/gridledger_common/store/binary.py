"""Rows in PostgreSQL's binary format. As text, a block doubles in size and each instant is parsed."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import sqlalchemy as sa
from psycopg import pq, sql
from psycopg.types.json import set_json_dumps
from sqlalchemy.dialects import postgresql

BINARY_ROWS = "binary_rows"
"""The execution option of a query whose rows are to come in binary."""


def choose_format(cursor: Any, statement: str, parameters: Any, context: Any) -> None:
    """A listener for SQLAlchemy's `do_execute`."""
    if context.execution_options.get(BINARY_ROWS):
        cursor.format = pq.Format.BINARY


def copy_rows(driver: Any, table: sa.Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """A value for a JSON column is given as its text."""
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    statement = sql.SQL("COPY {} ({}) FROM STDIN (FORMAT binary)").format(sql.Identifier(table.name), names)
    with driver.cursor() as cursor:
        set_json_dumps(str, cursor)
        with cursor.copy(statement) as stream:
            stream.set_types([_type_name(table, name) for name in columns])
            for row in rows:
                stream.write_row(row)


@cache
def _type_name(table: sa.Table, column: str) -> str:
    declared = table.c[column].type.compile(postgresql.dialect())  # type: ignore[no-untyped-call]
    return declared.partition(" COLLATE ")[0].lower()
