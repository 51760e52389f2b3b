"""A unit's stored telemetry as a table, for any span at any step."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import tzinfo
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from gridledger_ancillary.operations.live import readable, unit_named
from gridledger_common.core.errors import Place, Refused, parsed
from gridledger_common.core.fields import Count, Text
from gridledger_common.core.models import Model, unknown, validated
from gridledger_common.core.periods import SECOND, Period, instant_text, parse_period
from gridledger_common.core.text import InputFile
from gridledger_common.files.table_writer import workbook_bytes
from gridledger_common.ledger.service import Call
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import SIGNALS, TelemetryBlock, Trace, sample_text

LONGEST_DAYS = 366
MOST_ROWS = {"csv": 3_000_000, "xlsx": 100_000}
_WINDOW_SECONDS = 86_400
Statistic = Literal["mean", "min", "max", "first"]


class Request(Model):
    unit: Text
    period: Text
    step_seconds: Annotated[Count, Field(ge=1)] = 1
    statistic: Statistic = "mean"
    signals: tuple[str, ...] = ()
    file_type: Literal["csv", "xlsx"] = "csv"


def export(call: Call, fields: Mapping[str, Any]) -> InputFile:
    request = validated(Request, fields)
    unit = unit_named(call, request.unit)
    zone = call.directory.zone_of(unit)
    period = parsed("period", parse_period, request.period, zone)
    if (
        zone is None
        or period.length.days > LONGEST_DAYS
        or period.start.microsecond
        or period.end.microsecond
    ):
        raise Refused(f"give whole seconds, and at most {LONGEST_DAYS} days", Place(field="period"))
    if period.length / SECOND / request.step_seconds > (most := MOST_ROWS[request.file_type]):
        raise Refused(
            f"that is over {most:,} rows of {request.file_type}; take a longer step or a shorter period",
            Place(field="step_seconds"),
        )
    for name in set(request.signals) - set(SIGNALS):
        raise Refused(unknown("signal", name, list(SIGNALS)), Place(field="signals"))
    stored = readable(call, unit, period)
    present = {name for block in stored for name in block.signals.split("+")}
    names = list(dict.fromkeys(request.signals)) or [name for name in SIGNALS if name in present]
    rows = _rows(stored, period, names, request, zone)
    # Every cell is a time or a number, so none needs quoting or guarding.
    content = (
        "".join(",".join(row) + "\r\n" for row in rows).encode()
        if request.file_type == "csv"
        else workbook_bytes({"telemetry": rows})
    )
    return InputFile(f"{unit}.{request.file_type}", content)


def _rows(
    stored: Sequence[TelemetryBlock], period: Period, names: Sequence[str], request: Request, zone: tzinfo
) -> Iterator[Sequence[str]]:
    step = request.step_seconds
    yield ["time", *names]
    for window in period.split(max(_WINDOW_SECONDS // step, 1) * step * SECOND):
        own = [block for block in stored if block.period.overlaps(window)]
        columns = [
            reduced(Trace(own, window, [name]).signals[name], step, request.statistic) for name in names
        ]
        times = [instant_text(period.start, zone) for period in window.split(step * SECOND)]
        yield from zip(times, *(map(sample_text, column) for column in columns), strict=True)


def reduced(values: Integers, step: int, statistic: Statistic) -> list[int]:
    """One value for each step, from those that are known. A mean is rounded to the storage precision."""
    if step == 1:
        return list(values.tolist())
    result = np.full(-(-len(values) // step), MISSING, np.int64)
    places = np.flatnonzero(values != MISSING)
    if places.size:
        known, firsts = values[places], np.flatnonzero(np.diff(places // step, prepend=-1))
        if statistic == "mean":
            # A year of large values can pass 64 bits, so the high and low halves are summed apart.
            high, low = (np.add.reduceat(part, firsts).astype(object) for part in np.divmod(known, 2**24))
            sums, counts = high * 2**24 + low, np.diff(firsts, append=len(known)).astype(object)
            chosen = np.sign(sums) * ((2 * np.abs(sums) + counts) // (2 * counts))
        else:
            chosen = (
                known[firsts]
                if statistic == "first"
                else (np.minimum if statistic == "min" else np.maximum).reduceat(known, firsts)
            )
        result[places[firsts] // step] = chosen
    return list(result.tolist())
