"""The month's charge for limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from gridledger_capacity.rules.contradictions import LIMITS_OVER_INSTALLED
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.records import CapacityContract, MonthlyLimit
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, amount, total, worked
from gridledger_rulebooks.limits import RegisteredLimit, UnitLimit

UNREGISTERED = WorkProblem(
    "limits_not_registered",
    "{asset} has no registered limits and no monthly_limit, so its charge for limits is not known; the "
    "estimate takes the mean of its units' limits, {limits_mw} MW",
    book.MONTHLY_AVAILABLE,
    for_operator=True,
)


@dataclass(frozen=True)
class LimitCharge:
    within_offer: Amount
    beyond_offer: Amount


def monthly_available(sheet: GroupSheet, limits: Amount) -> Amount:
    """Clause 5.2.3: installed capacity less limits. Hydro and waste-fuel plants start from the sellable."""
    base = sheet.sellable if sheet.plant.kind == "hydro" or sheet.plant.waste_fuel else sheet.installed
    return worked(
        "monthly_available_mw", base.value - limits.value, base, limits, rule=book.MONTHLY_AVAILABLE
    )


def limits_beyond_offer(offer: Amount | None, sellable: Amount, available: Amount) -> Amount:
    """Clause 5.2.3, formula 35: what was offered at the auction and is not available, Δ0²."""
    beyond_mw = max(min(offer.value, sellable.value) - available.value, Fraction()) if offer else Fraction()
    return worked("limits_beyond_offer_mw", beyond_mw, offer, sellable, available, rule=book.BEYOND_OFFER)


def limits_within_offer(sellable: Amount, available: Amount, beyond: Amount) -> Amount:
    """Clause 5.2.3, formula 36: the rest of what may be sold and is not available, Δ0¹."""
    within_mw = max(sellable.value - available.value - beyond.value, Fraction())
    return worked("limits_within_offer_mw", within_mw, sellable, available, beyond, rule=book.WITHIN_OFFER)


def limit_charge(
    sheet: GroupSheet, contract: CapacityContract | None, *, is_weighed: bool
) -> LimitCharge | None:
    """Clause 5.2.3: both parts, in price zones only. None if there are limits and no contract."""
    if not sheet.in_price_zone:
        zone, names = sheet.group.cite("zone"), ("limits_within_offer_mw", "limits_beyond_offer_mw")
        return LimitCharge(*(worked(name, Fraction(), zone, rule=book.NO_LIMIT_CHARGE) for name in names))
    sellable, limits = sheet.sellable, _limits(sheet, is_charged=is_weighed or contract is not None)
    available = sheet.show(monthly_available(sheet, limits))
    if contract is None and available.value < sellable.value:
        return None
    offer = amount(contract.cite("offered_mw")) if contract and contract.offered_mw is not None else None
    beyond = limits_beyond_offer(offer, sellable, available)
    return LimitCharge(limits_within_offer(sellable, available, beyond), beyond)


def _limits(sheet: GroupSheet, *, is_charged: bool) -> Amount:
    inputs = sheet.inputs
    given: Sequence[MonthlyLimit | RegisteredLimit] = inputs.get(MonthlyLimit)
    if given := given or inputs.get(RegisteredLimit):
        stated = amount(given[0].cite("limits_mw"))
        if stated.value > sheet.installed.value:
            start = sheet.local(inputs.period.start)
            sheet.report(LIMITS_OVER_INSTALLED, of=given[0].key, limits_mw=given[0].limits_mw, start=start)
        return stated
    parts = []
    for limit in inputs.get(UnitLimit, sheet.units):
        states = (unit.validity for unit in sheet.unit_records if unit.code == limit.unit)
        share = sum(
            (sheet.share_of_month(both) for state in states if (both := state.shared_with(limit.validity))),
            Fraction(),
        )
        parts.append(
            worked(
                "unit_mw",
                Fraction(limit.limits_mw) * share,
                limit.cite("limits_mw"),
                unit=limit.unit,
                share=share,
            )
        )
    absent = missing(RegisteredLimit, book.MONTHLY_AVAILABLE)
    limits = total("mean_unit_limits_mw", parts, absent, rule=book.MONTHLY_AVAILABLE.ours)
    # Limits are registered once the month is over.
    if is_charged and not sheet.is_running:
        sheet.report(UNREGISTERED, limits_mw=limits.value)
    return limits
