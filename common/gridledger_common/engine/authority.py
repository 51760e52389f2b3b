"""Authority over evidence: which of a party's writes count by themselves, and which wait for the operator.

A service lists an `Authority` for each kind that participants may send. Any other kind is the operator's.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from typing import Any, Generic, Literal

from gridledger_common.core.errors import Denied
from gridledger_common.core.explanation import value_text
from gridledger_common.core.periods import BEGINNING, FOREVER, Period, instant_text
from gridledger_common.core.records import R, Record, Source
from gridledger_common.engine.admission import says_the_same

Cause = Literal["other_owner", "closed_period", "operators_record", "late", "claim"]


@dataclass(frozen=True)
class Submission:
    """The circumstances in which a party sends a record."""

    party: str
    received_at: datetime
    zone: tzinfo
    stored: Source
    """The records in force before it, master data among them."""
    owned: Sequence[Period]
    """When the sender owned the record's asset."""
    closed_during: Callable[[Period], bool]


@dataclass(frozen=True)
class Deadline(Generic[R]):
    words: str
    """As it stands after "until", in a message and in the manual."""
    of: Callable[[R, Submission], datetime]
    """The last instant that is in time."""


UNTIL_CLOSED = Deadline[Any]("the period is closed", lambda record, submission: FOREVER)
AT_ANY_TIME = Deadline[Any]("any time", lambda record, submission: FOREVER)
ONCE_RECEIVED = Deadline[Any]("it is received", lambda record, submission: BEGINNING)
ITS_START = Deadline[Any]("its start", lambda record, submission: record.span(submission.zone).start)


def replaces(new: Record, old: Record) -> bool:
    return new.identity == old.identity


def overlapping(record: R, submission: Submission) -> list[R]:
    """The asset's records of the same kind and time, for a kind of which the last one counts."""
    return submission.stored.find(type(record), [record.asset_code], record.span(submission.zone))


@dataclass(frozen=True)
class Authority(Generic[R]):
    """What the owner of a record's asset may do without the operator."""

    kind: type[R]
    changes_until: Deadline[R]
    """Until when it may replace or withdraw what it has stated."""
    states_until: Deadline[R] = UNTIL_CLOSED
    claims: Mapping[str, Collection[object]] = field(default_factory=dict)
    """By field, the values that give relief. Until one is confirmed, the field has its default."""
    operators_fields: tuple[str, ...] = ()
    """Whatever a participant puts in these is dropped, as in a time of receipt."""
    overrides: Callable[[R, Submission], Iterable[Record]] = lambda record, submission: ()
    """The stored records under other keys whose effect it would change."""
    contradicts: Callable[[R, Any], bool] = replaces
    """Whether it changes what an earlier record said, and does not merely add to it."""
    bears_on: Callable[[R, Submission], Period] = lambda record, submission: record.span(submission.zone)
    """The time of which it says something new."""
    follows_closing: bool = False
    """It moves no quantity, and may be sent for a closed period."""
    read_by: tuple[str, ...] = ()
    """The other services whose closed periods rest on it."""

    def claimed(self, record: R) -> list[str]:
        return [name for name, values in self.claims.items() if getattr(record, name) in values]

    def with_defaults(self, record: R, names: Iterable[str]) -> R:
        defaults = {name: self.kind.model_fields[name].default for name in names}
        return record.model_copy(update=defaults) if defaults else record


@dataclass(frozen=True)
class Objection:
    """Why a write waits for the operator."""

    cause: Cause
    message: str


@dataclass(frozen=True)
class Decision:
    """With neither record set, the store says the same already."""

    stored: Record | None = None
    proposed: Record | None = None
    objection: Objection | None = None


def decide(authority: Authority[R], sent: R, latest: R | None, submission: Submission) -> Decision:
    """The one decision on a party's write. `sent` may be a withdrawal, and so may the key's `latest`."""
    require_owner(sent, authority.bears_on(sent, submission), submission.owned)
    current = latest if latest and not latest.meta.withdrawn else None
    if current and not _overlaps(authority.bears_on(current, submission), submission.owned):
        # A key can outlive an owner, and the answer must not tell what the other's record says.
        raise Denied(f"{sent.key} is taken by a record that is not your party's", sent.meta.place)
    if sent.meta.withdrawn:
        objection = _objection(authority, sent, latest, submission)
        return Decision(proposed=sent, objection=objection) if objection else Decision(stored=sent)

    full = authority.with_defaults(sent, authority.operators_fields)
    claimed = authority.claimed(full)
    plain = authority.with_defaults(full, claimed)
    if current and (_repeats(sent, current) or _repeats(full, current)):
        return Decision()
    if current and claimed and _repeats(plain, current):
        return Decision(proposed=_as_received(full, current), objection=_claim(full, claimed))
    if objection := _objection(authority, plain, latest, submission):
        return Decision(proposed=full, objection=objection)
    return Decision(plain, full, _claim(full, claimed)) if claimed else Decision(stored=plain)


def require_owner(record: Record, span: Period, owned: Sequence[Period]) -> None:
    """What bears only in part on the sender's time passes here, and then waits for the operator."""
    if not _overlaps(span, owned):
        raise Denied(f"your party did not own {record.asset_code} {span}", record.meta.place)


def _overlaps(span: Period, periods: Sequence[Period]) -> bool:
    return any(span.overlaps(period) for period in periods)


def _as_received(record: R, earlier: Record) -> R:
    return record.model_copy(update={name: getattr(earlier, name) for name in record.receipt_fields})


def _repeats(record: Record, earlier: Record) -> bool:
    """Sending the same again does not move its time of receipt."""
    return says_the_same(earlier, _as_received(record, earlier))


def _claim(record: Record, names: Sequence[str]) -> Objection:
    claims = " and ".join(f"{name}: {value_text(getattr(record, name))}" for name in names)
    return Objection("claim", f"`{claims}` counts once the operator confirms it")


def _objection(authority: Authority[R], new: R, latest: R | None, submission: Submission) -> Objection | None:
    span = authority.bears_on(new, submission)
    if span.without(list(submission.owned)):
        return Objection("other_owner", f"your party did not own {new.asset_code} for all the time {span}")
    if not authority.follows_closing and submission.closed_during(span):
        return Objection("closed_period", "it bears on a closed period")
    if latest and latest.meta.party != submission.party:
        done = "withdrawn" if latest.meta.withdrawn else "stated"
        return Objection("operators_record", f"{_named(latest)} was not {done} by your party")
    earlier: list[Record] = [latest] if latest and not latest.meta.withdrawn else []
    if new.meta.withdrawn:
        return _lateness(authority.changes_until, new, submission, "withdrawn")
    for other in authority.overrides(new, submission):
        if not other.meta.party:
            return Objection("operators_record", f"it would override the operator's {_named(other)}")
        earlier.append(other)
    for old in earlier:
        if authority.contradicts(new, old) and (
            late := _lateness(authority.changes_until, old, submission, "changed")
        ):
            return late
    return _lateness(authority.states_until, new, submission, "stated")


def _lateness(deadline: Deadline[Any], record: Record, submission: Submission, done: str) -> Objection | None:
    due = deadline.of(record, submission)
    if submission.received_at <= due:
        return None
    when = "" if due == BEGINNING else f", which was {instant_text(due, submission.zone)}"
    return Objection("late", f"{_named(record)} could be {done} until {deadline.words}{when}")


def _named(record: Record) -> str:
    return f"{record.kind_name} {record.key}"
