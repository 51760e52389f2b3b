"""The scenario shorthand `monitor_steps`: constant stretches, written as hourly files and imported."""

from datetime import UTC

import numpy as np

from gridledger_ancillary.formats.monitor.format import MONITOR, MonitorOptions
from gridledger_ancillary.formats.monitor.signals import DEFAULT_RATED_RPM
from gridledger_ancillary.formats.monitor.writer import monitor_files, zipped
from gridledger_common.core.fields import Code, Instant
from gridledger_common.core.models import Model
from gridledger_common.core.quantities import parse_quantity, to_scaled
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_rulebooks.telemetry import PLACES, Samples

_DEFAULTS = {
    "frequency_hz": "50",
    "power_mw": "240",
    "setpoint_mw": "240",
    "quality": "1",
    "secondary_mw": "0",
}


class MonitorStepOptions(Model):
    unit: Code
    start: Instant
    received_at: Instant | None = None


def _read(file: InputFile, options: MonitorStepOptions, known: Known) -> Reading:
    """Each stretch is a count of seconds and then the signals, of which the last may be left out."""
    stretches = [stretch.split() for stretch in file.text().split(",")]
    counts = [int(stretch[0]) for stretch in stretches]
    given = [_DEFAULTS | dict(zip(_DEFAULTS, stretch[1:], strict=False)) for stretch in stretches]
    signals = {
        name: np.repeat([to_scaled(parse_quantity(signals[name]), PLACES) for signals in given], counts)
        for name in _DEFAULTS
    }
    seconds = int(options.start.timestamp()) + np.arange(sum(counts))
    files = monitor_files(Samples(seconds, seconds, signals), 1, UTC, DEFAULT_RATED_RPM)
    chosen = MonitorOptions(unit=options.unit, zone="UTC", received_at=options.received_at or options.start)
    return MONITOR.read(InputFile(file.name, zipped(files)), chosen, known)


MONITOR_STEPS = Format(
    "monitor_steps",
    "Stretches of constant telemetry, as hourly files",
    MonitorStepOptions,
    _read,
    lambda options: InputFile("steps.txt", b"3600 50 240 240"),
    lambda file: False,
)
