"""Layout 30817 from the figures of `hourly_energy`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, tzinfo
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from gridledger_common.errors import NotReady
from gridledger_common.formats.report import Computed, Report
from gridledger_common.formats.text import InputFile
from gridledger_common.master.metering import ClockChange
from gridledger_common.models import Model
from gridledger_common.periods import ALWAYS
from gridledger_common.shared.energy import HalfHourDay
from gridledger_metering.formats.layouts import HOURLY, Document, Row, layout_text
from gridledger_metering.rules.clock_change import as_written


def hourly_document(
    day: date, sender: str, hours: Mapping[str, Sequence[Decimal | None]], zone: tzinfo, written: ClockChange
) -> Document:
    """`hours` has the day's real hours for each row's code. A row's total is the sum of what it shows."""
    rows = []
    for code, values in hours.items():
        shown = as_written(values, day, zone, written)
        known = [value for value in shown if value is not None]
        rows.append(Row(code, sum(known, Decimal(0)) if known else None, shown))
    return Document(HOURLY, day, sender, tuple(rows))


class HourlyOptions(Model):
    sender: Annotated[str, Field(pattern=r"^[0-9]{1,20}$")]
    """Our own code, for the header."""
    clock_change: ClockChange = "true_length"


def _write(points: Iterable[Computed], options: HourlyOptions) -> InputFile:
    days: dict[tuple[date, tzinfo], dict[str, list[Decimal | None]]] = defaultdict(dict)
    for point in points:
        for (day, code), hours in _rows(point).items():
            if days[day, point.zone].setdefault(code, hours) is not hours:
                raise NotReady(f"two points have the code ({code}) on {day}; export them one at a time")
    if not days:
        raise NotReady("the run has no hourly values to write")
    documents = (
        hourly_document(day, options.sender, rows, zone, options.clock_change)
        for (day, zone), rows in sorted(days.items(), key=lambda item: item[0][0])
    )
    return InputFile("30817.txt", "".join(map(layout_text, documents)).encode())


def _rows(point: Computed) -> dict[tuple[date, str], list[Decimal | None]]:
    records = point.inputs.find(HalfHourDay, [point.subject], ALWAYS)
    codes: dict[str, str] = {
        each.channel: each.layout_code
        for each in sorted(records, key=lambda each: each.day)
        if each.layout_code
    }
    rows: dict[tuple[date, str], list[Decimal | None]] = defaultdict(list)
    for figure in point.figures:
        if figure.name.startswith("hourly_"):
            if (code := codes.get(figure.of)) is None:
                raise NotReady(f"{point.subject} {figure.of} has no layout_code in its half-hours")
            day = date.fromisoformat(figure.start[:10])
            rows[day, code].append(None if figure.value is None else Decimal(figure.value))
    return rows


HOURLY_LAYOUT = Report(HOURLY, "hourly_energy", HourlyOptions, _write)
