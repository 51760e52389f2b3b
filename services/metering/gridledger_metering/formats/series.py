"""The format `series`, which scenarios use to give days of half-hours in a line each.

    main active_in 2026-03-10: 10*4 - 12.5     a meter's day, or a point's stated day
    sent feeder active_in 2026-03-09: 50       a day that went to the point's neighbour
    quarters main active_in 2026-03-11: 5 6    a day of quarter-hours

`10*4` is four tens, `-` is missing, and the last value runs on to the end of the day.
"""

from datetime import date
from decimal import Decimal

from gridledger_common.core.models import Model
from gridledger_common.core.periods import ALWAYS, HALF_HOUR, QUARTER_HOUR, Period, parse_day
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.format import Format, Known, Reading
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.forming.sent import SentDay, SentPoint, SentSeries
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint


def values_in(text: str, count: int) -> list[Decimal | None]:
    values: list[Decimal | None] = []
    for word in text.split():
        value, _, times = word.partition("*")
        values += [None if value == "-" else Decimal(value)] * int(times or 1)
    return values + values[-1:] * (count - len(values))


def _read(file: InputFile, options: Model, known: Known) -> Reading:
    reading = Reading()
    zone = next(iter(known.directory.markets.values())).tz
    sent: dict[tuple[str, date], list[SentSeries]] = {}
    for line in file.text().splitlines():
        head, _, text = line.partition(":")
        *marks, code, channel, written = head.split()
        day = parse_day(written)
        field, interval = ("quarter_hours", QUARTER_HOUR) if "quarters" in marks else ("values", HALF_HOUR)
        values = values_in(text, Period.day(day, zone).length // interval)
        points = known.source.find(MeteringPoint, [code], ALWAYS)
        if "sent" in marks:
            fields = {
                "point": code,
                "channel": channel,
                "part": "energy",
                "carried_in": 0,
                "half_hours": values,
            }
            sent.setdefault((points[0].neighbour or "", day), []).append(SentSeries.model_validate(fields))
        else:
            kind: type[MeterDay | HalfHourDay] = HalfHourDay if points else MeterDay
            reading.records.append(
                kind.model_validate({kind.asset_field: code, "channel": channel, "day": day, field: values})
            )
    for (neighbour, day), series in sent.items():
        period = Period.day(day, zone)
        members = known.source.find(
            MeteringPoint, [sent_series.point or "" for sent_series in series], period
        )
        frozen = tuple(map(SentPoint.of, members))
        reading.records.append(
            SentDay(neighbour=neighbour, day=day, sent_at=period.end, series=tuple(series), points=frozen)
        )
    return reading


def _template(options: Model) -> InputFile:
    return InputFile("series.txt", b"main active_in 2026-03-10: 10*4 - 12.5\n")


SERIES = Format("series", "Days of half-hours, a line each", Model, _read, _template, lambda file: False)
