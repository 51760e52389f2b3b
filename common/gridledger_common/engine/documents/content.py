"""What a document says, in no language yet: cells, and the blocks that hold them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import Exact


@dataclass(frozen=True, init=False)
class Phrase:
    """English with `{placeholders}`. The catalogues' section `document` translates it."""

    text: str
    values: Mapping[str, "Cell"]

    def __init__(self, text: str, /, **values: "Cell") -> None:
        object.__setattr__(self, "text", text)
        object.__setattr__(self, "values", values)


@dataclass(frozen=True)
class Name:
    """The name of a figure, a calculation or a kind of document."""

    name: str


@dataclass(frozen=True)
class Word:
    """A value that the catalogues list, such as a class, a verdict, a channel or a unit."""

    value: str
    is_capitalised: bool = False


@dataclass(frozen=True)
class Number:
    value: Exact | None
    """None is printed as unknown."""
    places: int | None = None
    """Unset means as many decimals as its column needs, up to six."""
    shows_plus: bool = False


@dataclass(frozen=True)
class Joined:
    """Its empty parts are left out."""

    parts: Sequence["Cell"]
    separator: str = ", "


Cell = str | Phrase | Name | Word | Number | Joined | Period | date
"""A `str` is somebody's text or code, and is printed as it is. Times are printed by the market's clock."""


@dataclass(frozen=True)
class Noted:
    """A table's cell with a line of small print under it."""

    text: Cell
    note: Cell


@dataclass(frozen=True)
class Heading:
    text: Cell


@dataclass(frozen=True)
class Paragraph:
    text: Cell
    tone: Literal["plain", "quiet", "strong", "warning"] = "plain"


@dataclass(frozen=True)
class Column:
    title: Cell
    holds: Literal["text", "short", "number"] = "number"
    """Columns of text share the width that the others leave, and only they wrap."""


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell | Noted]
    style: Literal["plain", "total", "group"] = "plain"
    """A group's row has one cell, which spans the table and heads the rows after it."""


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]


@dataclass(frozen=True)
class Step:
    label: Cell
    value: Exact
    is_level: bool = False
    """A level is where the walk stands. Any other step is added to it, so a reduction is negative."""


@dataclass(frozen=True)
class Walk:
    """From one quantity to another, step by step: a table with a waterfall chart in its rows."""

    unit: Cell
    steps: Sequence[Step]


Block = Heading | Paragraph | Table | Walk


@dataclass(frozen=True)
class Body:
    """A kind's own part of a document. The frame adds the number, the parties, totals, tax and signatures."""

    summary: Sequence[Block]
    """It stands between the parties and the totals, and should leave room for them on the first page."""
    annex: Sequence[Block] = ()
    """It follows the signatures."""
    is_landscape: bool = False
