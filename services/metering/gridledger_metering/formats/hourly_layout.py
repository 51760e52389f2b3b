"""Layout 30817 from the figures of `hourly_energy`, and the 30917 that they were formed from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import date, tzinfo
from decimal import Decimal
from functools import partial
from typing import Annotated

from pydantic import Field

from gridledger_common.core.errors import NotReady
from gridledger_common.core.models import Model
from gridledger_common.core.periods import ALWAYS
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_metering.formats.layouts import HALF_HOURLY, HOURLY, Document, interval_row, layout_text
from gridledger_metering.rules.values import Values
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import ClockChange

RowsByDay = Mapping[tuple[date, str], Values]


def hourly_document(
    day: date,
    sender: str,
    values_by_code: Mapping[str, Values],
    zone: tzinfo,
    written: ClockChange,
    layout: str = HOURLY,
) -> Document:
    rows = (interval_row(layout, code, values, day, zone, written) for code, values in values_by_code.items())
    return Document(layout, day, sender, tuple(rows))


class HourlyOptions(Model):
    sender: Annotated[str, Field(pattern=r"^[0-9]{1,20}$")]
    """Our own code, for the header."""
    clock_change: ClockChange = "true_length"


def _write(
    layout: str, rows_of: Callable[[Computed], RowsByDay], points: Iterable[Computed], options: HourlyOptions
) -> InputFile:
    days: dict[tuple[date, tzinfo], dict[str, Values]] = defaultdict(dict)
    for point in points:
        for (day, code), values in rows_of(point).items():
            if days[day, point.zone].setdefault(code, values) is not values:
                raise NotReady(f"two points have the code ({code}) on {day}; export them one at a time")
    if not days:
        raise NotReady("the run has no hourly values to write")
    documents = (
        hourly_document(day, options.sender, rows, zone, options.clock_change, layout)
        for (day, zone), rows in sorted(days.items(), key=lambda item: item[0][0])
    )
    return InputFile(f"{layout}.txt", "".join(map(layout_text, documents)).encode())


def _stated(point: Computed) -> list[HalfHourDay]:
    return sorted(point.inputs.find(HalfHourDay, [point.subject], ALWAYS), key=lambda record: record.day)


def _code_of(point: Computed, stated: list[HalfHourDay], channel: str) -> str:
    for record in reversed(stated):
        if record.channel == channel and record.layout_code:
            return record.layout_code
    raise NotReady(f"{point.subject} {channel} has no layout_code in its half-hours")


def _hours(point: Computed) -> RowsByDay:
    stated = _stated(point)
    rows: dict[tuple[date, str], list[Decimal | None]] = defaultdict(list)
    for figure in point.figures:
        if figure.name.startswith("hourly_"):
            day = date.fromisoformat(figure.start[:10])
            rows[day, _code_of(point, stated, figure.of)].append(
                None if figure.value is None else Decimal(figure.value)
            )
    return rows


def _half_hours(point: Computed) -> RowsByDay:
    """The month's earlier days come too, as they carry the remainder. Another owner's do not."""
    stated = _stated(point)
    last_day = max((figure.start[:10] for figure in point.figures), default="")
    return {
        (record.day, _code_of(point, stated, record.channel)): record.values
        for record in stated
        if record.day.isoformat() <= last_day
    }


HOURLY_LAYOUT = Report(HOURLY, "hourly_energy", HourlyOptions, partial(_write, HOURLY, _hours))
HALF_HOURLY_LAYOUT = Report(
    HALF_HOURLY, "hourly_energy", HourlyOptions, partial(_write, HALF_HOURLY, _half_hours)
)
