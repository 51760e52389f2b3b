"""Master data is neither removed nor shortened from under what any service holds on it."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from gridledger_common.core.errors import Fault, Unavailable
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import Record, references
from gridledger_common.engine.domain import load_domain
from gridledger_common.market.assets import ASSET_KINDS, Asset
from gridledger_common.market.markets import Market, Party
from gridledger_common.market.removals import Dependents, Removal
from gridledger_common.store import dependents, versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Selection
from gridledger_registry.rules.consistency import removals_between

DOMAIN = load_domain("registry")
AskServices = Callable[[Sequence[Removal]], Iterator[tuple[str, Dependents]]]
"""Gives what each of the other services holds, with its name."""


def check(transaction: Transaction, written: Sequence[Record], ask_services: AskServices) -> Iterator[Fault]:
    places = {record.code: record.meta.place for record in written if isinstance(record, Asset | Market)}
    if not (removals := _removals(transaction, sorted(places))):
        return
    own = dependents.of(transaction, DOMAIN.kept_kinds(), removals)
    try:
        held = [*((DOMAIN.name, found) for found in own), *ask_services(removals)]
    except Unavailable as error:
        cause = f"every service must say what depends on {removals[0].code} before it goes, and {error}"
        raise Unavailable(cause) from error
    for service, found in held:
        periods = [removal.period for removal in removals if removal.code == found.code]
        lost = "" if periods == [ALWAYS] else f" {' and '.join(map(str, periods))}"
        span = "" if found.period == ALWAYS else f" {found.period}"
        example = f", such as {found.example}" if found.example else ""
        yield Fault(
            f"{found.code} would no longer exist{lost}, "
            f"and {service} holds {found.name} that depend on it: {found.count}{span}{example}",
            places[found.code],
        )


def _removals(transaction: Transaction, codes: Sequence[str]) -> list[Removal]:
    if not codes:
        return []
    kinds: list[type[Record]] = [Market, *ASSET_KINDS.values()]
    before = versions.find_any(transaction, kinds, Selection(assets=codes, revision=transaction.revision - 1))
    if not before:
        return []
    removals = list(removals_between(before, versions.find_any(transaction, kinds, Selection(assets=codes))))
    # What depends on anything in a market depends on the market.
    markets = {removal.market for removal in removals if removal.code == removal.market}
    of_assets = [removal for removal in removals if removal.market not in markets]
    return [*(Removal(market, market) for market in sorted(markets)), *_with_reach(transaction, of_assets)]


def _with_reach(transaction: Transaction, removals: Sequence[Removal]) -> Iterator[Removal]:
    """Each with the subjects and the revisions of the statements that it may have gone into."""
    if not removals:
        return
    codes = sorted({removal.code for removal in removals})
    past = Selection(assets=codes, revision=transaction.revision - 1, all_versions=True)
    history = _by_code(versions.find_any(transaction, ASSET_KINDS.values(), past))
    above = _with_all_above(transaction, codes)
    for removal in removals:
        yield replace(
            removal,
            subjects=tuple(sorted(_subjects(removal.code, removal.period, above))),
            since_revision=_known_since(history[removal.code], removal.period),
        )


def _known_since(history: Sequence[Asset], period: Period) -> int:
    """The revision from which the registry has had an asset in some of a period, without a break."""
    latest: dict[tuple[str, str], Asset] = {}
    since = 0
    for revision, written in groupby(history, key=lambda version: version.meta.revision or 0):
        latest |= {version.identity: version for version in written}
        is_known = any(
            not asset.meta.withdrawn and asset.validity.overlaps(period) for asset in latest.values()
        )
        since = (since or revision) if is_known else 0
    return since


def _with_all_above(transaction: Transaction, codes: Sequence[str]) -> dict[str, list[Asset]]:
    """Some assets and all that they refer to, however far up, as they stood before this write."""
    found: list[Asset] = []
    asked: set[str] = set()
    waiting = set(codes)
    while waiting:
        asked |= waiting
        selection = Selection(assets=sorted(waiting), revision=transaction.revision - 1)
        level = versions.find_any(transaction, ASSET_KINDS.values(), selection)
        found += level
        waiting = {code for asset in level for _, _, code in references(asset)} - asked
    return _by_code(found)


def _subjects(code: str, period: Period, assets: dict[str, list[Asset]]) -> set[str]:
    """A unit goes into its group's figures, and a meter into its point's. Its owner's others are apart."""
    reached, waiting = set(), {code}
    while waiting:
        level = [
            asset
            for name in waiting
            for asset in assets[name]
            if asset.validity.overlaps(period) and not isinstance(asset, Party)
        ]
        reached |= {asset.code for asset in level}
        waiting = {name for asset in level for _, _, name in references(asset)} - reached
    return reached


def _by_code(assets: Sequence[Asset]) -> dict[str, list[Asset]]:
    grouped: dict[str, list[Asset]] = defaultdict(list)
    for asset in assets:
        grouped[asset.code].append(asset)
    return grouped
