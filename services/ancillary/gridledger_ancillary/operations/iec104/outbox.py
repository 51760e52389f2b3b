"""Samples and gaps that wait for the platform's receipt. Each unit has its own, so none holds up another."""

import asyncio
from collections.abc import Callable
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from gridledger.errors import ApiError
from gridledger_ancillary.operations.iec104.link import Link, Point
from gridledger_common.core.periods import instant_text
from gridledger_common.files.table_writer import csv_bytes
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.telemetry import SECONDS_IN_HOUR, instant_at, sample_text

MOST_WAITING_SECONDS = 6 * SECONDS_IN_HOUR
_GAPS_AT_ONCE = 10

Send = Callable[..., object]
"""The client's `send_telemetry`."""
Warn = Callable[[str], None]
_Rows = dict[int, dict[str, int]]


class Gap(NamedTuple):
    start_second: int
    end_second: int
    cause: str


def second_text(unix_second: int) -> str:
    return instant_text(instant_at(unix_second))


class Outbox:
    def __init__(self, link: Link, send: Send, folder: Path, warn: Warn) -> None:
        self._link, self._send, self._folder, self._warn = link, send, folder, warn
        self._signals: dict[str, list[str]] = {}
        for point in link.points:
            self._signals.setdefault(point.unit, []).append(point.signal)
        self._rows: dict[str, _Rows] = {unit: {} for unit in self._signals}
        self._gaps: dict[str, list[Gap]] = {unit: [] for unit in self._signals}

    def put(self, point: Point, second: int, value: int) -> None:
        if value != MISSING:
            self._rows[point.unit].setdefault(second, {})[point.signal] = value

    def put_gap(self, gap: Gap) -> None:
        for gaps in self._gaps.values():
            gaps.append(gap)

    async def deliver(self) -> None:
        """Send all that waits. What is not taken waits on, or is saved if there is too much of it."""
        for unit, rows in self._rows.items():
            try:
                await self._deliver(unit)
            except ApiError as error:
                self._warn(f"the samples of {unit} are not stored, and will be sent again: {error}")
            if len(rows) > MOST_WAITING_SECONDS:
                self._save(unit)

    async def _deliver(self, unit: str) -> None:
        rows, seconds = self._rows[unit], sorted(self._rows[unit])
        for first in range(0, len(seconds), SECONDS_IN_HOUR):
            sent = {second: dict(rows[second]) for second in seconds[first : first + SECONDS_IN_HOUR]}
            await asyncio.to_thread(self._send, series=self._series(unit, sent))
            for second, row in sent.items():
                # A buffered value may have joined the row meanwhile.
                if rows[second] == row:
                    del rows[second]
        while gaps := self._gaps[unit][:_GAPS_AT_ONCE]:
            await asyncio.to_thread(self._send, gaps=[self._reported(unit, gap) for gap in gaps])
            del self._gaps[unit][: len(gaps)]

    def _series(self, unit: str, rows: _Rows) -> list[dict[str, Any]]:
        """One for each unbroken run of seconds."""
        series = []
        for _, numbered in groupby(enumerate(rows), lambda pair: pair[1] - pair[0]):
            run = [second for _, second in numbered]
            signals = [
                {"name": name, "values": [sample_text(rows[second].get(name, MISSING)) for second in run]}
                for name in self._signals[unit]
            ]
            series.append({"unit": unit, "start": second_text(run[0]), "signals": signals})
        return series

    def _reported(self, unit: str, gap: Gap) -> dict[str, str]:
        start, end = second_text(gap.start_second), second_text(gap.end_second)
        return {"unit": unit, "link": self._link.name, "start": start, "end": end, "cause": gap.cause}

    def save_unsent(self) -> None:
        for unit, rows in self._rows.items():
            if rows:
                self._save(unit)

    def _save(self, unit: str) -> None:
        """As a table that can be imported."""
        rows, names = self._rows[unit], self._signals[unit]
        table = [
            [second_text(second), *(sample_text(row.get(name, MISSING)) for name in names)]
            for second, row in sorted(rows.items())
        ]
        label = "".join(letter if letter.isalnum() else "-" for letter in unit)
        path = self._folder / f"{self._link.name}_{label}_{instant_at(min(rows)):%Y%m%dT%H%M%SZ}.csv"
        try:
            with path.open("xb") as stream:
                stream.write(csv_bytes([["time", *names], *table]))
        except OSError as error:
            self._warn(f"the unsent samples of {unit} cannot be saved as {path}: {error.strerror}")
            return
        self._warn(f"{len(rows)} unsent samples are saved as {path}; import it with --option unit={unit}")
        rows.clear()
