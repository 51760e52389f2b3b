"""Applying a party's time of ownership to what it reads."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime

from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import R
from gridledger_common.engine.ownership import Tenure
from gridledger_common.ledger.service import Call
from gridledger_common.store import versions
from gridledger_common.store.database import Change


def tenure_of(call: Call, parties: Collection[str] = ()) -> Tenure:
    """By the registry as it now stands. The default is the caller's parties."""
    return Tenure(parties or call.caller.parties, call.service.identity.resolve)


def may_have_changed_hands(call: Call, codes: Iterable[str]) -> set[str]:
    """Those of a participant's assets that it did not always own. This needs no word from the registry."""
    holdings = call.caller.holdings if call.caller.confined else {}
    return {code for code in codes if code in holdings and ALWAYS.without(list(holdings[code]))}


def any_changed_hands(call: Call, tenure: Tenure, codes: Collection[str]) -> bool:
    doubtful = may_have_changed_hands(call, codes) if call.caller.confined else codes
    tenure.load(doubtful)
    return any(map(tenure.other_owners, doubtful))


class _Stored:
    """The service's records in force, for a record that needs others to tell what time it bears on."""

    def __init__(self, call: Call) -> None:
        self._call = call

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        return versions.find(self._call.transaction, kind, versions.Selection(about=about, period=period))


def readable(call: Call, records: Sequence[R]) -> list[R]:
    """Records of the caller's assets, without what is another owner's."""
    return [shown for _, shown in _shown(call, records) if shown]


def as_reply(call: Call, record: R) -> R:
    """A put that changes nothing is answered with the stored version, which another owner may have stated."""
    [(_, shown)] = _shown(call, [record])
    return shown or tenure_of(call).masked(record)


def within_own_time(call: Call, records: Sequence[R]) -> list[R]:
    """The same records whole, for a reader of files that may write them back."""
    return [record for record, shown in _shown(call, records) if shown]


def _shown(call: Call, records: Sequence[R]) -> Iterator[tuple[R, R | None]]:
    doubtful = may_have_changed_hands(call, {record.asset_code for record in records})
    tenure, stored = tenure_of(call), _Stored(call)
    tenure.load(doubtful)
    sold = set(filter(tenure.other_owners, doubtful))
    call.directory.load(sold)
    superseded = [record for record in records if record.meta.superseded and record.asset_code in sold]
    latest = versions.latest(call.transaction, superseded)
    for record in records:
        if record.asset_code not in sold:
            yield record, record
            continue
        zone = call.directory.zone_of(record.asset_code) or UTC
        shown = tenure.shown(record, stored, zone)
        # An earlier version may reach the caller's time only because it had no end yet.
        last = latest.get(record.identity) if shown is not record else None
        yield record, None if last and tenure.shown(last.record, stored, zone) is None else shown


def readable_changes(call: Call, changes: Sequence[tuple[Change, datetime]]) -> list[tuple[Change, datetime]]:
    """The feed's changes to records that the caller may read, without the codes of other owners."""
    doubtful = may_have_changed_hands(call, {change.asset for change, _ in changes})
    tenure = tenure_of(call)
    tenure.load(doubtful)
    others = {code: owners for code in doubtful if (owners := tenure.other_owners(code))}
    of_sold = [change for change, _ in changes if change.asset in others]
    hidden = set()
    for kind in call.service.domain.kept_kinds() if others else ():
        if keys := [change.key for change in of_sold if change.kind == kind.kind_name]:
            selection = versions.Selection(keys=keys, all_versions=True)
            found = versions.find(call.transaction, kind, selection, blocks=False)
            hidden |= {record.identity for record in found}
            hidden -= {record.identity for record in readable(call, found)}
    return [
        (replace(change, links=change.links - others.get(change.asset, set())), recorded_at)
        for change, recorded_at in changes
        if (change.kind, change.key) not in hidden
    ]
