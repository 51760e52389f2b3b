"""Dates, and the order of their day, month and year, which a whole column or table has to show."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from typing import Literal

from dateutil import parser as date_parser

from gridledger_common.core import periods
from gridledger_common.core.errors import Refused
from gridledger_common.files.tables import Table

Order = Literal["dmy", "mdy", "ymd"]

_EITHER_ORDER = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)", re.ASCII)
_YEAR_WORD = re.compile(r"(?<=\d) ?(г|р|года|року)\.?$")
_ROWS_SEEN = 2000
# A year of two digits is of this century, and no table with such years is from beyond these.
_SHORT_YEARS = range(10, 50)


def parse_day(text: str, order: Order) -> date:
    text = _YEAR_WORD.sub("", text)
    if match := _EITHER_ORDER.fullmatch(text):
        first, mark, second, third = match.groups()
        if order == "ymd" and len(third) == 2:
            return periods.parse_day(f"20{first}-{second}-{third}")
        day, month = (second, first) if order == "mdy" and mark != "." else (first, second)
        return periods.parse_day(f"{day}.{month}.{third if len(third) == 4 else '20' + third}")
    if re.search("[A-Za-z]{3}", text) and len(re.findall(r"\d+", text)) == 2:
        with suppress(ValueError, OverflowError):
            return date_parser.parse(text, dayfirst=True, ignoretz=True).date()
    return periods.parse_day(text)


def order_shown(table: Table, name: str, cells: Sequence[str]) -> Order:
    """With points the day comes first. Otherwise some cell or an option has to show the order."""
    options, days = table.options, _days_in(cells)

    def refused(day: re.Match[str], cause: str) -> Refused:
        row = next(row for row, cell in enumerate(cells) if cell.startswith(day[0]))
        return Refused(f"{day[0]!r} {cause}", table.place(row, name))

    if options.year_first:
        return "ymd"
    if options.day_first is not None:
        return "dmy" if options.day_first else "mdy"
    if not days:
        return "dmy"
    all_days = days + _days_in(cell for _, row in table.rows[:_ROWS_SEEN] for cell in row)
    if options.year_first is None and (short := [day for day in days if len(day[4]) == 2]):
        is_year_first = _is_year_first(
            [day for day in all_days if len(day[4]) == 2 and day[2] == short[0][2]]
        )
        if is_year_first is None:
            raise refused(
                short[0], "may put the day or the year first; give the option year_first or day_first"
            )
        if is_year_first:
            return "ymd"
    for shown in (days, all_days):
        pairs = [(int(day[1]), int(day[3])) for day in shown if day[2] != "."]
        orders = {first > 12 for first, second in pairs if (first > 12) != (second > 12)}
        if len(orders) == 1:
            return "dmy" if orders.pop() else "mdy"
    for day in days:
        if day[2] != "." and int(day[1]) != int(day[3]):
            raise refused(day, "may put the day or the month first; say which with the option day_first")
    return "dmy"


def _days_in(cells: Iterable[str]) -> list[re.Match[str]]:
    return list(filter(None, map(_EITHER_ORDER.match, dict.fromkeys(cell[:11] for cell in cells))))


def _is_year_first(days: Sequence[re.Match[str]]) -> bool | None:
    """Of dates such as 24-09-14. None if they can be read in both ways."""
    if not all(len(day[1]) == 2 and int(day[1]) in _SHORT_YEARS and _is_day(day[0], "ymd") for day in days):
        return False
    firsts, thirds = {day[1] for day in days}, {day[4] for day in days}
    # Days follow one another in a table far more often than one day of each year does.
    runs_in_third = len(thirds) > len(firsts) and any(day.string != day[0] for day in days)
    if days[0][2] != "-":
        return None if runs_in_third and len(firsts) == 1 and int(days[0][1]) > 12 else False
    if not all(int(day[4]) in _SHORT_YEARS and _is_day(day[0], "dmy") for day in days):
        return True if runs_in_third else None
    if len(firsts) > len(thirds) or all(day[1] == day[4] for day in days):
        return False
    return True if runs_in_third else None


def _is_day(text: str, order: Order) -> bool:
    with suppress(ValueError):
        return bool(parse_day(text, order))
    return False
