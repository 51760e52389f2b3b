"""Cells such as 00:00-00:30, and how they are told from a time with an offset west of Greenwich."""

import re
from collections.abc import Collection

from gridledger_common.core.errors import Refused
from gridledger_common.files.tables import Table

_RANGE = re.compile(
    r"(?P<start>(?P<day>.{0,30}?)(?P<clock>\d{1,2}:\d\d)(?P<seconds>:\d\d(?:[.,]\d+)?)?"
    r"(?P<own_zone>Z|\+\d\d:?\d\d| ?[AaPp][Mm])?)(?P<dash> ?(?:[-–—/]|\.\.) ?| to )"
    r"(?P<end>(?:\d[\d./-]{5,9}[T ])?\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?)"
    r"(?P<zone>Z| ?\+\d\d:?\d\d| \(?[A-ZМСК]{3,4}\)?)?"
)
_WESTERN_OFFSET = re.compile(r"(0[1-9]|1[0-2]):00|0[239]:30|00:00")
_USUAL_MINUTES = {15, 30, 60}


def split_ranges(table: Table, name: str, cells: list[str]) -> tuple[list[str], dict[int, str]]:
    """The cells with each range cut to its start, and the ranges' ends by row."""
    # Most columns have none, and this is the quickest way to see it.
    ranges = {cell: match for cell in set(cells) if cell.count(":") > 1 and (match := _RANGE.fullmatch(cell))}
    are_ranges = table.options.time_ranges
    if ranges and are_ranges is None and (are_ranges := _are_ranges(ranges.values())) is None:
        row = next(row for row, cell in enumerate(cells) if cell in ranges)
        cause = f"{cells[row]!r} may be a range, or a time with its offset; give the option time_ranges"
        raise Refused(cause, table.place(row, name))
    if not ranges or not are_ranges:
        return cells, {}
    starts = {
        cell: match["start"] + ("" if re.search("[Z+]", match["own_zone"] or "") else match["zone"] or "")
        for cell, match in ranges.items()
    }
    ends = {
        row: ranges[cell]["end"] + (ranges[cell]["zone"] or "")
        for row, cell in enumerate(cells)
        if cell in ranges
    }
    return [starts.get(cell, cell) for cell in cells], ends


def _minutes(clock: str) -> int:
    hours, minutes = clock.split(":")
    return int(hours) * 60 + int(minutes)


def _are_ranges(matches: Collection[re.Match[str]]) -> bool | None:
    if not all(
        match["dash"] == "-" and _WESTERN_OFFSET.fullmatch(match["end"]) and not match["zone"]
        for match in matches
    ):
        return True
    pairs = {(_minutes(match["clock"]), _minutes(match["end"])) for match in matches}
    starts, ends = {start for start, _ in pairs}, {end for _, end in pairs}
    # Summer time moves an offset by an hour, and no more.
    if max(ends) - min(ends) > 60:
        return not all(match["seconds"] or match["day"].endswith("T") for match in matches)
    if any(match["seconds"] or match["day"].endswith("T") for match in matches):
        return False
    if {(end - start) % (24 * 60) for start, end in pairs} <= _USUAL_MINUTES and len(starts) == len(ends):
        return True
    is_iso = all(re.match(r"\d{4}-", match["day"]) for match in matches)
    if len(starts) > len(ends) and (is_iso or len(starts) > 2):
        return False
    if not is_iso:
        return True
    return False if any(start >= end for start, end in pairs) else None
