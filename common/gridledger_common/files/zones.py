"""Time zones as headings and stamps name them: offsets, letters and places."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

from gridledger_common.core.periods import zone_named

# A region's letters in winter and in summer, with the winter's offset in hours.
_REGIONS = {
    "Europe/Lisbon": ("WET", "WEST", 0),
    "Europe/Brussels": ("CET", "CEST", 1),
    "Europe/Kyiv": ("EET", "EEST", 2),
}
_REGION_OF_WINTER = {winter: region for region, (winter, _, _) in _REGIONS.items()}
_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "MSD": 4, "MSK": 3, "МСК": 3}
_HOURS |= {winter: hours for winter, _, hours in _REGIONS.values()}
_HOURS |= {summer: hours + 1 for _, summer, hours in _REGIONS.values()}
_PLACES = {
    r"(?:kyiv|kiev) time|(?:за )?київськ\w+ часом|за Києвом|по Киеву|київськ\w+|киевск\w+": "Europe/Kyiv",
    r"moscow time|по Москве|московск\w+": "Europe/Moscow",
    r"greenwich(?: mean)? time|за Гринвічем|по Гринвичу|zulu|(?<=[(\[])Z(?=[)\]])": "UTC",
}
_OFFSET = r"([+\-−–]) ?(\d{1,2})(?::?(\d\d))?"
_LETTERS = "|".join(letters for letters in _HOURS if letters != "Z")
# WEST alone is more often a direction than a zone.
_IN_HEADING = re.compile(
    r"(?<![^\W_])(?:(?:WET|CET|EET)[/_ -](?:WEST|CEST|EEST)|(?:Europe|Asia|America|Africa|Etc)/[\w+-]+"
    rf"|(?:UTC|GMT|MSK|МСК) ?{_OFFSET}|(?!WEST)(?:{_LETTERS})|{'|'.join(_PLACES)})(?![^\W_])"
    r"|(?<=[(\[])[+\-−]\d\d:?\d\d(?=[)\]])",
    re.I,
)
# Most of these stand for several zones.
_OTHER_LETTERS = re.compile(r"(?<![^\W_])(?:[ECMP][SDP]T|A[ECW][SD]T|[IJK]ST)(?![^\W_])")
_STAMPED = re.compile(r"\d:\d\d(?::\d\d)? ?(?:[AP]M )?\(?[^\W\d]{1,5}\b")


def zone_mentioned(text: str) -> str:
    """The words for a zone in any text, be it one that is never applied, such as EST. Not a stamp's own."""
    text = _STAMPED.sub("", text[:300])
    return match[0] if (match := _OTHER_LETTERS.search(text)) else split_zone(text)[1]


def is_same_clock(words: str, zone: tzinfo, wall_clock: datetime) -> bool:
    """Whether the words for a zone give a time the offset that `zone` does."""
    try:
        named = zone_of_heading(words)
    except ValueError:
        return False
    if named is None:
        return zone.tzname(wall_clock) == words
    return named.utcoffset(wall_clock) == zone.utcoffset(wall_clock)


def split_zone(heading: str) -> tuple[str, str]:
    """`Time (UTC+3)` as ("Time ( )", "UTC+3")."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=Utc|UTC|GMT|MSK|[CE]ET)|(?<=UTC|Utc|utc)(?=[A-Z][a-z])", " ", heading)
    match = _IN_HEADING.search(spaced)
    return (
        (f"{spaced[: match.start()]} {spaced[match.end() :]}".strip(), match[0]) if match else (heading, "")
    )


def is_winter_time(letters: str) -> bool:
    """People write such letters both for a region's clock and for one that keeps its winter time all year."""
    return letters.upper() in _REGION_OF_WINTER


def zone_of_heading(heading: str) -> tzinfo | None:
    """The zone that a heading names. `CET` stands for the region's clock, with its summer time."""
    if not (text := split_zone(heading)[1]):
        return None
    for words, place in _PLACES.items():
        if re.fullmatch(words, text, re.I):
            return zone_named(place)
    if is_winter_time(text[:3]):
        return zone_named(_REGION_OF_WINTER[text[:3].upper()])
    return zone_named(text) if "/" in text else zone_of_stamp(text)


@lru_cache(maxsize=2**8)
def zone_of_stamp(text: str) -> tzinfo:
    """The zone after a time of day: `Z`, `+03:00`, `UTC+3`, `EEST` or `МСК+2`."""
    match = re.fullmatch(rf"([^\W\d]*) ?(?:{_OFFSET})?", text.upper())
    if match is None or (match[1] and match[1] not in _HOURS):
        raise ValueError(f"the zone {text[:40]!r} is not known; write its offset, such as +03:00")
    letters, sign, hours, minutes = match.groups("")
    if letters in ("MSK", "МСК") and not sign:
        return zone_named("Europe/Moscow")  # It was UTC+4 from 2011 to 2014.
    if int(hours or 0) > 14 or int(minutes or 0) > 59:
        raise ValueError(f"{text[:40]!r} is not an offset from UTC")
    shift = timedelta(hours=int(hours or 0), minutes=int(minutes or 0)) * (1 if sign == "+" else -1)
    offset = timedelta(hours=_HOURS.get(letters, 0)) + shift
    return timezone(offset) if offset else UTC


def is_out_of_season(letters: str, wall_clock: datetime) -> bool:
    """Whether winter's letters stand by a time at which their region's clocks show summer time."""
    region = _REGION_OF_WINTER.get(letters.upper())
    return region is not None and bool(wall_clock.replace(tzinfo=zone_named(region), fold=1).dst())
