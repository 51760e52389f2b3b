"""Withdrawing an amendment gives the record before it its time back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime

from gridledger_common.core.periods import FOREVER
from gridledger_common.ledger.service import Replacements
from gridledger_common.market.assets import Asset, Dated
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Held, Selection


def with_time_given_back(transaction: Transaction, replacements: Replacements) -> Replacements:
    withdrawn = [
        old.record
        for old, new in replacements
        if old and new.record.meta.withdrawn and isinstance(old.record, Dated) and old.record.valid_from
    ]
    if not withdrawn:
        return replacements
    planned = {new.record.identity: (old, new) for old, new in replacements}
    selection = Selection(assets=sorted({record.asset_code for record in withdrawn}), all_versions=True)
    histories: dict[tuple[str, str], list[Dated]] = defaultdict(list)
    kinds: set[type[Dated]] = {type(record) for record in withdrawn}
    for version in versions.find_any(transaction, kinds, selection):
        histories[version.kind_name, version.timeline].append(version)
    for record in sorted(withdrawn, key=lambda dated: dated.validity):
        history = histories[record.kind_name, record.timeline]
        stored = {version.identity: version for version in history}
        after = (
            planned[identity][1].record if identity in planned else last for identity, last in stored.items()
        )
        standing = [dated for dated in after if isinstance(dated, Dated) and not dated.meta.withdrawn]
        for longer in _lengthened(record, standing, history):
            last = stored[longer.identity]
            planned[longer.identity] = (Held(last, last.validity), Held(longer, longer.validity))
            transaction.note(f"{longer.kind_name} {longer.key} holds again {longer.validity}")
    return list(planned.values())


def _lengthened(withdrawn: Dated, standing: Sequence[Dated], history: Sequence[Dated]) -> Iterator[Dated]:
    """The record that ends where the withdrawn one starts, if it has time to take back."""
    start = withdrawn.validity.start
    later_starts = [record.validity.start for record in standing if record.validity.end > start]
    for earlier in (record for record in standing if record.valid_to == start):
        end = min(withdrawn.validity.end, _furthest_end(earlier, history), *later_starts)
        if end > start:
            yield earlier.model_copy(update={"valid_to": None if end == FOREVER else end})


def _furthest_end(record: Dated, history: Sequence[Dated]) -> datetime:
    """An asset goes on existing. Anything else, such as a limit, takes back only time that it once had."""
    if isinstance(record, Asset):
        return FOREVER
    return max(version.validity.end for version in history if version.key == record.key)
