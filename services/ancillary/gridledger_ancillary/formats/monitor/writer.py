"""Writing hourly monitor files."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

from gridledger_ancillary.formats.monitor.tree import HourName
from gridledger_common.core.text import InputFile
from gridledger_common.series.blocks import MISSING
from gridledger_rulebooks.telemetry import ON, Samples, instant_at, sample_text

# By edition: the mark after the second, and the signals after the speed.
_ROW_FORMS = {
    "2010": (";", ("power_mw", "setpoint_mw", "quality", "secondary_mw")),
    "2015": (":", ("power_mw", "setpoint_mw", "quality")),
}


def zipped(files: Iterable[InputFile], compression: int = zipfile.ZIP_DEFLATED) -> bytes:
    """The same files give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for file in files:
            archive.writestr(zipfile.ZipInfo(file.name), file.content, compression)
    return content.getvalue()


def monitor_files(
    samples: Samples, number: int, zone: tzinfo, rated_rpm: Decimal, *, edition: str = "2010"
) -> Iterator[InputFile]:
    """Each hour's archive, named by its path in the tree. A repeated autumn hour shares its file."""
    count, rpm_per_hz = len(samples.unix_seconds), Fraction(rated_rpm) / 50
    defaults = {"quality": np.full(count, ON), "secondary_mw": np.zeros(count, np.int64)}
    signals = defaults | dict(samples.signals)
    after_second, names = _ROW_FORMS[edition]

    @cache
    def speed(frequency_uhz: int) -> str:
        return "" if frequency_uhz == MISSING else sample_text(round(frequency_uhz * rpm_per_hz))

    @cache
    def name_of(quarter: int) -> tuple[HourName, int]:
        """Every zone's hours start on a quarter of an hour of UTC."""
        local = instant_at(quarter * 900).astimezone(zone)
        return HourName(number, local.date(), local.hour), quarter * 900 - local.minute * 60

    lines: dict[HourName, list[str]] = {}
    columns = (samples.unix_seconds, signals["frequency_hz"], *(signals[name] for name in names))
    for second, frequency, *others in zip(*(column.tolist() for column in columns), strict=True):
        name, start = name_of(second // 900)
        fields = ";".join([speed(frequency), *map(sample_text, others)])
        lines.setdefault(name, []).append(f"{second - start}{after_second}{fields};\r\n")
    for name, own in lines.items():
        inner = InputFile(f"{name.stem}.txt", "".join(own).encode())
        yield InputFile(f"{name.folder}/{inner.name}.zip", zipped([inner]))
