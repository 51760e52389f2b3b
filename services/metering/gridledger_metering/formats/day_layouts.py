"""A boundary's layouts, from the figures of `neighbour_day`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, tzinfo
from decimal import Decimal

from gridledger_common.calculation import FigureRow, Outcome
from gridledger_common.errors import NotReady
from gridledger_common.formats.report import Computed, Report
from gridledger_common.formats.text import InputFile
from gridledger_common.master.metering import Layout, Neighbour
from gridledger_common.models import Model
from gridledger_common.periods import Period
from gridledger_common.quantities import exact_arithmetic
from gridledger_metering.formats.layouts import INTERVALS, TARIFFS, Document, Row, layout_text
from gridledger_metering.rules.clock_change import as_written
from gridledger_metering.rules.codes import HALF_HOURLY, HOURLY, REGISTERS

_VALUES = {HALF_HOURLY: ("half_hour_kwh", "half_hour_kvarh"), HOURLY: ("hour_kwh", "hour_kvarh")}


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

    @property
    def complete(self) -> bool:
        """Whether nothing is missing or estimated, so that a second preliminary sending is not due."""
        return not (self.missing or self.estimated or self.uncoded)


def day_layouts(outcome: Outcome, day: date) -> DayLayouts:
    """The layouts of one day of an outcome of `neighbour_day`."""
    inputs = outcome.inputs
    terms = inputs.timeline(Neighbour)
    return layouts_of(
        [each.row(inputs.subject, inputs.zone) for each in outcome.figures], terms, day, inputs.zone
    )


def layouts_of(
    figures: Iterable[FigureRow], timeline: Sequence[Neighbour], day: date, zone: tzinfo
) -> DayLayouts:
    """The same from a stored run's figures, in the order in which it gave them."""
    terms = next((each for each in timeline if each.validity.overlaps(Period.day(day, zone))), timeline[0])
    named: dict[str, dict[str, list[str | None]]] = defaultdict(lambda: defaultdict(list))
    for figure in figures:
        if figure.start.startswith(str(day)):
            named[figure.name][figure.of].append(figure.value)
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
    return DayLayouts(day, documents, missing, estimated, tuple(dict.fromkeys(uncoded)))


def _number(text: str | None) -> Decimal | None:
    return Decimal(text) if text else None


def _row(
    layout: str,
    code: str,
    of: str,
    named: Mapping[str, Mapping[str, list[str | None]]],
    terms: Neighbour,
    day: date,
    zone: tzinfo,
) -> Row:
    if layout == REGISTERS:
        tariffs = [
            _number(each) for text in named["register_tariffs"][of] for each in (text or "").split(":")
        ]
        return Row(code, _number(named["register"][of][0]), (*tariffs, *[None] * (TARIFFS - len(tariffs))))
    values = [_number(each) for name in _VALUES[layout] for each in named[name][of]]
    shown = as_written(values, day, zone, terms.clock_change, INTERVALS[layout])
    known = [value for value in shown if value is not None]
    return Row(code, sum(known, Decimal(0)) if known else None, shown)


class LayoutsOptions(Model):
    layout: Layout | None = None
    """Unset means all three, in one file."""


def _write(boundaries: Iterable[Computed], options: LayoutsOptions) -> InputFile:
    documents = []
    for each in boundaries:
        for day in sorted({date.fromisoformat(figure.start[:10]) for figure in each.figures}):
            timeline = each.inputs.find(Neighbour, [each.subject], Period.day(day, each.zone))
            formed = layouts_of(each.figures, timeline, day, each.zone)
            if formed.uncoded:
                raise NotReady(f"these rows have no layout code: {', '.join(formed.uncoded)}")
            documents += [
                document for name, document in formed.documents.items() if options.layout in (None, name)
            ]
    if not documents:
        raise NotReady("the run has no rows for this layout")
    return InputFile(f"{options.layout or 'layouts'}.txt", "".join(map(layout_text, documents)).encode())


DAY_LAYOUTS = Report("layouts", "neighbour_day", LayoutsOptions, _write)
