"""A group's month, from raw events to delivered capacity: whole, or by each owner's hours."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from gridledger_capacity.rules.control.monitoring import check_monitoring
from gridledger_capacity.rules.control.primary.month import primary_control
from gridledger_capacity.rules.control.reactive.month import reactive_control
from gridledger_capacity.rules.control.secondary.month import secondary_control
from gridledger_capacity.rules.dispatch.breaches import confirmed_breaches, ignored_commands
from gridledger_capacity.rules.dispatch.ramps import ramp_deficit
from gridledger_capacity.rules.dispatch.starts import slow_start_agreed, slow_start_unagreed, slow_starts
from gridledger_capacity.rules.ladder import CLASSES, Ladder, UnitsOnLine
from gridledger_capacity.rules.settlement import book, owners
from gridledger_capacity.rules.settlement.coefficients import Coefficients
from gridledger_capacity.rules.settlement.delivered import delivered_capacity, net_capacity
from gridledger_capacity.rules.settlement.hourly import ClassMonth, with_registered
from gridledger_capacity.rules.settlement.limits import LimitCharge, limit_charge
from gridledger_capacity.rules.settlement.records import (
    HOURLY_CLASSES,
    CapacityContract,
    CapacityPrice,
    TariffBalance,
)
from gridledger_capacity.rules.settlement.settled import Settled
from gridledger_capacity.rules.settlement.shortfall import Unweighted, telemetry_failed, total_shortfall
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.periods import Period
from gridledger_common.engine.hourly import Hourly
from gridledger_common.engine.hourly_gaps import findings_of
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, worked

NO_CONTRACT = WorkProblem(
    "no_contract",
    "{asset} has no capacity_contract for the month, so its delivered capacity is not known",
    book.AUCTION,
    for_operator=True,
)


def settled_month(sheet: GroupSheet) -> Settled:
    """A group's whole month. Its figures and findings go to the worksheet."""
    ladder, classes = hourly_classes(sheet)
    own_classes = owners.with_carried_hours(sheet, classes)
    means = _shown_means(sheet, own_classes)
    _report(sheet, ladder, classes)
    contract = next(iter(sheet.inputs.get(CapacityContract)), None)
    is_weighed = _is_weighed(sheet, contract)
    limits = limit_charge(sheet, contract, is_weighed=is_weighed)
    month = _unweighted(sheet, ladder, means, limits, _ignored(sheet, ladder))
    sheet.show(sheet.sellable)
    _show_limits(sheet, limits)
    settled = _weighed(sheet, month, contract) if is_weighed else Settled()
    if sheet.is_running:
        _project(sheet, own_classes, month if is_weighed else None, contract)
    return settled


def settled_by_owner(sheet: GroupSheet, parts: Sequence[Period]) -> dict[Period, Settled]:
    """Each owner has the reductions of its own hours, and a share by hours of what holds for the month."""
    inputs = sheet.inputs
    common = GroupSheet(inputs)
    ladder, classes = hourly_classes(common)
    _report(common, ladder, classes)
    contract = next(iter(inputs.get(CapacityContract)), None)
    is_weighed = _is_weighed(common, contract)
    limits = limit_charge(common, contract, is_weighed=is_weighed)
    unreduced = _unweighted(common, ladder, {}, limits, worked("ignored_commands_mw", Fraction()))
    sheets = {part: GroupSheet(inputs, sheet.results, part) for part in parts}
    weighed: dict[Period, Settled] = {}
    for part in owners.parts_in_view(sheet, parts):
        own, share = sheets[part], owners.owners_share(sheets[part])
        own.sellable = own.show(owners.by_hours(common.sellable, share))
        own_classes = owners.own_hours(own, classes)
        means, ignored = _shown_means(own, own_classes), _ignored(own, ladder)
        month = replace(owners.month_by_hours(unreduced, share), means=means, ignored_commands=ignored)
        _show_limits(own, month.limits)
        if is_weighed:
            weighed[part] = _net(own, month, contract)
        if sheet.is_running:
            _project(own, own_classes, None, contract)
    sheet.results += owners.for_each_part(common, parts)
    nets = {part: settled.net for part, settled in weighed.items() if settled.net}
    unreduced_net = _net(GroupSheet(inputs), unreduced, contract).net if nets else None
    if unreduced_net is None:
        return {part: Settled() for part in owners.parts_in_view(sheet, parts)}
    month_net = owners.MonthsNet.of([*nets.values(), *owners.carried_net(sheet)], [unreduced_net])
    if contract is None or not sheet.in_price_zone:
        return {part: replace(weighed[part], month_net=month_net) for part in nets}
    deliver = partial(delivered_capacity, GroupSheet(inputs), contract)
    actual, best = delivered_capacity(sheet, contract, month_net.actual), deliver(month_net.unreduced)
    return {
        part: replace(
            weighed[part],
            delivered=sheets[part].show(
                owners.delivered_share(sheets[part], net, month_net, actual, best), or_estimate=True
            ),
            month_net=month_net,
            deliver=deliver,
        )
        for part, net in nets.items()
    }


def hourly_classes(sheet: GroupSheet) -> tuple[Ladder, dict[str, Hourly]]:
    """The ladder, and each hourly reduction in the order in which they are shown."""
    starts = slow_starts(sheet)
    ladder = Ladder(sheet.inputs, [start.charged() for start in starts])
    classes = {name: sheet.with_hour(ladder.hourly[name], "start") for name in CLASSES}
    for power in (
        slow_start_agreed(sheet, starts, ladder.units),
        slow_start_unagreed(sheet, starts, ladder.units),
        ramp_deficit(sheet, ladder.units),
    ):
        classes[power.name] = sheet.with_hour(power, "hour")
    # A weighed class that no rule computes can still be registered by the operator.
    classes |= {name: sheet.zero().named(name) for name in HOURLY_CLASSES if name not in classes}
    return ladder, with_registered(sheet, classes)


def _shown_means(sheet: GroupSheet, classes: Mapping[str, Hourly]) -> dict[str, Amount]:
    months = {name: ClassMonth(sheet, power) for name, power in classes.items()}
    for month in months.values():
        sheet.results += month.figures()
    return _means(months)


def _report(sheet: GroupSheet, ladder: Ladder, classes: Mapping[str, Hourly]) -> None:
    gaps = (gap for name in HOURLY_CLASSES for gap in classes[name].gaps)
    sheet.results += [
        *ladder.sheet.results,
        *ladder.metered.findings,
        *findings_of(gaps, sheet.hours, sheet.inputs),
    ]


def _ignored(sheet: GroupSheet, ladder: Ladder) -> Amount:
    breaches = confirmed_breaches(sheet, ladder.schedule, ladder.metered)
    return sheet.show(sheet.or_carried(ignored_commands(sheet.installed, breaches)))


def _unweighted(
    sheet: GroupSheet,
    ladder: Ladder,
    means: Mapping[str, Amount],
    limits: LimitCharge | None,
    ignored: Amount,
) -> Unweighted:
    is_running = UnitsOnLine(sheet.inputs, ladder).is_running
    month = Unweighted(
        means,
        limits,
        ignored,
        primary_control(sheet, is_running),
        reactive_control(sheet, is_running),
        secondary_control(sheet, is_running),
        sheet.show(telemetry_failed(sheet)),
    )
    check_monitoring(sheet)
    return month


def _show_limits(sheet: GroupSheet, limits: LimitCharge | None) -> None:
    if limits:
        sheet.show(limits.within_offer)
        sheet.show(limits.beyond_offer)


def _means(months: Mapping[str, ClassMonth]) -> dict[str, Amount]:
    return {
        name: months[name].marked_mean()
        for name in HOURLY_CLASSES
        if name in months and months[name].may_have_occurred
    }


def _is_weighed(sheet: GroupSheet, contract: CapacityContract | None) -> bool:
    """A month is weighed once payment is meant: there is a contract, a price, a balance or a coefficient."""
    coefficients, inputs = Coefficients(sheet), sheet.inputs
    if coefficients.mode.value == "none":
        return False
    if sheet.in_price_zone:
        has_basis = bool(contract or inputs.get(CapacityPrice))
    else:
        has_basis = bool(inputs.get(TariffBalance, sheet.group.plant))
    return bool(has_basis or coefficients.given or coefficients.mode.value == "illustrative")


def _net(sheet: GroupSheet, month: Unweighted, contract: CapacityContract | None) -> Settled:
    if sheet.in_price_zone and contract is None:
        sheet.report(NO_CONTRACT)
    if month.limits is None:
        return Settled()
    weights = Coefficients(sheet)
    net = net_capacity(sheet.sellable, total_shortfall(sheet, month, month.limits, weights))
    return Settled(sheet.show(net, or_estimate=True), shortfalls=weights.shortfalls)


def _weighed(sheet: GroupSheet, month: Unweighted, contract: CapacityContract | None) -> Settled:
    settled = _net(sheet, month, contract)
    if settled.net is None or contract is None or not sheet.in_price_zone:
        return settled
    delivered = sheet.show(delivered_capacity(sheet, contract, settled.net), or_estimate=True)
    deliver = partial(delivered_capacity, GroupSheet(sheet.inputs), contract)
    return replace(settled, delivered=delivered, deliver=deliver)


def _project(
    sheet: GroupSheet,
    classes: Mapping[str, Hourly],
    month: Unweighted | None,
    contract: CapacityContract | None,
) -> None:
    """The month's own figures take in all that is known ahead. These show what is lost already."""
    begun = sheet.hours.first_from(sheet.inputs.now)
    sheet.show(worked("projected_at", sheet.local(sheet.inputs.now)))
    so_far = {
        name: ClassMonth(sheet, power, begun)
        for name, power in classes.items()
        if power.nonzero.any() or sheet.carried("elapsed_mwh", name)
    }
    sheet.results += (class_month.energy("elapsed_mwh") for class_month in so_far.values())
    if month is None:
        return
    aside = GroupSheet(sheet.inputs)
    best = _weighed(aside, replace(month, means=_means(so_far)), contract)
    for name, result in (("best_net_mw", best.net), ("best_delivered_mw", best.delivered)):
        # The name says that it is no fact, so it has a value even where input is missing.
        if result:
            sheet.results.append(sheet.figure(worked(name, result.value, result, elapsed_hours=begun)))
