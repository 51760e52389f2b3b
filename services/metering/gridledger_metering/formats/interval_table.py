"""The report `intervals`: each point's energy at its own resolution, as a table that an import reads."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime

from gridledger_common.core.models import Model
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_common.files.table_writer import csv_bytes

_ENERGIES = ("boundary_kwh", "boundary_kvarh")
_LABELS = ("quality", "source", "method")
_HEADER = ("point", "channel", "start", "end", "energy", *_LABELS)


def _start(figure: FigureRow) -> datetime:
    return datetime.fromisoformat(figure.start)


def _rows(point: Computed) -> Iterator[Sequence[str | None]]:
    by_channel: dict[str, list[FigureRow]] = defaultdict(list)
    for figure in point.figures:
        if figure.name in (*_LABELS, *_ENERGIES):
            by_channel[figure.of].append(figure)
    for channel, figures in sorted(by_channel.items()):
        # A label is one figure for a run of intervals, and holds until the next of its name.
        labels: dict[str, str | None] = dict.fromkeys(_LABELS)
        for figure in sorted(figures, key=lambda figure: (_start(figure), figure.name in _ENERGIES)):
            if figure.name in labels:
                labels[figure.name] = figure.value
            else:
                yield point.subject, channel, figure.start, figure.end, figure.value, *labels.values()


def _write(points: Iterable[Computed], options: Model) -> InputFile:
    return InputFile(
        "intervals.csv", csv_bytes([_HEADER, *(row for point in points for row in _rows(point))])
    )


INTERVAL_TABLE = Report("intervals", "boundary_energy", Model, _write)
