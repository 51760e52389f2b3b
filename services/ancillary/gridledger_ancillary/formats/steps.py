"""The scenario shorthand `steps`: telemetry given as stretches in which nothing changes."""

import numpy as np

from gridledger_common.blocks import MISSING
from gridledger_common.fields import Code, Instant
from gridledger_common.formats.format import Format, Known, Reading
from gridledger_common.formats.text import InputFile
from gridledger_common.models import Model
from gridledger_common.quantities import parse_quantity, to_scaled
from gridledger_common.records import Meta
from gridledger_common.shared.telemetry import PLACES, Samples, blocks_of


class StepOptions(Model):
    unit: Code
    start: Instant
    signals: tuple[str, ...] = ("frequency_hz", "power_mw", "setpoint_mw")


def _read(file: InputFile, options: StepOptions, known: Known) -> Reading:
    """Each line is a count of seconds, then the signals. `-` is a missing value."""
    rows = [line.split() for line in file.text().strip().split("\n")]
    counts = [int(row[0]) for row in rows]
    signals = {
        name: np.repeat(
            [MISSING if row[at] == "-" else to_scaled(parse_quantity(row[at]), PLACES) for row in rows],
            counts,
        )
        for at, name in enumerate(options.signals, 1)
    }
    seconds = int(options.start.timestamp()) + np.arange(sum(counts))
    samples = Samples(seconds, np.repeat(np.arange(1, len(rows) + 1), counts), signals)
    return Reading(list(blocks_of(options.unit, samples, Meta(file.name))))


STEPS = Format(
    "steps",
    "Stretches of constant telemetry",
    StepOptions,
    _read,
    lambda options: InputFile("steps.txt", b"3600 50 240 240\n"),
    lambda file: False,
)
