"""A table of tag, time and value: which tag is which signal."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from gridledger_ancillary.formats.telemetry.columns import signal_columns
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.explanation import unit_of
from gridledger_common.files.column_units import column_unit
from gridledger_common.files.headings import Headings
from gridledger_common.files.tables import Table
from gridledger_common.files.units import is_convertible, measure_of, split_unit
from gridledger_rulebooks.telemetry import SIGNALS

_MOST_LISTED = 20


def signals_named(tag: str, headings: Headings) -> Collection[str]:
    return headings.matches([tag]) or headings.matches([re.split(r"[./:\\]", tag)[-1]])


def signals_of_tags(
    head: Table, tags: Collection[str], signals: Sequence[str], optional: Sequence[str]
) -> dict[str, str]:
    """Each wanted signal's tag: the chosen one, or one whose last part is a usual heading, as in `G1.P`."""
    chosen = {name: tag for name, tag in head.options.columns.items() if name in SIGNALS}
    by_spelling = {tag.casefold(): tag for tag in tags}
    found = {
        name: by_spelling[tag.casefold()] for name, tag in chosen.items() if tag.casefold() in by_spelling
    }
    headings = Headings(signal_columns((), [name for name in (*signals, *optional) if name not in chosen]))
    guessed: dict[str, list[str]] = {}
    for tag in tags:
        if tag not in found.values():
            for name in signals_named(tag, headings):
                guessed.setdefault(name, []).append(tag)
    place = head.place(None, "tag")
    for name, rivals in guessed.items():
        if len(rivals) > 1:
            raise Refused(f"{_listed(rivals)} could each be {name}; choose one as columns.{name}", place)
        found[name] = rivals[0]
    if (missing := [name for name in {*signals, *chosen} if name not in found]) or not found:
        wanted = ", ".join(sorted(chosen.get(name, name) for name in missing)) or "a signal"
        advice = "Name it with an option such as columns.power_mw"
        raise Refused(f"no tag is found for {wanted}; the table has: {_listed(tags)}. {advice}", place)
    unread = [tag for tag in tags if tag not in found.values()]
    _say_how_they_are_read(head, {name: found[name] for name in guessed}, unread)
    return found


def _say_how_they_are_read(head: Table, guessed: Mapping[str, str], unread: Sequence[str]) -> None:
    place = head.place(None, "tag")
    if readings := [f"{tag[:40]} as {name}" for name, tag in guessed.items() if tag != name]:
        head.warnings.append(Fault(f"the tags are read by their names: {', '.join(readings)}", place))
    if unread:
        head.warnings.append(Fault(f"these tags are not read: {_listed(unread)}", place))


def _listed(tags: Collection[str]) -> str:
    more = f" and {len(tags) - _MOST_LISTED} more" if len(tags) > _MOST_LISTED else ""
    return ", ".join(repr(tag[:40]) for tag in list(tags)[:_MOST_LISTED]) + more


def as_a_column(head: Table, name: str, tag: str) -> Table:
    """The head as if the values' column had only this signal, under its tag."""
    at, wanted = head.positions["value"], unit_of(name)
    headings, units = list(head.headings), [""] * len(head.headings)
    headings[at], stated = tag, column_unit(head, "value", wanted)
    # One heading serves all tags, so a unit of another measure is about others.
    if not split_unit(tag, wanted)[1] and (is_convertible(stated, wanted) or not measure_of(stated)):
        units[at] = stated
    rows = [row for row, own in zip(head.rows, head.cells("tag"), strict=True) if own == tag]
    return replace(
        head, headings=headings, positions=head.positions | {name: at}, rows=rows, row_of_units=units
    )
