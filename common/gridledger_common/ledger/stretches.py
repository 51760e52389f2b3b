"""Stretches of one trouble, and what a new result makes of the stored ones. Nothing here is stored."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime

from gridledger_common.core.periods import Period
from gridledger_common.engine.own_records import WorkItem, WorkItemPart

_NUMBERS_OR_TIMES = re.compile(r"[-+\d.,:/ T]*")


def topic(item: WorkItem) -> tuple[str | None, ...]:
    """Each calculation and subject keeps its own items, as each must be closed by itself."""
    return item.asset, item.code, item.of, item.calculation, item.subject


def trouble(item: WorkItem) -> tuple[object, ...]:
    """Counts and times vary along a stretch. Other words, such as a cause, make another trouble."""
    words = sorted(pair for pair in item.values.items() if not _NUMBERS_OR_TIMES.fullmatch(pair[1]))
    return *topic(item), *words


def joined(pieces: Iterable[WorkItem], breaks: Collection[datetime] = ()) -> list[WorkItem]:
    """One item for each run of pieces that touch, but none across a break."""
    stretches: dict[tuple[object, ...], list[list[WorkItem]]] = defaultdict(list)
    reached: dict[tuple[object, ...], datetime] = {}
    for piece in sorted(pieces, key=lambda piece: (piece.start, piece.end, piece.message)):
        same = trouble(piece)
        if same not in reached or piece.start > reached[same] or piece.start == reached[same] in breaks:
            stretches[same].append([])
        stretches[same][-1].append(piece)
        reached[same] = max(piece.end, reached.get(same, piece.end))
    return [_as_one(stretch) for runs in stretches.values() for stretch in runs]


def _as_one(pieces: Sequence[WorkItem]) -> WorkItem:
    parts: list[WorkItemPart] = []
    for piece in pieces:
        start, end = piece.start, piece.end
        if parts and (parts[-1].message, parts[-1].values) == (piece.message, piece.values):
            earlier = parts.pop()
            start, end = earlier.start, max(earlier.end, end)
        parts.append(WorkItemPart(start=start, end=end, message=piece.message, values=piece.values))
    whole = {
        "end": max(part.end for part in parts),
        "parts": parts if len(parts) > 1 else [],
        "due_at": min((piece.due_at for piece in pieces if piece.due_at), default=None),
    }
    return pieces[0].model_copy(update=whole)


def _pieces(items: Iterable[WorkItem]) -> list[WorkItem]:
    pieces = []
    for item in items:
        pieces += [item.model_copy(update={**vars(part), "parts": []}) for part in item.parts] or [item]
    return pieces


def _without(piece: WorkItem, taken: Iterable[Period]) -> list[WorkItem]:
    left = piece.period.without(list(taken))
    return [piece.model_copy(update={"start": rest.start, "end": rest.end}) for rest in left]


def _meeting(item: WorkItem, others: Iterable[WorkItem]) -> list[WorkItem]:
    overlapping = (other for other in others if other.start < item.end and item.start < other.end)
    return [other for other in overlapping if trouble(other) == trouble(item)]


def _kept_outside(stretch: WorkItem, found: Sequence[WorkItem], period: Period) -> Iterator[WorkItem]:
    """A longer run's finding stays whole if the shorter run bears it out, so the two do not take turns."""
    for piece in _pieces([stretch]):
        inside = piece.period.shared_with(period)
        borne_out = inside and not inside.without([item.period for item in _meeting(piece, found)])
        if borne_out and not period.covers(piece.period):
            yield piece
        else:
            yield from _without(piece, [period])


def _unresolved(piece: WorkItem, resolved: Sequence[WorkItem]) -> list[WorkItem]:
    """Time that a person has not dealt with is new trouble. So is something else to say of the same time."""
    met = _meeting(piece, resolved)
    if not piece.stretch:
        known = any(old.message == piece.message and old.period.covers(piece.period) for old in met)
        return [] if known else [piece]
    return _without(
        piece, (old.period for old in met if old.message == piece.message or old.period != piece.period)
    )


def _items_of(pieces: Sequence[WorkItem], found: Sequence[WorkItem]) -> list[WorkItem]:
    # Stretches that were found apart although they touch have a sale between them.
    ends = {(trouble(item), item.end) for item in found}
    breaks = {item.start for item in found if (trouble(item), item.start) in ends}
    standing = [piece for piece in pieces if not piece.stretch]
    return [*standing, *joined((piece for piece in pieces if piece.stretch), breaks)]


def _beyond(
    found: Sequence[WorkItem], listed: Sequence[WorkItem], resolved: Sequence[WorkItem]
) -> list[WorkItem]:
    """The pieces of what was found that are neither resolved nor listed."""
    dealt_with, new = _pieces(resolved), []
    for piece in (rest for whole in _pieces(found) for rest in _unresolved(whole, dealt_with)):
        met = _meeting(piece, listed)
        if piece.stretch:
            new += _without(piece, (item.period for item in met))
        elif not any(item.period.covers(piece.period) and item.period != piece.period for item in met):
            new.append(piece)
    return new


def to_open(
    found: Sequence[WorkItem], opened: Sequence[WorkItem], resolved: Sequence[WorkItem]
) -> list[WorkItem]:
    """What to open beside the open items. One that is no stretch comes even if it is open: it may differ."""
    return _items_of(_beyond(found, opened, resolved), found)


def after_result(
    found: Sequence[WorkItem], opened: Sequence[WorkItem], resolved: Sequence[WorkItem], period: Period
) -> list[WorkItem]:
    """What takes the place of the open items, once a result has given all the trouble in a period."""
    longer = [item for item in opened if not period.covers(item.period)]
    kept = [item for item in longer if not item.stretch]
    kept += [piece for item in longer if item.stretch for piece in _kept_outside(item, found, period)]
    new = _beyond(found, kept, resolved)
    renewed = {(item.start, item.end) for item in new if not item.stretch}
    return _items_of([*(item for item in kept if (item.start, item.end) not in renewed), *new], found)


def forerunner(item: WorkItem, opened: Iterable[WorkItem]) -> WorkItem | None:
    """The open item that passes on its assignee and due time. The operator's own choice comes first."""
    return min(_meeting(item, opened), key=lambda old: (not old.reassigned, old.start), default=None)
