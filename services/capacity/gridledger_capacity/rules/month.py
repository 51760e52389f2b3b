"""The calculations `capacity_month` and `capacity_plant_month`: from raw events to delivered capacity."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction

from gridledger_capacity.rules.available import plant_available
from gridledger_capacity.rules.book import CAPACITY
from gridledger_capacity.rules.control.monitoring import check_monitoring
from gridledger_capacity.rules.control.primary import primary_control
from gridledger_capacity.rules.control.reactive import reactive_control
from gridledger_capacity.rules.control.secondary import secondary_control
from gridledger_capacity.rules.dispatch.breaches import ignored_commands
from gridledger_capacity.rules.dispatch.ramps import ramp_deficit
from gridledger_capacity.rules.dispatch.starts import slow_starts, start_classes
from gridledger_capacity.rules.missing import findings_of, rests_on_missing
from gridledger_capacity.rules.reductions import Reductions, Series, reductions_of
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.coefficients import Coefficients
from gridledger_capacity.rules.settlement.delivered import delivered_capacity, tariff_balance
from gridledger_capacity.rules.settlement.hourly import ClassMonth, with_registered
from gridledger_capacity.rules.settlement.limits import limit_charge
from gridledger_capacity.rules.settlement.records import HOURLY_CLASSES, CapacityContract, TariffBalance
from gridledger_capacity.rules.settlement.shortfall import Unweighted, telemetry_failed, total_shortfall
from gridledger_capacity.rules.worksheet import Amount, Worksheet, total, worked
from gridledger_common.calculation import Calculation, Figure, FigureSeries, Finding, Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup, Plant, Unit
from gridledger_common.periods import Period, local_day

NO_CONTRACT = Problem(
    "no_contract",
    "{asset} has no capacity_contract for the month, so its delivered capacity is not known",
    book.AUCTION,
)
GROUP_UNKNOWN = Problem(
    "group_month_unknown",
    "the month of {of} is not known, so the delivered capacity of {asset} is not either; capacity_month "
    "shows what it lacks",
    book.NON_PRICE_ZONE,
)


@dataclass(frozen=True)
class Settled:
    """Either is None where the month cannot be taken that far."""

    net: Amount | None = None
    delivered: Explained[Fraction | None] | None = None


def settled_month(sheet: Worksheet) -> Settled:
    """A group's whole month. Its figures and findings go to the worksheet."""
    inputs = sheet.inputs
    starts = slow_starts(sheet)
    reductions = reductions_of(inputs, [each.imposed() for each in starts])
    computed = {
        **reductions.classes,
        **start_classes(sheet, starts, reductions.units),
        "ramp_deficit": ramp_deficit(sheet, reductions.units),
    }
    classes = with_registered(sheet, computed)
    months = {name: ClassMonth(name, series, sheet.hours) for name, series in classes.items()}
    for each in months.values():
        sheet.results += each.figures()
    gaps = (gap for name in HOURLY_CLASSES for gap in classes[name].gaps)
    sheet.results += [
        *reductions.findings,
        *reductions.metered.gaps,
        *findings_of(gaps, sheet.hours, inputs.zone),
    ]

    contract = next(iter(inputs.get(CapacityContract)), None)
    is_weighed = _is_weighed(sheet, contract)
    is_running = _UnitStates(inputs, reductions).is_running
    month = Unweighted(
        _means(sheet, months),
        limit_charge(sheet, contract, is_weighed=is_weighed),
        sheet.show(ignored_commands(sheet, reductions.schedule, reductions.metered)),
        primary_control(sheet, is_running),
        reactive_control(sheet, is_running),
        secondary_control(sheet, is_running),
        sheet.show(telemetry_failed(sheet)),
    )
    check_monitoring(sheet)
    sheet.show(sheet.sellable)
    if month.limits:
        sheet.show(month.limits.within_offer)
        sheet.show(month.limits.beyond_offer)
    settled = _weighed(sheet, month, contract) if is_weighed else Settled()
    if sheet.is_running:
        _project(sheet, classes, month if is_weighed else None, contract)
    return settled


def _means(sheet: Worksheet, months: Mapping[str, ClassMonth]) -> dict[str, Amount]:
    return {
        name: months[name].mean(sheet)
        for name in HOURLY_CLASSES
        if name in months and months[name].may_have_occurred
    }


def _is_weighed(sheet: Worksheet, contract: CapacityContract | None) -> bool:
    """A month is weighed once payment is meant: there is a contract, a balance or a coefficient."""
    coefficients = Coefficients(sheet)
    if coefficients.mode.value == "none":
        return False
    has_basis = contract if sheet.in_price_zone else sheet.inputs.get(TariffBalance, sheet.group.plant)
    return bool(has_basis or coefficients.given or coefficients.mode.value == "illustrative")


def _weighed(sheet: Worksheet, month: Unweighted, contract: CapacityContract | None) -> Settled:
    if sheet.in_price_zone and contract is None:
        sheet.flag(NO_CONTRACT)
    if month.limits is None:
        return Settled()
    shortfall = total_shortfall(sheet, month, month.limits, Coefficients(sheet))
    net = sheet.show(worked("net_mw", sheet.sellable.value - shortfall.value, sheet.sellable, shortfall))
    if contract is None or not sheet.in_price_zone:
        return Settled(net)
    return Settled(net, sheet.show(delivered_capacity(sheet, contract, net)))


def _project(
    sheet: Worksheet,
    classes: Mapping[str, Series],
    month: Unweighted | None,
    contract: CapacityContract | None,
) -> None:
    """The month's own figures take in all that is known ahead. These show what is lost already."""
    begun = sheet.hours.first_from(sheet.inputs.now)
    sheet.show(worked("projected_at", sheet.local(sheet.inputs.now)))
    so_far = {
        name: ClassMonth(name, series, sheet.hours, begun)
        for name, series in classes.items()
        if series.scaled_w.any()
    }
    sheet.results += (each.energy("elapsed_mwh") for each in so_far.values())
    if month is None:
        return
    aside = Worksheet(sheet.inputs, deferred=sheet.deferred)
    best = _weighed(aside, replace(month, means=_means(sheet, so_far)), contract)
    if best.net:
        sheet.show_estimate(worked("best_net_mw", best.net.value, best.net, elapsed_hours=begun))
    if best.delivered:
        sheet.show_estimate(
            worked("best_delivered_mw", best.delivered.value, best.delivered, elapsed_hours=begun)
        )


class _UnitStates:
    """Whether a unit was on line, by the ladder of its own group and month."""

    def __init__(self, inputs: Inputs, own: Reductions) -> None:
        self._inputs = inputs
        self._ladders = {(inputs.subject, inputs.period): own}

    def is_running(self, unit: Unit, at: datetime) -> bool:
        if unit.group is None:
            return True
        zone = self._inputs.zone
        key = unit.group, Period.month(local_day(at, zone), zone)
        if key not in self._ladders:
            self._ladders[key] = reductions_of(self._inputs.about(DeliveryGroup, *key))
        ladder = self._ladders[key]
        return bool(ladder.units[unit.code].on_line[ladder.hours.holding(at)])


def capacity_month(inputs: Inputs) -> Iterable[Figure | FigureSeries | Finding]:
    settled_month(sheet := Worksheet(inputs))
    return sheet.results


def capacity_plant_month(inputs: Inputs) -> Iterable[Figure | FigureSeries | Finding]:
    """In a non-price zone the plant is what is settled. In a price zone this only adds up its groups."""
    sheet = Worksheet(inputs)
    groups = {each.code: each for each in inputs.get(DeliveryGroup) if each.plant == inputs.subject}
    if len({each.zone.startswith("price") for each in groups.values()}) > 1:
        raise NotReady(f"{inputs.subject} has groups both in and outside the price zones")
    if not groups:
        return []
    in_price_zone = next(iter(groups.values())).zone.startswith("price")
    balance = None if in_price_zone else tariff_balance(inputs, inputs.subject)
    parts: list[Explained[Fraction | None]] = []
    is_illustrative = False
    for code in sorted(groups):
        own = Worksheet(inputs.about(DeliveryGroup, code), deferred=sheet.deferred)
        settled = settled_month(own)
        part = settled.delivered if in_price_zone else settled.net
        if part is None:
            raise NotReady(f"the month of {code} is not settled; capacity_month shows what it lacks")
        if rests_on_missing(part.why) and not sheet.is_running:
            sheet.flag(GROUP_UNKNOWN, of=code)
        name = "group_delivered_mw" if in_price_zone else "group_net_mw"
        parts.append(sheet.show(worked(name, part.value, part, group=code), code))
        is_illustrative |= any(
            isinstance(each, Figure) and each.name == "illustrative" and each.value for each in own.results
        )
    valued = [Explained(each.value, each.why) for each in parts if each.value is not None]
    if len(valued) < len(parts):
        sheet.show(worked("delivered_mw", None, *parts))
    elif balance is None:
        sheet.show(total("delivered_mw", valued))
    else:
        net = sheet.show(total("net_mw", valued))
        # The formula prints no floor. It is put on the plant, so one group's deficit still counts.
        sheet.show(
            worked(
                "delivered_mw",
                max(min(balance.value, net.value), Fraction()),
                balance,
                net,
                rule=book.NON_PRICE_ZONE,
            )
        )
    sheet.results += plant_available(inputs, sorted(groups))
    sheet.show(worked("illustrative", is_illustrative))
    if sheet.is_running:
        sheet.show(worked("projected_at", sheet.local(inputs.now)))
    return sheet.results


CAPACITY_MONTH = Calculation(
    "capacity_month",
    "A delivery group's reductions by class and hour, its shortfall and its delivered capacity",
    CAPACITY,
    DeliveryGroup,
    capacity_month,
    "month",
    signs={"delivered_mw": 1},
    pays_for="capacity",
    illustrative_if="illustrative",
)
CAPACITY_PLANT_MONTH = Calculation(
    "capacity_plant_month",
    "A plant's delivered capacity, which is what a non-price zone settles",
    CAPACITY,
    Plant,
    capacity_plant_month,
    "month",
    signs={"delivered_mw": 1},
    pays_for="capacity",
    summed_from=("group_delivered_mw", "group_net_mw"),
    illustrative_if="illustrative",
)
