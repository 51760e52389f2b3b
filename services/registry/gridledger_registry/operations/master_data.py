"""Looking master data up by name, and keeping it consistent."""

from collections.abc import Iterable, Iterator, Sequence

from gridledger_common.core.errors import Fault
from gridledger_common.core.records import Record, references
from gridledger_common.engine.domain import load_domain
from gridledger_common.market.assets import ASSET_KINDS, Asset
from gridledger_common.market.markets import Market, Party
from gridledger_common.store import versions
from gridledger_common.store.database import Transaction
from gridledger_common.store.versions import Selection
from gridledger_registry.rules.consistency import contradictions

DOMAIN = load_domain("registry")


def by_names(transaction: Transaction, names: Sequence[str]) -> list[Record]:
    """The markets and assets that go by some names, and those assets' markets."""
    kinds = list(ASSET_KINDS.values())
    own = versions.find_any(transaction, kinds, Selection(assets=names))
    known_as = versions.find_any(
        transaction, kinds, Selection(about=[Asset.known_as(name) for name in names])
    )
    # Serials have no index, so they are searched only for names that are no asset's code.
    if others := sorted(set(names) - {asset.code for asset in own}):
        numbered = [kind for kind in kinds if "serial" in kind.model_fields]
        known_as += versions.find_any(transaction, numbered, Selection(where_any={"serial": others}))
    markets = sorted({*names, *(asset.meta.market for asset in (*own, *known_as))})
    return [*own, *known_as, *versions.find(transaction, Market, Selection(assets=markets))]


def below(transaction: Transaction, codes: Iterable[str]) -> list[Asset]:
    """Some assets, and all that refer to them, however far down."""
    found: dict[tuple[str, str], Asset] = {}
    asked: set[str] = set()
    waiting = set(codes)
    while waiting:
        asked |= waiting
        level = versions.find_any(transaction, list(ASSET_KINDS.values()), Selection(about=sorted(waiting)))
        found |= {asset.identity: asset for asset in level}
        waiting = {asset.code for asset in level} - asked
    return list(found.values())


def ever_parties(transaction: Transaction, codes: Sequence[str]) -> tuple[str, ...]:
    """Those codes that are or were a party's. Its statements stay its own, whatever the registry loses."""
    found = versions.find(transaction, Party, Selection(assets=codes, all_versions=True))
    return tuple(sorted({party.code for party in found}))


def check(transaction: Transaction, written: Sequence[Record]) -> Iterator[Fault]:
    own = [record for record in written if type(record) in DOMAIN.kinds]
    changed = {record.code for record in own if isinstance(record, Asset | Market)}
    external = {link for record in own for link in record.links() if link.startswith(Asset.known_as(""))}
    near = [*own, *versions.find_any(transaction, DOMAIN.kinds, Selection(about=sorted(changed | external)))]
    named = sorted({code for record in near for _, _, code in references(record)})
    near += versions.find_any(transaction, [Market, *ASSET_KINDS.values()], Selection(assets=named))
    for market in (market for market in own if isinstance(market, Market)):
        if market.meta.withdrawn:
            near += versions.find_any(transaction, DOMAIN.kinds, Selection(market.code))[:1]
        yield from _zone_change(transaction, market)
    in_force = {record.identity: record for record in near if not record.meta.withdrawn}
    yield from contradictions(own, list(in_force.values()))


def _zone_change(transaction: Transaction, market: Market) -> Iterator[Fault]:
    """Every service has filed the market's days by its zone."""
    history = versions.find(transaction, Market, Selection(keys=[market.key], all_versions=True))
    if len(history) > 1 and history[-2].zone != market.zone:
        before = Selection(market.code, revision=transaction.revision - 1)
        if versions.find_any(transaction, [kind for kind in DOMAIN.kinds if kind is not Market], before):
            cause = f"{market.code} has records by the clock of {history[-2].zone}, so its zone cannot change"
            yield Fault(cause, market.meta.place.at("zone"))
