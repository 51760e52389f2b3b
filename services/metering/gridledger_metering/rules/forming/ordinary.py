"""An ordinary day of one point, formed a column at a time.

Most days are ordinary: the best source gave every half-hour, it passes each check, the other sources agree
with it, and nothing was entered by hand. Any other day is formed cell by cell, and so is every explanation.
"""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from operator import add

from gridledger_common.master.metering import FlowChannel, MeteringPoint
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.sources import STATED, WholeDay
from gridledger_metering.rules.forming.measuring import Measuring
from gridledger_metering.rules.losses import losses_on
from gridledger_metering.rules.substitution.entries import FeederState, ManualEntry, UnmeteredAct
from gridledger_metering.rules.validation.checks import agree, failed_checks
from gridledger_metering.rules.values import Column, origin_name

Offer = Mapping[FlowChannel, WholeDay]
"""What one source gave."""


def ordinary_day(measuring: Measuring, day: date) -> dict[FlowChannel, Column] | None:
    """None if the day is not ordinary."""
    point = measuring.point(day)
    if point is None or not _is_uneventful(measuring, point, day):
        return None
    if not (offers := _offers(measuring, point, day)):
        return None
    source, best = next(iter(offers.items()))
    for each, offer in offers.items():
        for channel, whole in offer.items():
            # Another source's failures cannot unseat the best, but an explanation will read its history too.
            history = measuring.history(each, channel, day)
            if each == source and not _passes(measuring, point, whole, history, day):
                return None
    tolerance = measuring.setting(book.METER_TOLERANCE_PERCENT)
    at_boundary = len(offers) > 1 and not offers.keys().isdisjoint(("far_end", STATED))
    losses = {
        each: _losses(measuring, point, each, offer, day)
        for each, offer in offers.items()
        if at_boundary or each == source
    }
    for channel in best if len(offers) > 1 else ():
        own, *others = (
            _added(offer[channel].energies, losses[each].get(channel) if at_boundary else None)
            for each, offer in offers.items()
        )
        if not all(agree(*pair, tolerance) for other in others for pair in zip(own, other, strict=True)):
            return None
    return {
        channel: Column(
            whole.energies,
            losses[source].get(channel),
            [(origin_name(source, "measured", whole.method), len(whole.energies))],
        )
        for channel, whole in best.items()
    }


def _is_uneventful(measuring: Measuring, point: MeteringPoint, day: date) -> bool:
    evidence = measuring.evidence
    period = evidence.day(day)
    return (
        not any(evidence.on(kind, point.code, day) for kind in (FeederState, ManualEntry, UnmeteredAct))
        and point.validity.covers(period)
        and all(each.validity.covers(period) for each in measuring.elements if each.validity.overlaps(period))
    )


def _offers(measuring: Measuring, point: MeteringPoint, day: date) -> dict[str, Offer] | None:
    """The sources that gave anything, the best first. None unless each gave the whole day."""
    sources, channels = measuring.sources, measuring.needed_channels(day)
    offers: dict[str, Offer] = {}
    for source in measuring.order(point):
        if source == STATED and not any(sources.stated_row(channel, day) for channel in channels):
            continue
        offer = {channel: whole for channel in channels if (whole := sources.whole_day(source, channel, day))}
        if len(offer) < len(channels):
            return None
        offers[source] = offer
    return offers


def _passes(
    measuring: Measuring,
    point: MeteringPoint,
    whole: WholeDay,
    history: Sequence[Sequence[Decimal | None]],
    day: date,
) -> bool:
    vouched_for = 0
    for indexes, agrees in measuring.sources.against_registers(whole.energies, whole.advances(), day):
        if not agrees:
            return False
        vouched_for += len(indexes)
    by_shape = vouched_for < len(whole.energies)
    return not failed_checks(whole.energies, history, measuring.limits(point), by_shape=by_shape)


def _losses(
    measuring: Measuring, point: MeteringPoint, source: str, offer: Offer, day: date
) -> dict[FlowChannel, Sequence[Decimal]]:
    """Of the channels that have any."""
    if source == STATED:
        return {channel: each.losses for channel, each in offer.items() if each.losses}
    if not measuring.elements and point.loss_percent is None:
        return {}
    path = measuring.path(point, source == "far_end", measuring.evidence.slots(day)[0], day)
    flows = {channel: each.energies for channel, each in offer.items()}
    return {} if path.is_lossless else {channel: losses_on(channel, flows, path) for channel in flows}


def _added(energies: Sequence[Decimal], losses: Sequence[Decimal] | None) -> Sequence[Decimal]:
    return list(map(add, energies, losses)) if losses else energies
