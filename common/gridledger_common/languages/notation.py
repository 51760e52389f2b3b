"""Numbers, days and spans of time as a reader of one language writes them."""

import re
from datetime import date, datetime, time, timedelta

from babel.dates import format_date
from babel.numbers import get_decimal_symbol

from gridledger_common.languages import locale_of, words


class Notation:
    def __init__(self, language: str) -> None:
        self.locale = locale_of(language)
        self._day_pattern = words("statement", language)["day_pattern"]
        self._decimal_mark = get_decimal_symbol(self.locale)

    def number(self, number: int | str) -> str:
        """Every digit is kept. Thousands are parted by a space, which no language reads as a decimal mark."""
        whole, point, decimals = str(number).partition(".")
        grouped = re.sub(r"(?<=\d)(?=(\d{3})+$)", "\N{NO-BREAK SPACE}", whole).replace("-", "−")
        return grouped + (point and self._decimal_mark) + decimals

    def day(self, day: date) -> str:
        return format_date(day, self._day_pattern, self.locale)

    def span(self, start: datetime, end: datetime, *, with_offset: bool) -> str:
        """Where the clock goes back, only the offset tells two hours apart."""
        last = end - timedelta(microseconds=1) if end > start else end
        first_day, last_day = self.day(start), self.day(last)
        if end > start and start.time() == end.time() == time():
            return first_day if first_day == last_day else f"{first_day} – {last_day}"
        offset = f" {start:%Z}" if with_offset else ""
        end = end.astimezone(start.tzinfo)
        end_day = "" if first_day == last_day else f"{self.day(end)} "
        return f"{first_day} {start:%H:%M}–{end_day}{end:%H:%M}{offset}"
