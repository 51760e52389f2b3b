"""The top of a table of telemetry: its header, its shape, and where its rows begin."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from gridledger_ancillary.formats.telemetry.columns import TAG_COLUMNS, columns_for
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.grids import Grid
from gridledger_common.files.headings import Column, Headings
from gridledger_common.files.long_files import LongText
from gridledger_common.files.tables import Table, only_grid, table_in
from gridledger_rulebooks.telemetry import SIGNALS

HEAD_LINES = 300
_LINE_END = re.compile(rb"\r{0,2}\n|\r")
_ELEXON_HEAD = re.compile(rb"\A(\xef\xbb\xbf)?HDR,SYSTEM FREQUENCY DATA[^\r\n]*")
ELEXON_HEADER = ["record", "time UTC", "frequency_hz"]


class Top(NamedTuple):
    """A text's first lines."""

    grid: Grid
    piece: bytes
    """The first piece, which has them."""

    def split(self, line: int, later: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
        """The lines above one, and all the rest."""
        above = _first_lines(self.piece, line - 1)
        return above, chain([self.piece[len(above) :]], later)


def _first_lines(text: bytes, count: int) -> bytes:
    ends = [match.end() for match in islice(_LINE_END.finditer(text), count)]
    return text if len(ends) < count else text[: ends[-1] if ends else 0]


def grid_of(file: InputFile, signals: Sequence[str], options: TableOptions) -> Grid:
    """The sheet or the delimiter that fits either shape best. A chosen name may be a tag, and no heading.

    Of a sheet it has only the top.
    """
    columns = [*columns_for((), SIGNALS), *TAG_COLUMNS]
    headings = _EitherShape(columns, options.columns, signals)
    return only_grid(file, headings, options, HEAD_LINES)


class _EitherShape(Headings):
    def __init__(self, columns: Sequence[Column], chosen: Mapping[str, str], signals: Sequence[str]) -> None:
        super().__init__(columns, chosen)
        self._wanted = {*signals, *chosen}

    def missing(self, found: Mapping[str, object]) -> list[str]:
        time = [] if "time" in found or "date" in found else ["time"]
        return time if "tag" in found and "value" in found else [*time, *(self._wanted - found.keys())]


def top_of(text: LongText, signals: Sequence[str], options: TableOptions) -> Top:
    # Elexon's frequency file has no headings, only a first and a last line of its own. Its times are GMT.
    piece = _ELEXON_HEAD.sub(",".join(ELEXON_HEADER).encode(), next(text.pieces), 1)

    def grid_within(lines: int) -> Grid:
        return grid_of(InputFile(text.name, _first_lines(piece, lines)), signals, options)

    try:
        return Top(grid_within(HEAD_LINES), piece)
    except Refused as error:
        # A broken row under the header costs only itself, and the cut may have fallen inside quotes.
        if (line := error.faults[0].place.line or 0) > 2:
            return Top(grid_within(line - 1), piece)
        raise


def head_of(grid: Grid, signals: Sequence[str], optional: Sequence[str], options: TableOptions) -> Table:
    """The table in a grid. It must have `signals`, or with none required, one of the `optional`."""
    of_tags = {name: text for name, text in options.columns.items() if name not in SIGNALS}
    by_tag = Headings([*columns_for(()), *TAG_COLUMNS], of_tags)
    if {"tag", "value"} <= by_tag.header_of(grid)[1].keys():
        head = replace(table_in(grid, by_tag, options), shape="tag_time_value")
    else:
        head = table_in(grid, Headings(columns_for(signals, optional), options.columns), options)
        if head.positions.keys().isdisjoint([*signals, *optional]):
            raise _not_found(head, "a signal, such as power_mw")
    if head.positions.keys().isdisjoint(["time", "date"]):
        raise _not_found(head, "time")
    return head


def _not_found(table: Table, wanted: str) -> Refused:
    seen = ", ".join(heading[:40] for heading in table.headings[:20] if heading)
    cause = f"no column is found for {wanted}; the header has: {seen}. Rename or choose the column"
    return Refused(cause, table.place(None))


def first_line_of_rows(head: Table) -> int:
    """The line after the header, its row of units and its row of numbers, if it has those."""
    lines = [*head.lines[:1], *(fault.place.line or 0 for fault in head.overlong[:1])]
    return min(lines, default=head.grid.rows[-1][0] + 1)
