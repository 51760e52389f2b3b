"""The headings and words of tables of meter data, in English, Ukrainian and Russian."""

import re
from collections.abc import Mapping
from typing import get_args

from gridledger_common.files.headings import Column, Found
from gridledger_common.files.own_ends import END, HOUR_NUMBER, LENGTH
from gridledger_common.files.shapes import TOTAL, SeriesHeadings
from gridledger_common.files.units import split_unit
from gridledger_metering.rules.layouts.codes import MOST_TARIFFS
from gridledger_rulebooks.metering import Channel


def _column(name: str, aliases: str = "", unit: str = "") -> Column:
    return Column(name, tuple(filter(None, aliases.split("|"))), required=False, unit=unit)


CHANNEL_WORDS: dict[Channel, str] = {
    "active_in": "import|active import|in|consumption|прийом|прием|"
    "актив прийом|актив прием|прийом актив|прием актив|споживання|потребление",
    "active_out": "export|active export|out|generation|віддача|отдача|"
    "актив віддача|актив отдача|віддача актив|отдача актив|генерація|генерация",
    "reactive_in": "reactive import|реактив прийом|реактив прием|прийом реактив|прием реактив",
    "reactive_out": "reactive export|реактив віддача|реактив отдача|віддача реактив|отдача реактив",
}
QUADRANTS: dict[str, Channel] = {
    "quadrant_1": "reactive_in",
    "quadrant_2": "reactive_in_second",
    "quadrant_3": "reactive_out",
    "quadrant_4": "reactive_out_second",
}
CHANNELS: dict[str, Channel] = {channel: channel for channel in get_args(Channel)} | QUADRANTS
"""By the name of a column. A quadrant has its own, as a table may give its whole direction too."""
TARIFF_COLUMNS = {
    f"{of}_tariff_{number}".removeprefix("reading_"): (of, number)
    for of in ("reading", *CHANNELS)
    for number in range(1, MOST_TARIFFS + 1)
}
"""Each with the column that has its total, and its number."""
TIMES = ("start", "end", "time", "date")
VALUES = ("reading", "energy", "value", *CHANNELS, *TARIFF_COLUMNS)
COLUMNS = [
    _column(
        "meter",
        "meter id|meter code|serial|point|лічильник|счетчик|точка|точка обліку|точка учета|"
        "serial number|meter serial|meter serial number|meter number|meter no|"
        "номер лічильника|номер счетчика|"
        "серійний номер|серийный номер|заводський номер|заводской номер",
    ),
    _column("start", "interval start|start time|from|початок|начало|start date"),
    END,
    LENGTH,
    _column(
        "time",
        "timestamp|date time|date and time|at|час|время|"
        "дата час|дата і час|дата та час|дата время|дата и время|interval|інтервал|интервал",
    ),
    HOUR_NUMBER,
    _column("date", "day|дата|доба"),
    _column("channel", "direction|канал|напрям|направление"),
    _column("reading", "register|meter reading|покази|показання|показания", "kWh"),
    _column("energy", "kwh|power|енергія|энергия|обсяг|объем|потужність|мощность", "kWh"),
    _column("value", "значення|значение", "kWh"),
    *(_column(channel, words, "kWh") for channel, words in CHANNEL_WORDS.items()),
    *(_column(name, unit="kWh") for name in (*CHANNELS, *TARIFF_COLUMNS) if name not in CHANNEL_WORDS),
    _column("tariff", "rate|тариф"),
]
_OF_TOTAL = re.compile(r"(?i)[\s,_(]+(total|sum|всего|разом|усього|всього|сума|сумма)\b\)?")
_SIGNED = re.compile(r"(?i)^(?:([aаp])|[rqр]) ?([+\-−–])(?=$|[\s,_(\[])")
# Each mark is a word by itself, anywhere in a heading.
_TARIFF = re.compile(
    r"(?i)(?<![^\W_])(?:[tт]|tariff|rate|(?:по )?тариф[уа]?)[ _]?([1-4])(?![^\W_])(?: \(\w\))?"
)
_QUADRANT = re.compile(r"(?i)(?<![^\W_])(?:[qr]|quadrant|квадрант)[ _]?([1-4])(?![^\W_])")
_ROMAN_QUADRANT = re.compile(r"(?i)\b(?:q|quadrant|квадрант) ?(I|II|III|IV)\b")
_TAG = re.compile(r"(.+)[.:/\\]([^.:/\\]+)")
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
_BY_WORD = {split_unit(name)[0]: name for name in CHANNELS} | {
    split_unit(word)[0]: channel
    for number, (channel, words) in enumerate(CHANNEL_WORDS.items(), 1)
    for word in (str(number), f"0{number}", *words.split("|"))
}
_FOR_READING = {"", "reading", "register", "покази", "показання", "показания"}
_FOR_REACTIVE = {"", "reactive", "reactiveenergy", "реактив"}


def without_tariff(heading: str) -> str:
    return _TARIFF.sub(" ", heading).strip(" _")


def name_and_unit(text: str) -> tuple[str, str]:
    """What is left of a tariff's heading may be a unit alone."""
    name, unit = split_unit(f"x {text}")
    return name.removeprefix("x"), unit


def _spelled_out(text: str) -> str:
    """A heading in the words of the columns. A+ and A- differ only by punctuation, which is ignored."""
    if len(text) >= 200:
        return text
    if tariff := _TARIFF.search(text):
        rest = name_and_unit(_spelled_out(without_tariff(text)))[0]
        of = "" if rest in _FOR_READING else _BY_WORD.get(rest)
        return text if of is None else f"{of} tariff {tariff[1]}"

    def name(match: re.Match[str]) -> str:
        return f"{'active' if match[1] else 'reactive'} {'in' if match[2] == '+' else 'out'}"

    text = _quadrant_in(_SIGNED.sub(name, text))
    of_total = _OF_TOTAL.sub("", text)
    return of_total if split_unit(of_total)[0] in _BY_WORD else text


def _quadrant_in(text: str) -> str:
    """`R+ (Q2)` as `quadrant 2`. A heading that says anything else too is left as it is."""
    numbered = _ROMAN_QUADRANT.sub(lambda match: f"Q{_ROMAN[match[1].upper()]}", text)
    if (quadrant := _QUADRANT.search(numbered)) is None:
        return text
    rest = name_and_unit(_QUADRANT.sub(" ", numbered, count=1))[0]
    direction = QUADRANTS[f"quadrant_{quadrant[1]}"].removesuffix("_second")
    return f"quadrant {quadrant[1]}" if rest in _FOR_REACTIVE or _BY_WORD.get(rest) == direction else text


def column_named(word: str) -> str | None:
    """The name in `CHANNELS` that a heading or a cell stands for."""
    return _BY_WORD.get(split_unit(_spelled_out(word))[0])


def split_tag(tag: str) -> tuple[str, str | None]:
    """A tag such as `main-1.A+` as its meter and its channel. It may have either alone."""
    meter, word = match.groups("") if (match := _TAG.fullmatch(tag)) else ("", tag)
    # A number stands for a channel only in a column of channels.
    flow = None if word.isdecimal() else column_named(word)
    return (meter, flow) if flow else (tag, None)


def tariff_named(word: str) -> int | None:
    """The tariff of a row, or 0 for its total. Layout 30818 also calls the tariffs A, B and C."""
    if word in ("", "0") or TOTAL.match(word):
        return 0
    if match := _TARIFF.fullmatch(word) or _TARIFF.fullmatch(f"T{word}"):
        return int(match[1])
    return {"A": 1, "А": 1, "B": 2, "В": 2, "C": 3, "С": 3}.get(word.upper())


class MeterHeadings(SeriesHeadings):
    def __init__(self, chosen: Mapping[str, str] | None = None) -> None:
        super().__init__(COLUMNS, chosen, subject="meter", values="value")

    def _texts(self, column: Column) -> tuple[str, ...]:
        return tuple(map(_spelled_out, super()._texts(column)))

    def matches(self, cells: list[str]) -> Found:
        return super().matches([_spelled_out(cell) for cell in cells])

    def missing(self, found: Mapping[str, object]) -> list[str]:
        groups = {"time": TIMES, "energy or reading": VALUES}
        return super().missing(found) + [
            name for name, any_of in groups.items() if found.keys().isdisjoint(any_of)
        ]
