"""The rows of one hourly monitor file. A compiled parser takes the usual, and a tolerant one all the rest."""

import codecs
import re
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from gridledger_common.blocks import MISSING, Integers
from gridledger_common.errors import Fault
from gridledger_common.formats.text import InputFile
from gridledger_common.quantities import parse_quantity, round_half_up, to_scaled
from gridledger_common.shared.telemetry import ON, PLACES

LINE, SECOND, SPEED, POWER, PLAN, QUALITY, SECONDARY = range(7)
FIELDS = ("line", "second", "speed", "power", "plan", "quality", "secondary")
BAD, GOOD, SUBSTITUTE = 0, ON, 2 * ON
LAST_SECOND = 3600
_MOST_DIGITS = 7
_NO_VALUE = ("", "-", "nan", "null", "n/a", "#n/a", "#н/д")
_LF, _CR, _COMMA, _MINUS, _POINT, _ZERO, _COLON, _SEMICOLON = b"\n\r,-.0:;"


@dataclass(frozen=True)
class Rows:
    columns: Integers
    """One row of the array for each of `FIELDS`. All but the line and the second are in millionths."""
    warnings: list[Fault]


def read_rows(file: InputFile) -> Rows:
    columns = read_usual(file.content)
    return read_tolerantly(file) if columns is None else Rows(columns, [])


def read_usual(content: bytes) -> Integers | None:
    text = np.frombuffer(content.removeprefix(codecs.BOM_UTF8) + b"\n", np.uint8)
    columns = np.empty((len(FIELDS), np.count_nonzero(text == _LF)), np.int64)
    count = _parse(text, columns)
    return None if count < 0 else columns[:, :count]


@numba.njit(cache=True, nogil=True, inline="always")
def _number(text: NDArray[np.uint8], at: int) -> tuple[int, int]:
    """A number in millionths, with halves rounded away from zero, and the place after it."""
    negative = text[at] == _MINUS
    at += negative
    value, first = 0, at
    while _ZERO <= text[at] <= _ZERO + 9 and at - first < _MOST_DIGITS:
        value = value * 10 + text[at] - _ZERO
        at += 1
    if at == first:
        return MISSING, at
    places = 0
    if text[at] == _POINT or text[at] == _COMMA:
        at += 1
        while _ZERO <= text[at] <= _ZERO + 9:
            if places < PLACES:
                value = value * 10 + text[at] - _ZERO
            elif places == PLACES and text[at] >= _ZERO + 5:
                value += 1
            places += 1
            at += 1
    for _ in range(places, PLACES):
        value *= 10
    return -value if negative else value, at


@numba.njit(cache=True, nogil=True)
def _parse(text: NDArray[np.uint8], columns: Integers) -> int:
    """The count of rows, or -1 at anything unusual. A line feed ends the text, and stops every scan."""
    at = count = line = 0
    while at < len(text):
        line += 1
        if text[at] != _LF and text[at] != _CR:
            field = SECOND
            while text[at] != _LF and text[at] != _CR:
                value, at = _number(text, at)
                if value == MISSING or field > SECONDARY:
                    return -1
                columns[field, count] = value
                if text[at] == _SEMICOLON or (text[at] == _COLON and field == SECOND):
                    at += 1
                elif text[at] != _LF and text[at] != _CR:
                    return -1
                field += 1
            second, quality = columns[SECOND, count], columns[QUALITY, count]
            if (
                field <= QUALITY
                or second % ON
                or not 0 <= second <= LAST_SECOND * ON
                or quality % ON
                or not BAD <= quality <= SUBSTITUTE
            ):
                return -1
            if field == SECONDARY:
                columns[SECONDARY, count] = MISSING
            columns[LINE, count], columns[SECOND, count] = line, second // ON
            count += 1
        at += text[at] == _CR
        if text[at] != _LF:
            return -1
        at += 1
    return count


def read_tolerantly(file: InputFile) -> Rows:
    text = file.text()
    separator = max(";\t|", key=text.count)
    separator = separator if separator in text else ","
    rows, warnings = [], []
    for line, written in enumerate(text.split("\n"), 1):
        cells = _cells(written, separator)
        if not any(cells):
            continue
        try:
            rows.append([line, *_row(cells)])
        except ValueError as error:
            warnings.append(Fault(f"{error}; the row is left out", file.place(line)))
    return Rows(np.array(rows, np.int64).reshape(-1, len(FIELDS)).T, warnings)


def _cells(written: str, separator: str) -> list[str]:
    split = re.sub(r"^(\W*\d+)\s*:", rf"\1{separator}", written).split(separator)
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
    if abs(value) >= 10**_MOST_DIGITS:
        raise ValueError(f"{name}: {cell[:40]} is too large")
    return to_scaled(round_half_up(value, PLACES), PLACES)
