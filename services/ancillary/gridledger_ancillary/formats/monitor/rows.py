"""The rows of one hourly monitor file. A line that is not plain is read cell by cell, or gets a warning."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.formats.monitor.scanner import (
    BAD,
    FIELDS,
    GOOD,
    LAST_SECOND,
    LINE,
    MOST_DIGITS,
    QUALITY,
    SECOND,
    SECONDARY,
    SUBSTITUTE,
    scan,
)
from gridledger_common.core.errors import Fault, LeftOut
from gridledger_common.core.quantities import parse_quantity, round_half_up, to_scaled
from gridledger_common.core.text import InputFile
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import ON, PLACES

_NO_VALUE = ("", "-", "nan", "null", "n/a", "#n/a", "#н/д")


class Rows(NamedTuple):
    columns: Integers
    """One row of the array for each of `FIELDS`. All but the line and the second are in millionths."""
    warnings: list[Fault]


def read_rows(file: InputFile) -> Rows:
    columns, other_lines = scan(file.content, ";")
    if not other_lines:
        return Rows(columns, [])
    # They may be plain in another encoding, or with another separator.
    text = file.text()
    separator, lines = separator_of(text), text.split("\n")
    columns, other_lines = scan(text.encode(), separator)
    others = read_lines(((line, lines[line - 1]) for line in other_lines), separator, file)
    columns = np.concatenate([columns, others.columns], axis=1)
    return Rows(columns.take(columns[LINE].argsort(), axis=1), others.warnings)


def separator_of(text: str) -> str:
    separator = max(";\t|", key=text.count)
    return separator if separator in text else ","


def read_lines(lines: Iterable[tuple[int, str]], separator: str, file: InputFile) -> Rows:
    rows, warnings = [], list[Fault]()
    for line, written in lines:
        cells = _cells(written, separator)
        if not any(cells):
            continue
        try:
            rows.append([line, *_row(cells)])
        except ValueError as error:
            warnings.append(LeftOut(f"{error}; the row is left out", file.place(line)))
    return Rows(np.array(rows, np.int64).reshape(-1, len(FIELDS)).T.copy(), warnings)


def _cells(written: str, separator: str) -> list[str]:
    split = re.sub(r"^(\W*\d+(?:[.,]\d+)?)\s*:", rf"\1{separator}", written).split(separator)
    return [cell.strip().strip("\"'").strip() for cell in split]


def _row(cells: list[str]) -> list[int]:
    if len(cells) < QUALITY or any(cells[SECONDARY:]):
        raise ValueError("expected second;speed;power;plan;quality, and at most one field more")
    values = [_value(name, cell) for name, cell in zip(FIELDS[SECOND:], [*cells, ""], strict=False)]
    second, quality = values[SECOND - 1], values[QUALITY - 1]
    if second % ON or not 0 <= second <= LAST_SECOND * ON:
        raise ValueError(f"{cells[SECOND - 1][:40]!r} is not a second of an hour")
    if quality not in (BAD, GOOD, SUBSTITUTE):
        raise ValueError(
            f"the quality is {cells[QUALITY - 1][:40]!r}, not 0 (bad), 1 (good) or 2 (substitute)"
        )
    return [second // ON, *values[1:]]


def _value(name: str, cell: str) -> int:
    if cell.lower() in _NO_VALUE:
        return MISSING
    try:
        # Monitors write no thousands, so a lone comma starts the decimals.
        value = parse_quantity(cell, "," if "," in cell and "." not in cell else None)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if abs(value) >= 10**MOST_DIGITS:
        raise ValueError(f"{name}: {cell[:40]} is too large")
    return to_scaled(round_half_up(value, PLACES), PLACES)
