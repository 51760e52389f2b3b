"""A document's content as the very texts that are printed, in one language."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, tzinfo
from fractions import Fraction
from functools import cache
from typing import Any

from gridledger_common.core.periods import Period, instant_text
from gridledger_common.core.quantities import DISPLAY_PLACES, quantity_text, round_half_up
from gridledger_common.engine.documents.content import (
    Block,
    Cell,
    Heading,
    Joined,
    Name,
    Noted,
    Number,
    Paragraph,
    Phrase,
    Table,
    Walk,
    Word,
)
from gridledger_common.languages import Wording, languages, words

_UNKNOWN = Phrase("unknown")


class Vocabulary:
    def __init__(self, language: str) -> None:
        # Babel is large, and few processes need it.
        from gridledger_common.languages.notation import Notation

        self.language = language
        self.phrases = words("document", language)
        self.wording = Wording(language)
        self.notation = Notation(language)


@cache
def vocabularies() -> list[Vocabulary]:
    """One for each installed language. The first call reads every catalogue."""
    return [Vocabulary(language) for language in languages()]


def _places_needed(cells: Iterable[Cell | Noted]) -> int:
    mains = (cell.text if isinstance(cell, Noted) else cell for cell in cells)
    numbers = (cell for cell in mains if isinstance(cell, Number) and cell.places is None)
    texts = (quantity_text(round_half_up(number.value or 0, DISPLAY_PLACES)) for number in numbers)
    return max((len(text.partition(".")[2]) for text in texts), default=0)


def _spans(walk: Walk) -> list[tuple[Fraction, Fraction]]:
    """Where the walk stands before and after each step. A level rises from zero."""
    spans, level = [], Fraction()
    for step in walk.steps:
        before = Fraction() if step.is_level else level
        level = before + Fraction(step.value)
        spans.append((before, level))
    return spans


def _scale(levels: Sequence[Fraction]) -> tuple[Fraction, Fraction]:
    """From zero, unless the steps would be too small to see. Then from a round number below them all."""
    low, high = min(levels), max(levels)
    if not high / 2 < low < high:
        return min(low, Fraction()), max(high, Fraction())
    tick = Fraction(10) ** math.floor(math.log10((high - low) / 2))
    return (low - (high - low) / 2) // tick * tick, high


class Writer:
    def __init__(self, vocabulary: Vocabulary, zone: tzinfo) -> None:
        self._vocabulary, self._notation, self._zone = vocabulary, vocabulary.notation, zone

    def text(self, cell: Cell, places: int | None = None) -> str:
        match cell:
            case str():
                return cell
            case Phrase():
                template = self._vocabulary.phrases.get(cell.text, cell.text)
                return template.format_map({name: self.text(value) for name, value in cell.values.items()})
            case Name():
                return self._vocabulary.wording.name(cell.name)
            case Word():
                word = self._vocabulary.wording.value(cell.value)
                return word[:1].upper() + word[1:] if cell.is_capitalised else word
            case Number():
                return self._number(cell, _places_needed([cell]) if places is None else places)
            case Joined():
                return cell.separator.join(filter(None, map(self.text, cell.parts)))
            case Period():
                return self._period(cell)
            case datetime():
                local = cell.astimezone(self._zone)
                return f"{self._notation.day(local)} {local:%H:%M}"
            case date():
                return self._notation.day(cell)

    def _number(self, number: Number, places: int) -> str:
        if number.value is None:
            return self.text(_UNKNOWN)
        places = places if number.places is None else number.places
        value = round_half_up(number.value, places)
        sign = "-" if value < 0 else "+" if number.shows_plus and value else ""
        return self._notation.number(f"{sign}{value.copy_abs():.{places}f}")

    def _period(self, period: Period) -> str:
        start, end = (
            datetime.fromisoformat(instant_text(at, self._zone)) for at in (period.start, period.end)
        )
        local = period.start.astimezone(self._zone)
        is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        if start.date() == end.date() or start.time() == end.time() == time():
            return self._notation.span(start, end, with_offset=is_repeated or start.tzinfo != end.tzinfo)
        first, last_day = self.text(start), self._notation.day(end - datetime.resolution)
        clock = "24:00" if end.time() == time() else f"{end:%H:%M}"
        return f"{first}–{clock}" if first.startswith(last_day) else f"{first} – {last_day} {clock}"

    def blocks(self, blocks: Sequence[Block]) -> list[dict[str, Any]]:
        return [self._block(block) for block in blocks]

    def _block(self, block: Block) -> dict[str, Any]:
        match block:
            case Heading():
                return {"type": "heading", "text": self.text(block.text)}
            case Paragraph():
                return {"type": "paragraph", "text": self.text(block.text), "tone": block.tone}
            case Table():
                return self._table(block)
            case Walk():
                return self._walk(block)

    def _table(self, table: Table) -> dict[str, Any]:
        full = [row.cells for row in table.rows if row.style != "group"]
        places = [_places_needed(cells[at] for cells in full) for at in range(len(table.columns))]
        return {
            "type": "table",
            "columns": [
                {"title": self.text(column.title), "holds": column.holds} for column in table.columns
            ],
            "rows": [
                {"style": row.style, "cells": list(map(self._noted, row.cells, places))} for row in table.rows
            ],
        }

    def _noted(self, cell: Cell | Noted, places: int) -> tuple[str, str]:
        if isinstance(cell, Noted):
            return self.text(cell.text, places), self.text(cell.note)
        return self.text(cell, places), ""

    def _walk(self, walk: Walk) -> dict[str, Any]:
        numbers = [Number(step.value, shows_plus=not step.is_level) for step in walk.steps]
        places, spans = _places_needed(numbers), _spans(walk)
        low, high = _scale([after for _, after in spans])
        steps = [
            {
                "label": self.text(step.label),
                "value": self.text(number, places),
                "style": "level" if step.is_level else "down" if step.value < 0 else "up",
                "bar": [round(float((max(edge, low) - low) / (high - low or 1)), 4) for edge in sorted(span)],
            }
            for step, number, span in zip(walk.steps, numbers, spans, strict=True)
        ]
        cut = Phrase("the scale starts at {value}", value=Number(low)) if low > 0 else ""
        return {"type": "walk", "unit": self.text(walk.unit), "cut": self.text(cut), "steps": steps}
