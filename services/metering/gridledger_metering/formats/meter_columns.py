"""The headings and words of tables of meter data, in English, Ukrainian and Russian."""

import re
from collections.abc import Mapping

from gridledger_common.files.tables import Column, Headings, split_unit
from gridledger_common.market.metering import Channel


def _column(name: str, aliases: str) -> Column:
    return Column(name, tuple(aliases.split("|")), required=False)


CHANNEL_WORDS: dict[Channel, str] = {
    "active_in": "import|active import|in|consumption|прийом|прием|"
    "актив прийом|актив прием|споживання|потребление",
    "active_out": "export|active export|out|generation|віддача|отдача|"
    "актив віддача|актив отдача|генерація|генерация",
    "reactive_in": "reactive import|реактив прийом|реактив прием",
    "reactive_out": "reactive export|реактив віддача|реактив отдача",
}
TIMES = ("start", "end", "time", "date")
VALUES = ("reading", "energy", "value", *CHANNEL_WORDS)
COLUMNS = [
    _column("meter", "meter id|meter code|serial|point|лічильник|счетчик|точка|точка обліку|точка учета"),
    _column("start", "interval start|start time|from|початок|начало"),
    _column("end", "interval end|interval ending|end time|to|кінець|конец|окончание"),
    _column(
        "time",
        "timestamp|date time|date and time|at|час|время|"
        "дата час|дата і час|дата та час|дата время|дата и время",
    ),
    _column("date", "day|дата|доба"),
    _column("channel", "direction|канал|напрям|направление"),
    _column("reading", "register|meter reading|покази|показання|показания"),
    _column("energy", "kwh|power|енергія|энергия|обсяг|объем|потужність|мощность"),
    _column("value", "значення|значение"),
    *(_column(channel, words) for channel, words in CHANNEL_WORDS.items()),
]
_SIGNED = re.compile(r"(?i)^(?:([aаp])|[rqр]) ?([+\-−–])(?=$|[\s,(\[])")
_REACTIVE_UNIT = re.compile(r"(?i)[\s,_(\[]+(kvar\W?h|квар\W?(год|г|ч))\W*$")
_BY_WORD = {
    split_unit(word)[0]: channel
    for number, (channel, words) in enumerate(CHANNEL_WORDS.items(), 1)
    for word in (channel, str(number), f"0{number}", *words.split("|"))
}


def _spelled_out(text: str) -> str:
    """A+ and A- differ only by punctuation, which headings are otherwise matched without."""

    def name(match: re.Match[str]) -> str:
        return f"{'active' if match[1] else 'reactive'} {'in' if match[2] == '+' else 'out'}"

    return _SIGNED.sub(name, _REACTIVE_UNIT.sub("", text)) if len(text) < 200 else text


def channel_named(word: str) -> Channel | None:
    return _BY_WORD.get(split_unit(_spelled_out(word))[0])


class MeterHeadings(Headings):
    def _texts(self, column: Column) -> tuple[str, ...]:
        return tuple(map(_spelled_out, super()._texts(column)))

    def matches(self, cells: list[str]) -> dict[str, list[int]]:
        return super().matches([_spelled_out(cell) for cell in cells])

    def missing(self, found: Mapping[str, object]) -> list[str]:
        groups = {"time": TIMES, "energy or reading": VALUES}
        return super().missing(found) + [
            name for name, any_of in groups.items() if found.keys().isdisjoint(any_of)
        ]
