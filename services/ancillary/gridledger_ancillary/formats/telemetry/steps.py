"""The scenario shorthand `steps`: telemetry given as stretches in which a signal is constant or ramps."""

import numpy as np

from gridledger_ancillary.formats.telemetry.dispatch import as_dispatched
from gridledger_common.core.fields import Code, Count, Flag, Instant
from gridledger_common.core.models import Model
from gridledger_common.core.quantities import parse_quantity, to_scaled
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.telemetry import FCR_SIGNALS, PLACES, Samples, blocks_of


class StepOptions(Model):
    unit: Code
    start: Instant
    signals: tuple[str, ...] = FCR_SIGNALS
    every_seconds: Count = 1
    received_at: Instant | None = None
    dispatch: Flag = False
    """They are the dispatcher's own."""


def _stretch(cell: str, seconds: int) -> Integers:
    if cell == "-":
        return np.full(seconds, MISSING)
    start, _, end = cell.partition("..")
    first, last = (to_scaled(parse_quantity(edge), PLACES) for edge in (start, end or start))
    return first + (last - first) * np.arange(seconds) // max(seconds - 1, 1)


def _read(file: InputFile, options: StepOptions, known: Known) -> Reading:
    """Each line is a count of seconds, then the signals. `-` is missing, and `1..3` is a ramp."""
    rows = [line.split() for line in file.text().strip().split("\n")]
    counts, kept = [int(row[0]) for row in rows], slice(None, None, options.every_seconds)
    signals = {
        name: np.concatenate([_stretch(row[at], int(row[0])) for row in rows])[kept]
        for at, name in enumerate(options.signals, 1)
    }
    seconds = int(options.start.timestamp()) + np.arange(sum(counts))
    samples = Samples(seconds[kept], np.repeat(np.arange(1, len(rows) + 1), counts)[kept], signals)
    blocks = blocks_of(options.unit, samples, Meta(file.name), received_at=options.received_at)
    return Reading([*(as_dispatched(blocks) if options.dispatch else blocks)])


STEPS = Format(
    "steps",
    "Stretches of telemetry",
    StepOptions,
    _read,
    lambda options: InputFile("steps.txt", b"3600 50 240 240\n"),
    lambda file: False,
)
