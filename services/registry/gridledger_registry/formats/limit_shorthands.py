"""Shorthands with which a scenario gives a month of output or of water in a few lines."""

from dataclasses import replace
from datetime import date

from gridledger_common.core.fields import Day
from gridledger_common.core.models import Model
from gridledger_common.core.periods import DAY, HOUR, Period, local_day, parse_instant
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.reading.format import Draft, Format, Known, Reading
from gridledger_common.engine.reading.options import NoOptions
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_registry.rules.hydro.records import WaterReading
from gridledger_rulebooks.limits import DailyOutput, DailyRepair


class Days(Model):
    first_day: Day
    last_day: Day


def _read_stretches(file: InputFile, options: NoOptions, known: Known) -> Reading:
    """Stretches such as `north 2015-03-02T10:00 8h 460`, apart by `;`. A later one covers an earlier one."""
    days: dict[tuple[str, date], list[str | None]] = {}
    for stretch in file.content.decode().split(";"):
        group, start, hours, output_mw = stretch.split()
        zone = known.directory.markets[known.directory.entries(group)[0].market].tz
        for index in range(int(hours.removesuffix("h"))):
            hour = parse_instant(start, zone) + index * HOUR
            span = Period.day(day := local_day(hour, zone), zone)
            values = days.setdefault((group, day), [None] * (span.length // HOUR))
            values[(hour - span.start) // HOUR] = output_mw
    return Reading(
        [
            Draft(DailyOutput, {"group": group, "day": day, "hourly_mw": values})
            for (group, day), values in days.items()
        ]
    )


def _read_every_day(file: InputFile, options: Days, known: Known) -> Reading:
    """Daily records with no `day`, repeated."""
    reading = drafts_in(read_yaml(file), (WaterReading, DailyRepair), file)
    reading.records = [
        replace(draft, fields={**draft.fields, "day": options.first_day + index * DAY})
        for draft in reading.records
        if isinstance(draft, Draft)
        for index in range((options.last_day - options.first_day).days + 1)
    ]
    return reading


OUTPUT_STRETCHES = Format(
    "stretches",
    "Metered output as stretches of level hours",
    NoOptions,
    _read_stretches,
    lambda options: InputFile("stretches.txt", b"north 2015-03-02T10:00 8h 460"),
    lambda file: False,
)
EVERY_DAY = Format(
    "every_day",
    "Records that are alike on every day",
    Days,
    _read_every_day,
    lambda options: InputFile("days.yaml", b"water_readings: [{plant: dam, head_m: 20}]"),
    lambda file: False,
)
