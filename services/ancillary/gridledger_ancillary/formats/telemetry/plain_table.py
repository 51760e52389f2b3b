"""A long and regular table of telemetry. The tolerant reader settles its form from the first rows."""

from collections.abc import Mapping
from datetime import UTC, tzinfo

import numpy as np

from gridledger_ancillary.formats.telemetry.columns import (
    LARGEST_VALUE,
    is_far_from_nominal,
    unit_in,
    units_of,
)
from gridledger_ancillary.formats.telemetry.plain_rows import DECIMALS, read_rows
from gridledger_common.core.periods import SECOND, instants_of
from gridledger_common.core.text import MOST_CELLS, MOST_LINES
from gridledger_common.files.tables import Table
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import FLAGS, ON, PLACES, SECONDS_IN_HOUR, instant_at

_QUARTER_SECONDS = 900


def read_plain(
    content: bytes, head: Table, head_values: Mapping[str, Integers], zone: tzinfo, mark: str | None
) -> tuple[Integers, dict[str, Integers]] | None:
    """Each row's Unix second, and the signals. It is None unless the tolerant reader would fault no row.

    `zone` is that of times without an offset.
    """
    (line, first), start = head.rows[0], 0
    if "date" in head.positions or len(first) != len(head.headings):
        return None
    if (lines := content.count(b"\n")) > MOST_LINES or lines * len(first) > MOST_CELLS:
        return None
    for _ in range(line - 1):
        start = content.find(b"\n", start) + 1
    end = len(content) - 100 + len(content[-100:].rstrip(b"\r\n"))
    places = [head.positions[name] for name in ("time", *head_values)]
    mark = mark or ("," if any("," in cell for name in head_values for cell in head.cells(name)) else ".")
    if mark == head.grid.delimiter:
        return None
    rows = read_rows(memoryview(content)[start:end], first, places, head.grid.delimiter, mark)
    if rows is None:
        return None
    values = {
        name: _rounded(numbers, DECIMALS - PLACES - units_of(name)[unit_in(head, name)])
        for name, numbers in zip(head_values, rows.numbers, strict=True)
    }
    for name, own in values.items():
        if not np.array_equal(own[: len(head.rows)], head_values[name]) or not _is_sound(name, own):
            return None
    seconds = rows.seconds if rows.has_offset or zone is UTC else _in_utc(rows.seconds, zone)
    return (seconds, values) if seconds is not None and (seconds[1:] > seconds[:-1]).all() else None


def _rounded(numbers: Integers, places: int) -> Integers:
    """Halves go away from zero."""
    sizes = (np.abs(numbers) + 10**places // 2) // 10**places
    return np.where(numbers == MISSING, MISSING, np.sign(numbers) * sizes)


def _is_sound(name: str, values: Integers) -> bool:
    known = values[values != MISSING]
    if name in FLAGS:
        return bool(((known == 0) | (known == ON)).all())
    if name == "frequency_hz":
        return not is_far_from_nominal(known).any()
    return bool((np.abs(known) < LARGEST_VALUE * ON).all())


def _in_utc(wall_seconds: Integers, zone: tzinfo) -> Integers | None:
    """Clocks change on a quarter of an hour, so each quarter is looked up once."""
    quarters, rows = np.unique(wall_seconds // _QUARTER_SECONDS * _QUARTER_SECONDS, return_inverse=True)
    meant = [instants_of(instant_at(quarter).replace(tzinfo=None), zone) for quarter in quarters.tolist()]
    if not all(meant):
        return None
    seconds: Integers = (
        wall_seconds + (np.array([int(instants[0].timestamp()) for instants in meant]) - quarters)[rows]
    )
    repeated = np.flatnonzero(np.array([len(instants) > 1 for instants in meant])[rows])
    # The rows before the clocks go back are of the first pass, and the rest of the second.
    for back in repeated[:-1][np.diff(wall_seconds[repeated]) < -60].tolist():
        first, second = meant[rows[back]]
        again = repeated[(repeated > back) & (wall_seconds[repeated] < wall_seconds[back] + SECONDS_IN_HOUR)]
        seconds[again] += (second - first) // SECOND
    return seconds
