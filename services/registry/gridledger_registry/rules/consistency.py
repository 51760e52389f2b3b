"""What must hold among the registry's records after any write."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import combinations

from gridledger_common.core.errors import Fault, Place
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import Record, references
from gridledger_common.market.assets import Asset, Dated
from gridledger_common.market.markets import Market
from gridledger_common.market.removals import Removal
from gridledger_rulebooks.fleet import DeliveryGroup, Unit


def contradictions(written: Sequence[Record], in_force: Sequence[Record]) -> Iterator[Fault]:
    """`in_force` holds all that the written records name, and all that names them."""
    named: dict[str, list[Record]] = defaultdict(list)
    for record in in_force:
        if isinstance(record, Asset | Market):
            named[record.code].append(record)
    places = {
        record.asset_code: record.meta.place for record in written if isinstance(record, Asset | Market)
    }
    own_places = {record.identity: record.meta.place for record in written}
    for code, place in places.items():
        if len(uses := {(record.kind_name, record.meta.market) for record in named[code]}) > 1:
            meanings = " and ".join(f"a {kind} of {market}" for kind, market in sorted(uses))
            yield Fault(
                f"the code {code!r} would name {meanings}; a code is unique in the installation", place
            )
    for record in in_force:
        for field, _, code in references(record):
            own = own_places.get(record.identity)
            if own is not None or code in places:
                yield from _dangling(
                    record, code, named[code], places[code] if own is None else own.at(field)
                )
        if isinstance(record, Unit) and (record.identity in own_places or record.group in places):
            yield from _group_elsewhere(
                record, named, own_places.get(record.identity) or places[str(record.group)]
            )
    yield from _shared_external_codes((asset for asset in in_force if isinstance(asset, Asset)), own_places)


def removals_between(before: Iterable[Record], after: Iterable[Record]) -> Iterator[Removal]:
    """The times that markets and assets lose. One that moves to another market or kind is lost to its own."""
    remaining = _existence(after)
    for (kind, market, code), periods in _existence(before).items():
        left = remaining.get((kind, market, code))
        if not left:
            yield Removal(code, market)
            continue
        for absence in ALWAYS.without(left):
            if lost := [shared for period in periods if (shared := period.shared_with(absence))]:
                yield Removal(code, market, reduce(Period.hull, lost), absence)


def _existence(records: Iterable[Record]) -> dict[tuple[str, str, str], list[Period]]:
    periods: dict[tuple[str, str, str], list[Period]] = defaultdict(list)
    for record in records:
        validity = record.validity if isinstance(record, Dated) else ALWAYS
        periods[record.kind_name, record.meta.market, record.asset_code].append(validity)
    return periods


def _dangling(record: Record, code: str, targets: Sequence[Record], place: Place) -> Iterator[Fault]:
    name = f"{record.kind_name} {record.key}"
    if not targets:
        yield Fault(f"{name} refers to {code}, which would no longer exist", place)
    elif isinstance(record, Dated):
        covered = [record.validity if isinstance(record, Dated) else ALWAYS for record in targets]
        for gap in record.validity.without(covered)[:1]:
            yield Fault(
                f"{name} refers to {code}, which is not valid {gap}; make their validities agree", place
            )


def _group_elsewhere(unit: Unit, named: dict[str, list[Record]], place: Place) -> Iterator[Fault]:
    for group in named.get(unit.group or "", ()):
        if (
            isinstance(group, DeliveryGroup)
            and group.plant != unit.plant
            and group.validity.overlaps(unit.validity)
        ):
            yield Fault(
                f"unit {unit.code} is at {unit.plant}, and its group {group.code} at {group.plant}", place
            )


def _shared_external_codes(assets: Iterable[Asset], places: dict[tuple[str, str], Place]) -> Iterator[Fault]:
    bearers: dict[tuple[str, str, str], list[tuple[Asset, Period]]] = defaultdict(list)
    for asset in assets:
        for external_code in asset.external_codes:
            if period := external_code.validity.shared_with(asset.validity):
                bearers[asset.kind_name, external_code.system, external_code.code].append((asset, period))
    for (_, system, code), listed in bearers.items():
        for (first, one), (second, other) in combinations(listed, 2):
            culprit = second if second.identity in places else first
            if (
                culprit.identity in places
                and first.code != second.code
                and (shared := one.shared_with(other))
            ):
                # The other asset is not named, as it may be another party's.
                cause = f"{culprit.code} has the {system} code {code!r}"
                yield Fault(
                    f"{cause}, and so has another {culprit.kind_name} {shared}", places[culprit.identity]
                )
