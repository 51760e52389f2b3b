"""What a party owns, and when."""

from collections import defaultdict
from collections.abc import Iterable

from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.market.assets import Asset


def holdings_of(parties: Iterable[str], assets: Iterable[Asset]) -> dict[str, tuple[Period, ...]]:
    """A thing is held while it is valid and the thing above it is held."""
    below: dict[str, list[Asset]] = defaultdict(list)
    for asset in assets:
        if asset.parent_field:
            below[getattr(asset, asset.parent_field)].append(asset)
    held: dict[str, set[Period]] = defaultdict(set)
    waiting = [(party, ALWAYS) for party in parties]
    while waiting:
        code, period = waiting.pop()
        if period not in held[code]:
            held[code].add(period)
            waiting += [
                (asset.code, shared)
                for asset in below[code]
                if (shared := asset.validity.shared_with(period))
            ]
    return {code: tuple(sorted(periods)) for code, periods in held.items()}
