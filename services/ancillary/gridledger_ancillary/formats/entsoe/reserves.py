"""What allocation results and activations have in common: a reserve, a direction and a providing unit."""

from typing import Literal, NamedTuple

from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import Period
from gridledger_common.files.entsoe.reception import DocumentOptions, Reception
from gridledger_common.files.entsoe.series import Series
from gridledger_rulebooks.fleet import ProvidingUnit, Unit

ReserveName = Literal["fcr", "afrr", "mfrr", "rr"]
_BY_BUSINESS: dict[str, ReserveName] = {
    **dict.fromkeys(("A11", "A95", "C26", "C27"), "fcr"),
    **dict.fromkeys(("A12", "A96"), "afrr"),
    "A97": "mfrr",
    "A98": "rr",
}
_BY_PROCESS: dict[str, ReserveName] = {
    **dict.fromkeys(("A28", "A52"), "fcr"),
    **dict.fromkeys(("A29", "A51", "A67", "A68"), "afrr"),
    **dict.fromkeys(("A47", "A58", "A60", "A61"), "mfrr"),
    "A46": "rr",
}
_DIRECTIONS = {"A01": ("up",), "A02": ("down",), "A03": ("up", "down")}


class EntsoeOptions(DocumentOptions):
    reserve: ReserveName | None = None
    """The reserve of a series whose business and process types name none."""
    price_per: Literal["hour", "resolution", "product"] | None = None
    """The time for which a price per MW pays. Unset means an hour."""


class Provider(NamedTuple):
    providing_unit: str
    members: tuple[str, ...] = ()
    """The unit that the series names, if it does not name them all."""


def reserve_of(series: Series, reception: Reception[EntsoeOptions]) -> ReserveName:
    named = _BY_BUSINESS.get(series.business) or _BY_PROCESS.get(reception.document.process)
    if reserve := named or reception.options.reserve:
        return reserve
    raise Refused("its business and process types name no reserve; give the option reserve", series.place)


def directions_of(series: Series) -> tuple[str, ...]:
    node = series.node.one("flowDirection.direction")
    if node.text not in _DIRECTIONS:
        raise Refused(f"the direction is A01, A02 or A03, not {node.text[:20]!r}", node.place)
    return _DIRECTIONS[node.text]


def provider_of(series: Series, span: Period, reception: Reception[EntsoeOptions]) -> Provider | None:
    name = series.node.text_of("registeredResource.mRID")
    if not name and not reception.options.asset:
        name = _only_providing_unit(span, reception)
    if not (asset := reception.asset(series, name, span, "providing_unit", "unit")):
        return None
    provider = Provider(asset.code)
    if asset.kind == "unit":
        codes = {unit.providing_unit for unit in reception.known.source.find(Unit, [asset.code], span)}
        if len(codes) != 1 or not (code := codes.pop()):
            raise Refused(f"{asset.code} is not in one providing unit {span}", series.place)
        provider = Provider(code, (asset.code,))
    reception.speaks_of(provider.providing_unit, span)
    return provider


def _only_providing_unit(span: Period, reception: Reception[EntsoeOptions]) -> str:
    """A result for a whole portfolio names only the party that it is sent to."""
    receiver = reception.document.root.text_of("receiver_MarketParticipant.mRID")
    entries = reception.known.directory.entries(reception.options.codes.get(receiver, receiver))
    parties = [entry.code for entry in entries if entry.kind == "party"]
    owned = reception.known.source.find(ProvidingUnit, parties, span) if parties else []
    codes = {providing_unit.code for providing_unit in owned}
    return codes.pop() if len(codes) == 1 else ""
