"""Allocation results, and published procured capacity, as accepted products."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from gridledger_ancillary.formats.entsoe.reserves import EntsoeOptions, directions_of, provider_of, reserve_of
from gridledger_ancillary.rules.reserves.records import AcceptedProduct
from gridledger_common.core.errors import Refused
from gridledger_common.core.fields import as_code
from gridledger_common.core.periods import HOUR
from gridledger_common.core.quantities import quantity_text
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_common.files.entsoe.series import MW_IN, MWH_IN, Block, Series, hours_in, span_of
from gridledger_common.files.xml_tree import Node
from gridledger_rulebooks.entsoe import whole_watts

_RESULT_TYPES = ("A38", "A15")
_NOT_ACCEPTED = {"A71", "A99", "B09"}
_BID = "bid_Original_MarketDocument.bid_BidTimeSeries.mRID"
_PRICES = ("price.amount", "procurement_Price.amount")
_PRICE_UNITS = ("price_Measurement_Unit.name", "price_Measure_Unit.name")


def _read(reception: Reception[EntsoeOptions]) -> Iterator[AcceptedProduct]:
    bids = Counter(node.text for node in reception.document.root.all("TimeSeries", _BID))

    def products(series: Series) -> list[AcceptedProduct]:
        bid = series.node.text_of(_BID)
        name = bid if bids[bid] == 1 and bid else f"{bid or reception.document.mrid}-{series.mrid}"
        return list(_products(series, as_code(name), reception))

    for own in reception.each_series(products):
        yield from own


def _is_refused(node: Node) -> bool:
    return any(code.text in _NOT_ACCEPTED for code in node.all("Reason", "code"))


def _products(series: Series, name: str, reception: Reception[EntsoeOptions]) -> Iterator[AcceptedProduct]:
    """Each point is a product of its own, which is provided whole or not at all."""
    if reception.document.type not in _RESULT_TYPES:
        reception.leave_out(series, "only types A38 and A15 give accepted capacity")
        return
    blocks = series.blocks(reception.reading.warnings)
    reserve, directions = reserve_of(series, reception), directions_of(series)
    if not (provider := provider_of(series, span_of(blocks), reception)):
        return
    refused = _is_refused(reception.document.root) or _is_refused(series.node)
    accepted = [block for block in blocks if not _is_refused(block.point) and series.unsigned_mw(block)]
    if refused or not accepted:
        reception.summarise(
            series, blocks, provider.providing_unit, f"a bid of {reserve} that is not accepted"
        )
        return
    reception.summarise(series, accepted, provider.providing_unit, f"{reserve} {' and '.join(directions)}")
    for block in accepted:
        yield record_at(
            block.point.place,
            AcceptedProduct,
            **provider._asdict(),
            product=name,
            reserve=reserve,
            start=block.period.start,
            end=block.period.end,
            **{f"{direction}_mw": whole_watts(series.power_mw(block)) for direction in directions},
            **_prices(series, block, directions, reception),
        )


def _prices(
    series: Series, block: Block, directions: tuple[str, ...], reception: Reception[EntsoeOptions]
) -> dict[str, str]:
    """A product is paid by direction, so the one price of a symmetric bid is half for each."""
    if not (tag := next((tag for tag in _PRICES if block.point.text_of(tag)), None)):
        return {}
    unit = next(filter(None, map(series.node.text_of, _PRICE_UNITS)), series.unit.text)
    if unit not in MW_IN | MWH_IN:
        raise Refused(f"a price is per MAW or per MWH, not per {unit[:20]!r}", series.place)
    size = MWH_IN.get(unit) or MW_IN[unit] * _hours_paid(block, reception)
    price = quantity_text(Fraction(block.number(tag)) / size / len(directions))
    document = reception.document
    return {f"{direction}_price": price for direction in directions} | {
        "currency": series.node.one("currency_Unit.name").text,
        "price_source": f"{document.root.tag} {document.mrid} of {document.sender}",
    }


def _hours_paid(block: Block, reception: Reception[EntsoeOptions]) -> Fraction:
    lengths = {"hour": HOUR, "resolution": block.resolution, "product": block.period.length}
    if not reception.options.price_per and set(lengths.values()) != {HOUR}:
        reception.warn_once(
            "a price per MW is taken to be for an hour, and the document does not say; "
            "give the option price_per: hour, resolution or product"
        )
    return hours_in(lengths[reception.options.price_per or "hour"])


ALLOCATIONS = [Reader(name, AcceptedProduct, _read) for name in ("ReserveAllocationResult", "Balancing")]
