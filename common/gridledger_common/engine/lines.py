"""Figures side by side: the lines of a correction, a diff or a what-if."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple, TypedDict

from gridledger_common.core.money import is_currency
from gridledger_common.core.quantities import quantity_text
from gridledger_common.engine.calculation import FigureRow

AMOUNT_SIGNS = {"amount": 1, "payment": 1, "charge": -1}
_NUMBER = re.compile(r"-?\d+([./]\d+)?")


class FigureLine(NamedTuple):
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
    not_payable: str = ""
    old_sign: int | None = None


def number_in(figure: FigureRow | FigureLine) -> Fraction | None:
    text = figure.exact or figure.value
    return Fraction(text) if text and _NUMBER.fullmatch(text) else None


def is_amount(figure: FigureRow | FigureLine) -> bool:
    """Whether it is money that is paid or charged. A price, a cost or an estimate is not."""
    return figure.name in AMOUNT_SIGNS and is_currency(figure.unit)


def is_text(name: str) -> bool:
    """A code, a list of tariffs or a price's source may be all digits, and is still text."""
    return name.startswith("code_") or name.endswith(("_tariffs", "_source"))


def is_quantity(figure: FigureRow | FigureLine) -> bool:
    return not is_text(figure.name) and number_in(figure) is not None


def _line(figure: FigureRow, signs: Mapping[str, int]) -> FigureLine:
    signs = AMOUNT_SIGNS if is_amount(figure) else signs
    sign = signs.get(f"{figure.name}/{figure.of}", signs.get(figure.name, 0))
    return FigureLine(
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


class PaidElsewhere(TypedDict):
    """A time for which a statement of another calculation pays for a subject's quantity."""

    subject: str
    of: str
    start: str
    end: str
    calculation: str


@dataclass(frozen=True)
class Terms:
    """Which of a statement's figures are paid or charged for."""

    signs: Mapping[str, int]
    illustrative_subjects: Sequence[str] = ()
    paid_elsewhere: Sequence[PaidElsewhere] = ()
    keeps_signs: bool = False
    """It was issued with signs on its illustrative lines, and a statement never changes."""

    def pays_as(self, other: "Terms") -> bool:
        def facts(terms: Terms) -> tuple[object, ...]:
            unsigned = set() if terms.keeps_signs else set(terms.illustrative_subjects)
            return terms.signs, unsigned, list(terms.paid_elsewhere)

        return facts(self) == facts(other)

    def lines(self, figures: Sequence[FigureRow]) -> list[FigureLine]:
        """The figures are one subject's."""
        lines = [_line(figure, self.signs) for figure in figures]
        if not lines:
            return lines
        if lines[0].subject in self.illustrative_subjects:
            return [
                line._replace(sign=line.sign if self.keeps_signs else 0, not_payable="illustrative")
                for line in lines
            ]
        spans = [span for span in self.paid_elsewhere if span["subject"] == lines[0].subject]
        return [
            line._replace(sign=0, not_payable="paid_elsewhere")
            if spans and line.sign and any(_holds(span, line) for span in spans)
            else line
            for line in lines
        ]


def _holds(span: PaidElsewhere, line: FigureLine) -> bool:
    start, at, end = map(datetime.fromisoformat, (span["start"], line.start, span["end"]))
    return span["of"] == line.of and start <= at < end


def corrected_lines(old: Sequence[FigureLine], new: Sequence[FigureLine]) -> Iterator[FigureLine]:
    """As `compared_lines`, for statements. A line whose sign is another has changed too."""
    earlier = {line.key: line for line in old}
    for line in new:
        before = earlier.pop(line.key, None)
        beside = _beside(before, line)
        if before and before.sign != line.sign:
            beside = beside._replace(change="changed")
        yield beside._replace(old_sign=before.sign) if before else beside
    yield from (_removed(gone)._replace(old_sign=gone.sign) for gone in earlier.values())


def compared_lines(
    old: Sequence[FigureRow], new: Sequence[FigureRow], signs: Mapping[str, int]
) -> Iterator[FigureLine]:
    """The new figures in their order, and then those that are gone."""
    earlier = {figure.key: figure for figure in old}
    for figure in new:
        yield _beside(earlier.pop(figure.key, None), _line(figure, signs))
    yield from (_removed(_line(gone, signs)) for gone in earlier.values())


def without_new_figures(
    stored: Sequence[FigureRow], recomputed: Sequence[FigureRow], signs: Mapping[str, int]
) -> list[FigureRow]:
    """Leaves out what a later release only adds: unpaid figures of a name and `of` that were not stored."""
    known = {(figure.name, figure.of) for figure in stored}
    return [figure for figure in recomputed if (figure.name, figure.of) in known or _line(figure, signs).sign]


def _beside(before: FigureRow | FigureLine | None, line: FigureLine) -> FigureLine:
    same = before is not None and (before.value, before.exact) == (line.value, line.exact)
    same = same and not _currencies_differ(before, line)
    change = "same" if same else "changed" if before else "added"
    old = before.value if before else None
    return line._replace(old=old, difference=_difference(before, line), change=change)


def _removed(gone: FigureLine) -> FigureLine:
    difference = _difference(gone, None)
    return gone._replace(value=None, exact=None, old=gone.value, difference=difference, change="removed")


def _currencies_differ(old: FigureRow | FigureLine | None, new: FigureLine | None) -> bool:
    return bool(old and new and old.unit != new.unit and is_currency(old.unit.partition("/")[0]))


def _difference(old: FigureRow | FigureLine | None, new: FigureLine | None) -> str | None:
    if _currencies_differ(old, new):
        return None
    before, after = (number_in(side) if side else Fraction(0) for side in (old, new))
    return None if before is None or after is None else quantity_text(after - before)
