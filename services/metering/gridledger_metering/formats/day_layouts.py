"""A boundary's layouts, from the figures of `neighbour_day`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, tzinfo
from decimal import Decimal
from typing import Any

from gridledger_common.core.errors import NotReady
from gridledger_common.core.models import Model
from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import Figure, FigureRow, Outcome
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_metering.formats.layouts import Document, Row, interval_row, layout_text
from gridledger_metering.rules.exchange.records import DataState
from gridledger_metering.rules.forming.neighbour_day import NO_REGISTER
from gridledger_metering.rules.forming.sent import SentDay, terms_over
from gridledger_metering.rules.layouts.codes import HALF_HOURLY, HOURLY, REGISTERS, TARIFFS
from gridledger_rulebooks.metering import ClockChange, Layout, Neighbour

_VALUES = {HALF_HOURLY: ("half_hour_kwh", "half_hour_kvarh"), HOURLY: ("hour_kwh", "hour_kvarh")}
_NUMBERS = {"register", *_VALUES[HALF_HOURLY], *_VALUES[HOURLY]}

Named = dict[str, dict[str, list[Any]]]
"""The values of one day's figures, by name and `of`, in order of time."""


@dataclass(frozen=True)
class DayLayouts:
    day: date
    documents: Mapping[str, Document]
    """By layout, those that have rows. The neighbour's side has a 30817 too, to compare and to agree."""
    missing: int
    """Half-hours with no value at all, among the rows that our side answers for."""
    estimated: int
    """Half-hours among them that no meter gave."""
    uncoded: tuple[str, ...]
    """Rows that are left out, as they have no code."""
    hourly_rows: Sequence[str]
    """What each row of 30817 is of, as in its figures."""
    clock_change: ClockChange
    unread_registers: int = 0
    """Rows that 30818 lacks. Only a fresh outcome tells."""

    @property
    def data(self) -> DataState:
        """The worst that the rows lack. Unless they are complete, a second preliminary sending is due."""
        if self.missing:
            return "missing"
        if self.estimated:
            return "estimated"
        return "no_registers" if self.unread_registers else "complete"

    def require_codes(self) -> None:
        if self.uncoded:
            raise NotReady(f"these rows have no layout code: {', '.join(self.uncoded)}")


def day_layouts(outcome: Outcome, day: date) -> DayLayouts:
    """The layouts of one day of an outcome of `neighbour_day`."""
    inputs = outcome.inputs
    period, named = Period.day(day, inputs.zone), _nothing_named()
    for result in outcome.results:
        if result.period.start in period:
            named[result.name][result.of] += (
                [result.value] if isinstance(result, Figure) else result.values.values()
            )
    sent = next((sent_day for sent_day in inputs.get(SentDay) if sent_day.day == day), None)
    layouts = _layouts(named, terms_over(period, inputs.timeline(Neighbour), sent), day, inputs.zone)
    unread = sum(found.code == NO_REGISTER.code and found.period == period for found in outcome.findings)
    return replace(layouts, unread_registers=unread)


def _stored_values(figures: Iterable[FigureRow]) -> dict[date, Named]:
    days: dict[str, Named] = defaultdict(_nothing_named)
    for figure in figures:
        value = Decimal(figure.value) if figure.name in _NUMBERS and figure.value else figure.value
        days[figure.start[:10]][figure.name][figure.of].append(value)
    return {date.fromisoformat(day): days[day] for day in sorted(days)}


def _nothing_named() -> Named:
    return defaultdict(lambda: defaultdict(list))


def _layouts(named: Named, terms: Neighbour, day: date, zone: tzinfo) -> DayLayouts:
    if not named:
        raise NotReady(f"the run does not cover {day}")
    documents, uncoded = {}, []
    for layout in (HALF_HOURLY, REGISTERS, HOURLY):
        codes = {of: code for of, [code] in named[f"code_{layout}"].items()}
        uncoded += [of for of, code in codes.items() if code is None]
        with exact_arithmetic():
            rows = tuple(
                _row(layout, code, of, named, terms, day, zone) for of, code in codes.items() if code
            )
        if rows:
            documents[layout] = Document(layout, day, terms.our_code, rows)
    missing, estimated = (int(named[f"{kind}_half_hours"][""][0] or 0) for kind in ("missing", "estimated"))
    hourly_rows = [of for of, [code] in named[f"code_{HOURLY}"].items() if code]
    return DayLayouts(
        day, documents, missing, estimated, tuple(dict.fromkeys(uncoded)), hourly_rows, terms.clock_change
    )


def _row(layout: str, code: str, of: str, named: Named, terms: Neighbour, day: date, zone: tzinfo) -> Row:
    """Clauses 30817, 30818 and 30917: a total, and then the hours, three tariffs or the half-hours."""
    if layout == REGISTERS:
        words = [word for text in named["register_tariffs"][of] for word in text.split(":")]
        tariffs = [Decimal(word) if word else None for word in words]
        return Row(code, named["register"][of][0], (*tariffs, *[None] * (TARIFFS - len(tariffs))))
    values = [figure for name in _VALUES[layout] for figure in named[name][of]]
    return interval_row(layout, code, values, day, zone, terms.clock_change)


class LayoutsOptions(Model):
    layout: Layout | None = None
    """Unset means all three, in one file."""


def _write(boundaries: Iterable[Computed], options: LayoutsOptions) -> InputFile:
    documents = []
    for computed in boundaries:
        for day, named in _stored_values(computed.figures).items():
            period = Period.day(day, computed.zone)
            sent = next(iter(computed.inputs.find(SentDay, [computed.subject], period)), None)
            terms = terms_over(period, computed.inputs.find(Neighbour, [computed.subject], period), sent)
            formed = _layouts(named, terms, day, computed.zone)
            formed.require_codes()
            documents += [
                document for name, document in formed.documents.items() if options.layout in (None, name)
            ]
    if not documents:
        raise NotReady("the run has no rows for this layout")
    return InputFile(f"{options.layout or 'layouts'}.txt", "".join(map(layout_text, documents)).encode())


DAY_LAYOUTS = Report("layouts", "neighbour_day", LayoutsOptions, _write)
