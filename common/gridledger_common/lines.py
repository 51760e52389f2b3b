"""Figures side by side: the lines of a correction, a diff or a what-if."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from gridledger_common.calculation import FigureRow
from gridledger_common.quantities import quantity_text

_NUMBER = re.compile(r"-?\d+([./]\d+)?")


class Line(NamedTuple):
    key: str
    subject: str
    name: str
    of: str
    start: str
    end: str
    value: str | None
    exact: str | None
    unit: str
    sign: int
    old: str | None = None
    difference: str | None = None
    change: str = ""


def number_in(figure: FigureRow) -> Fraction | None:
    text = figure.exact or figure.value
    return Fraction(text) if text and _NUMBER.fullmatch(text) else None


def _line(figure: FigureRow, signs: Mapping[str, int]) -> Line:
    sign = signs.get(f"{figure.name}/{figure.of}", signs.get(figure.name, 0))
    return Line(
        figure.key,
        figure.subject,
        figure.name,
        figure.of,
        figure.start,
        figure.end,
        figure.value,
        figure.exact,
        figure.unit,
        sign,
    )


def plain_lines(figures: Iterable[FigureRow], signs: Mapping[str, int]) -> Iterator[Line]:
    return (_line(figure, signs) for figure in figures)


def compared_lines(
    old: Sequence[FigureRow], new: Sequence[FigureRow], signs: Mapping[str, int]
) -> Iterator[Line]:
    """The new figures in their order, and then those that are gone."""
    earlier = {figure.key: figure for figure in old}
    for figure in new:
        before = earlier.pop(figure.key, None)
        same = before is not None and (before.value, before.exact) == (figure.value, figure.exact)
        change = "same" if same else "changed" if before else "added"
        yield _line(figure, signs)._replace(
            old=before and before.value, difference=_difference(before, figure), change=change
        )
    for gone in earlier.values():
        yield _line(gone, signs)._replace(
            value=None, exact=None, old=gone.value, difference=_difference(gone, None), change="removed"
        )


def _difference(old: FigureRow | None, new: FigureRow | None) -> str | None:
    before, after = (number_in(side) if side else Fraction(0) for side in (old, new))
    return None if before is None or after is None else quantity_text(after - before)
