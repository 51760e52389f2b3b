"""Work items: findings that wait for a person."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from datetime import datetime

from gridledger_common.core.errors import Conflict, NotFound, Place, Refused, parsed
from gridledger_common.core.periods import DAY, HOUR, Period, parse_day, parse_instant, utc
from gridledger_common.core.records import Meta
from gridledger_common.engine.admission import says_the_same
from gridledger_common.engine.calculation import Finding
from gridledger_common.engine.own_records import WorkItem
from gridledger_common.engine.work_problems import WorkFinding
from gridledger_common.ledger import stretches
from gridledger_common.ledger.inputs import writing
from gridledger_common.ledger.service import Call
from gridledger_common.market.markets import Market
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Held, Selection

OWNER, OPERATOR = "owner", "operator"
"""The first assignees. A party's code would tell a later owner of the asset who the earlier one was."""
DUE_AFTER = 3 * DAY
_DEADLINE_VALUES = ("due", "due_at", "deadline")

_ByTopic = dict[tuple[str | None, ...], list[WorkItem]]


def items_for(
    findings: Iterable[Finding],
    market: Market,
    calculation: str | None = None,
    subject: str | None = None,
    *,
    now: datetime | None = None,
    sales: Collection[datetime] = (),
) -> list[WorkItem]:
    """With `now`, findings that touch become one stretch, which ends by the last whole hour.

    No stretch goes across one of the subject's `sales`, as both owners would read it. Findings about the time
    before the market went live are history, and need nobody.
    """
    standing, pieces = [], []
    for finding in findings:
        if market.is_history(finding.period):
            continue
        item = _item(finding, market, calculation, subject)
        if now is None or _stands(finding):
            standing.append(item)
        elif (end := item.end if item.end <= now else _hour_start(now, market)) > item.start:
            pieces.append(item.model_copy(update={"end": end, "stretch": True}))
    return [*standing, *stretches.joined(pieces, sales)]


def next_change(findings: Iterable[Finding], market: Market, now: datetime) -> datetime | None:
    """When `items_for` first gives other items for the same findings. None means never."""
    return min(
        (
            min(finding.period.end, _hour_start(max(finding.period.start, now), market) + HOUR)
            for finding in findings
            if finding.period.end > now and not _stands(finding) and not market.is_history(finding.period)
        ),
        default=None,
    )


def _hour_start(instant: datetime, market: Market) -> datetime:
    return utc(instant.astimezone(market.tz).replace(minute=0, second=0, microsecond=0))


def _stands(finding: Finding) -> bool:
    is_event = finding.period.length <= datetime.resolution
    return is_event or (isinstance(finding, WorkFinding) and finding.stands)


def _item(finding: Finding, market: Market, calculation: str | None, subject: str | None) -> WorkItem:
    for_operator = finding.asset == market.code or (isinstance(finding, WorkFinding) and finding.for_operator)
    return WorkItem(
        asset=finding.asset,
        code=finding.code,
        of=finding.of or None,
        start=finding.period.start,
        end=finding.period.hull(Period.at(finding.period.start)).end,
        message=finding.message,
        values=dict(finding.values),
        rule=finding.rule and finding.rule.id,
        calculation=calculation,
        subject=subject,
        due_at=_deadline(finding, market),
        assignee=OPERATOR if for_operator else OWNER,
        meta=Meta(market=market.code),
    )


def _deadline(finding: Finding, market: Market) -> datetime | None:
    texts = (finding.values[name] for name in _DEADLINE_VALUES if name in finding.values)
    with suppress(StopIteration, ValueError):
        return _due_at(next(texts), market)
    return None


def _due_at(text: str, market: Market) -> datetime:
    """What is due by a day is due at that day's end."""
    with suppress(ValueError):
        return Period.day(parse_day(text), market.tz).end
    return parse_instant(text, market.tz)


def _by_topic(items: Iterable[WorkItem]) -> _ByTopic:
    grouped: _ByTopic = defaultdict(list)
    for item in items:
        grouped[stretches.topic(item)].append(item)
    return grouped


def _stored_beside(transaction: Transaction, items: Sequence[WorkItem], state: str) -> _ByTopic:
    if not items:
        return _by_topic([])
    period = Period(min(item.start for item in items), max(item.end for item in items))
    selection = Selection(
        assets=sorted({item.asset for item in items}), period=period, where={"state": state}
    )
    return _by_topic(versions.find(transaction, WorkItem, selection))


def raise_items(transaction: Transaction, items: Sequence[WorkItem]) -> None:
    """Open what is neither open already nor resolved by a person."""
    transaction.lock()
    opened, resolved = (_stored_beside(transaction, items, state) for state in ("open", "resolved"))
    changes = _Changes(transaction)
    for topic, found in _by_topic(items).items():
        wanted = stretches.to_open(found, opened[topic], resolved[topic])
        changes.place(wanted, [item for item in opened[topic] if not item.stretch])
    changes.store()


def clear_others(
    transaction: Transaction,
    found: Sequence[WorkItem],
    calculation: str,
    subjects: Sequence[str],
    period: Period,
) -> None:
    """Fit a calculation's open items to what its latest run over a period finds. `raise_items` follows."""
    transaction.lock()
    selection = Selection(about=subjects, period=period, where={"calculation": calculation, "state": "open"})
    wanted_subjects = set(subjects)
    stored = (
        item for item in versions.find(transaction, WorkItem, selection) if item.subject in wanted_subjects
    )
    opened, still = _by_topic(stored), _by_topic(found)
    resolved = _stored_beside(transaction, [item for topic in opened for item in still[topic]], "resolved")
    changes = _Changes(transaction)
    for topic, items in opened.items():
        wanted = stretches.after_result(still[topic], items, resolved[topic], period)
        changes.gone += changes.place(wanted, items)
    changes.store()


class _Changes:
    """The versions to write, gathered so that a whole market's take a few statements."""

    def __init__(self, transaction: Transaction) -> None:
        self._transaction = transaction
        self._revised: list[tuple[Held | None, Held]] = []
        self._new: list[WorkItem] = []
        self.gone: list[WorkItem] = []

    def place(self, wanted: Iterable[WorkItem], opened: Sequence[WorkItem]) -> list[WorkItem]:
        """Each wanted item follows an open one with its start, or is new. Gives the open ones left over."""
        left, unplaced = list(opened), list({(item.period, item.message): item for item in wanted}.values())
        # Those that say the same go first, so that two items of one start never swap keys.
        for likeness in (lambda item: item.message, stretches.trouble, stretches.topic):
            for item in list(unplaced):
                alike = (old for old in left if old.start == item.start and likeness(old) == likeness(item))
                if old := next(alike, None):
                    left.remove(old)
                    unplaced.remove(item)
                    earlier = stretches.forerunner(item, opened) if item.stretch else None
                    new = self._following(item, earlier or old, old.twin)
                    if not says_the_same(old, new):
                        self._revised.append((Held(old, old.period), Held(new, new.period)))
        self._new += [self._following(item, stretches.forerunner(item, opened)) for item in unplaced]
        return left

    def _following(self, item: WorkItem, old: WorkItem | None, twin: int | None = None) -> WorkItem:
        fields: dict[str, object] = {"twin": twin, "meta": Meta(market=item.meta.market)}
        if old and old.reassigned:
            fields |= {"assignee": old.assignee, "due_at": old.due_at, "reassigned": True}
        elif not item.due_at:
            fields["due_at"] = (old and old.due_at) or self._transaction.now.replace(
                microsecond=0
            ) + DUE_AFTER
        return item.model_copy(update=fields)

    def _keyed(self) -> list[tuple[Held | None, Held]]:
        """Each new item under the first key that no other needs."""
        keyed: dict[str, tuple[Held | None, Held]] = {}
        waiting = self._new
        while waiting:
            stored, items, waiting = versions.latest(self._transaction, waiting), waiting, []
            for item in items:
                old = stored.get(item.identity)
                if item.key not in keyed and (old is None or _gives_way(old, item)):
                    keyed[item.key] = old, Held(item, item.period)
                else:
                    waiting.append(item.model_copy(update={"twin": (item.twin or 1) + 1}))
        return list(keyed.values())

    def store(self) -> None:
        versions.append(self._transaction, [*self._revised, *self._keyed()])
        writing.revise(self._transaction, *self.gone, state="cleared")
        for done, items in (("opened", self._new), ("updated", self._revised), ("cleared", self.gone)):
            if items:
                self._transaction.note(f"{done} {len(items)} work items")


def _gives_way(held: Held, item: WorkItem) -> bool:
    """A resolved item opens again only if none of what was resolved would be forgotten."""
    old = held.record
    assert isinstance(old, WorkItem)
    if old.state == "resolved" and stretches.topic(old) == stretches.topic(item):
        return item.period.covers(old.period) and stretches.trouble(old) == stretches.trouble(item)
    return old.state == "cleared"


def clear(transaction: Transaction, asset: str, code: str, of: str) -> None:
    """Clear the open items of one problem, which has been dealt with."""
    selection = Selection(assets=[asset], where={"code": code, "of": of, "state": "open"})
    writing.revise(transaction, *versions.find(transaction, WorkItem, selection), state="cleared")


def _get(transaction: Transaction, key: str) -> WorkItem:
    for item in versions.find(transaction, WorkItem, Selection(keys=[key])):
        return item
    raise NotFound(f"there is no {WorkItem.kind_name} {key!r}")


def resolve(call: Call, key: str, note: str) -> WorkItem:
    if not note.strip():
        raise Refused("say what was done about it", Place(field="note"))
    call.because(note)
    call.transaction.lock()
    item = _get(call.transaction, key)
    if item.state == "open":
        writing.revise(call.transaction, item, state="resolved", note=note)
        call.transaction.note(f"resolved work item {key}")
    return _get(call.transaction, key)


def assign(call: Call, key: str, assignee: str, due_text: str, reason: str) -> WorkItem:
    """What is not given stays as it is."""
    if not assignee.strip() and not due_text.strip():
        raise Refused("give an assignee, a due time or both", Place(field="assignee"))
    call.because(reason)
    call.transaction.lock()
    item = _get(call.transaction, key)
    if item.state != "open":
        raise Conflict(f"work item {key} is {item.state}, and needs nobody")
    chosen = {"assignee": assignee.strip() or item.assignee, "due_at": item.due_at, "reassigned": True}
    if due_text.strip():
        call.directory.load([item.meta.market])
        chosen["due_at"] = parsed("due_at", _due_at, due_text, call.directory.markets[item.meta.market])
    if any(getattr(item, name) != value for name, value in chosen.items()):
        writing.revise(call.transaction, item, **chosen)
        call.transaction.note(f"assigned work item {key}")
    return _get(call.transaction, key)
