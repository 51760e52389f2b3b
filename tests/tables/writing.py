"""A known series, written as some sender would write it. Nothing here uses the product's readers."""

import csv
import io
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from itertools import pairwise

from tests.tables.readers import KYIV, xls, xlsx

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
# Each unit's spellings, whether it is an energy, and its size in kW or kWh.
UNITS = {
    "W": (["W", "Вт"], False, Decimal("0.001")),
    "kW": (["kW", "кВт"], False, 1),
    "MW": (["MW", "МВт", "тис. кВт"], False, 1000),
    "Wh": (["Wh", "Вт·год"], True, Decimal("0.001")),
    "kWh": (["kWh", "кВт*ч", "кВт·год"], True, 1),
    "MWh": (["MWh", "тыс. кВт·ч", "thousand kWh"], True, 1000),
    "GWh": (["GWh", "млн кВт·год"], True, 10**6),
}
UNIT_PLACES = ["heading", "chosen heading", "row", "column", "option", "title", "cell"]
STAMPS_OF_STARTS = [
    "start",
    "offset",
    "utc",
    "utc heading",
    "utc+3 heading",
    "letters",
    "date and time",
    "unix",
    "drift",
]
STAMPS_OF_INTERVALS = ["end", "24:00", "00:00 last", "range", "dated range", "start and end", "number"]


@dataclass(frozen=True)
class Locale:
    container: str
    delimiter: str = ","
    mark: str = "."
    grouping: str = ""
    day: str = "%Y-%m-%d"
    clock: str = "%H:%M"

    @property
    def options(self):
        """What settles all that such a file can leave open."""
        order = {"year_first": "true"} if self.day[:2] == "%y" else {"day_first": str(self.day[1] != "m")}
        return {"decimal_mark": self.mark, **order}

    def number(self, value):
        if self.container in ("xlsx", "xls"):
            return float(value)
        text = f"{value.normalize():,f}"
        return text.translate({ord(","): self.grouping, ord("."): self.mark})

    def stamp(self, clock, seconds=False):
        if self.container in ("xlsx", "xls"):
            return clock.replace(tzinfo=None)
        return self.text(clock, seconds)

    def text(self, clock, seconds=False):
        return clock.strftime(f"{self.day} {self.clock.replace('%M', '%M:%S') if seconds else self.clock}")

    def saved(self, rows):
        if self.container in ("xlsx", "xls"):
            return {"xlsx": xlsx, "xls": xls}[self.container](rows)
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter).writerows(rows)
        return text.getvalue().encode(self.container)


LOCALES = [
    Locale("utf-8"),
    Locale("cp1251", ";", ",", "\u00a0", "%d.%m.%Y"),
    Locale("utf-8-sig", ",", ".", ",", "%m/%d/%Y", "%I:%M %p"),
    Locale("utf-16", "\t", ",", "", "%d/%m/%Y"),
    Locale("utf-8", ";", ",", "", "%d.%m.%y"),
    Locale("utf-8", "|", ".", "", "%y-%m-%d"),
    Locale("utf-8", ",", ".", "", "%d-%m-%y"),
    Locale("xlsx", day="%d.%m.%Y"),
    Locale("xls", day="%d.%m.%Y"),
]
DAYS = [date(2025, 2, 3), date(2024, 3, 31), date(2024, 9, 14), date(2024, 10, 27), date(2025, 12, 31)]


def starts_of(first, days, step):
    start, end = (datetime.combine(first + n * DAY, time(), KYIV).astimezone(UTC) for n in (0, days))
    return [start + n * step for n in range((end - start) // step)]


def stamp_cells(style, start, step, locale, index):
    """A row's cells of time, by heading."""
    local, local_end = start.astimezone(KYIV), (start + step).astimezone(KYIV)
    seconds, day = step < timedelta(minutes=1), local.strftime(locale.day)
    is_last = local_end.date() != local.date()
    match style:
        case "start":
            return {"start": locale.stamp(local, seconds)}
        case "offset":
            return {"start": local.isoformat()}
        case "utc":
            return {"start": f"{start:%Y-%m-%dT%H:%M:%SZ}"}
        case "utc heading":
            return {"Start (UTC)": locale.stamp(start, seconds)}
        case "utc+3 heading":
            return {"start, UTC+3": locale.stamp(start + 3 * HOUR, seconds)}
        case "letters":
            return {"start": f"{locale.text(local, seconds)} {local:%Z}"}
        case "date and time":
            return {"Дата": day, "start": f"{local:%H:%M:%S}"}
        case "unix":
            return {"start": str(int(start.timestamp()))}
        case "drift":
            return {"start": f"{local - timedelta(milliseconds=5 * index):%Y-%m-%d %H:%M:%S.%f}"}
        case "end":
            return {"end": locale.stamp(local_end)}
        case "24:00":
            return {"date": day, "time": "24:00" if is_last else f"{local_end:%H:%M}"}
        case "00:00 last":
            return {"date": day, "time": f"{local_end:%H:%M}"}
        case "range":
            return {"date": day, "time": f"{local:%H:%M}-{local_end:%H:%M}"}
        case "dated range":
            return {"time": f"{locale.text(local)} - {locale.text(local_end)}"}
        case "start and end":
            return {"start": locale.stamp(local), "end": locale.stamp(local_end)}
    midnight = datetime.combine(local.date(), time(), KYIV).astimezone(UTC)
    return {"date": day, "hour": str((start - midnight) // step + 1)}


@dataclass(frozen=True)
class Writing:
    locale: Locale
    stamps: str
    shape: str
    unit: str
    spelling: str
    unit_place: str

    def file(self, powers_kw, step, subject_heading, field, heading):
        """The content, and the options that a sender must give. `powers_kw` is by subject and start."""
        _, is_energy, size = UNITS[self.unit]
        scale = (Decimal(step.seconds) / 3600 if is_energy else 1) / Decimal(size)
        rows, options = [], {}
        for subject, series in powers_kw.items():
            cells = {start: self._cell(power * scale) for start, power in series.items()}
            if self.shape == "row per day":
                rows += self._days(subject_heading, subject, cells, step)
                continue
            keys = ("tag", "value") if self.shape in ("tags", "on change") else (subject_heading, heading)
            last = None
            for index, (start, cell) in enumerate(cells.items()):
                if self.shape != "on change" or cell != last:
                    stamps = stamp_cells(self.stamps, start, step, self.locale, index)
                    rows.append({keys[0]: subject, **stamps, keys[1]: cell})
                last = cell
        if self.shape == "on change":
            options |= {"on_change": "true", "until": (max(series) + step).isoformat()}
        header = list(max(rows, key=len))
        body = [[row.get(name, "") for name in header] for row in rows]
        first_value = 2 if self.shape == "row per day" else len(header) - 1
        return self.locale.saved(self._with_unit(header, body, first_value, field, options)), options

    def _cell(self, value):
        number = self.locale.number(value)
        if self.unit_place != "cell":
            return number
        return f"{number if isinstance(number, str) else format(value, 'f')} {self.spelling}"

    def _days(self, subject_heading, subject, cells, step):
        days = {}
        for start, cell in cells.items():
            local = start.astimezone(KYIV)
            day = days.setdefault(
                local.date(), {subject_heading: subject, "date": local.strftime(self.locale.day)}
            )
            day[str(len(day) - 1)] = cell
        if self.stamps == "number" or any(len(day) - 2 != DAY // step for day in days.values()):
            return days.values()
        clocks = [
            f"{n * step // HOUR % 24:02}:{n * step.seconds // 60 % 60:02}" for n in range(DAY // step + 1)
        ]
        ranges = [f"{start}-{end}" for start, end in pairwise(clocks)]
        headings = {"end": clocks[1:], "24:00": [*clocks[1:-1], "24:00"], "range": ranges}.get(
            self.stamps, clocks[:-1]
        )
        return [
            dict(zip([subject_heading, "date", *headings], day.values(), strict=True))
            for day in days.values()
        ]

    def _with_unit(self, header, body, first_value, field, options):
        place, unit = self.unit_place, self.spelling
        if place in ("heading", "chosen heading") and self.shape == "row per day":
            place = "row"
        match place:
            case "heading":
                header[-1] += f", {unit}"
            case "chosen heading":
                header[-1] = options[f"columns.{field}"] = f"Ввід ({unit})"
            case "row":
                body.insert(0, [""] * first_value + [unit] * (len(header) - first_value))
            case "column":
                header, body = [*header, "Од. виміру"], [[*row, unit] for row in body]
            case "option":
                options[f"units.{field}"] = unit
            case "title":
                return [[f"Report of the works, {unit}"], [], header, *body]
        return [header, *body]
