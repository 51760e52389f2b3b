"""Leaving rows out by their status."""

import re
from collections.abc import Callable

from gridledger_common.core.errors import Refused
from gridledger_common.core.models import unknown
from gridledger_common.files.table_options import RowOptions, listed
from gridledger_common.files.tables import Table
from gridledger_common.files.units import words_of

_STATUS_HEADING = re.compile(r"status|\b(state|quality|стан|якість|качество|состояние)\b|статус|достов")
# A09 and A13 are the codes of IEC 62325 for a cancelled and a withdrawn document.
_VOID = re.compile(
    r"cancell?ed|withdrawn|rejected|deleted|annulled|superseded|void|bad|invalid|a09|a13"
    r"|(скасован|відкликан|відхилен|анульован|отмен[её]н|отозван|отклон[её]н|аннулирован|недостов)\w*"
)


def leave_out_by_status(table: Table, options: RowOptions) -> None:
    """By the options `leave_out` and `only`. Where they are silent, a row that is plainly void goes too."""
    for heading, words in options.leave_out.items():
        _leave_out(table, _position(table, heading), listed(words).__contains__)
    for heading, words in options.only.items():
        at = _position(table, heading)
        others = {cell.casefold() for cell in table.cells_at(at)} - listed(words)
        _leave_out(table, at, others.__contains__)
    for at, heading in table.unused().items():
        is_status = _STATUS_HEADING.search(" ".join(words_of(heading)))
        if is_status and any(_VOID.fullmatch(cell.casefold()) for cell in set(table.cells_at(at))):
            _leave_out(table, _position(table, heading), _VOID.fullmatch)


def status_positions(table: Table, options: RowOptions) -> list[int]:
    """The columns that `leave_out_by_status` looks at."""
    named = {_position(table, heading) for heading in (*options.leave_out, *options.only)}
    usual = (at for at, text in table.unused().items() if _STATUS_HEADING.search(" ".join(words_of(text))))
    return sorted(named.union(usual))


def _position(table: Table, heading: str) -> int:
    """Of a column by its heading or its field. It counts as read from now on."""
    fitting = (at for at, text in enumerate(table.headings) if words_of(text) == words_of(heading))
    if (at := next(fitting, table.positions.get(heading))) is None:
        raise Refused(unknown("column", heading, list(filter(None, table.headings))), table.place(None))
    if at not in table.positions.values():
        table.positions[f"row_status_{at + 1}" if "row_status" in table.positions else "row_status"] = at
    return at


def _leave_out(table: Table, at: int, is_unwanted: Callable[[str], object]) -> None:
    cells = table.cells_at(at)
    unwanted = {cell for cell in set(cells) if is_unwanted(cell.casefold())}
    heading = table.headings[at][:40]
    table.leave_out(
        {row: f"the row's {heading} is {cell[:40]!r}" for row, cell in enumerate(cells) if cell in unwanted}
    )
