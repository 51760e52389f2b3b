"""The month's charge for limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from gridledger_capacity.rules.contradictions import LIMITS_OVER_INSTALLED
from gridledger_capacity.rules.missing import missing
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.records import CapacityContract, MonthlyLimit
from gridledger_capacity.rules.worksheet import Amount, Worksheet, amount, total, worked
from gridledger_common.calculation import Problem
from gridledger_common.master.limits import RegisteredLimit, UnitLimit

UNREGISTERED = Problem(
    "limits_not_registered",
    "{asset} has no registered limits and no monthly_limit, so its charge for limits is not known; the "
    "estimate takes the mean of its units' limits, {limits_mw} MW",
    book.MONTHLY_AVAILABLE,
)


@dataclass(frozen=True)
class LimitCharge:
    within_offer: Amount
    beyond_offer: Amount


def limit_charge(
    sheet: Worksheet, contract: CapacityContract | None, *, is_weighed: bool
) -> LimitCharge | None:
    """None if there are limits to charge, and no contract says what was offered."""
    within_name, beyond_name = "limits_within_offer_mw", "limits_beyond_offer_mw"
    if not sheet.in_price_zone:
        zone = sheet.group.cite("zone")
        return LimitCharge(
            *(
                worked(name, Fraction(), zone, rule=book.NO_LIMIT_CHARGE)
                for name in (within_name, beyond_name)
            )
        )
    sellable, limits = sheet.sellable, _limits(sheet, is_charged=is_weighed or contract is not None)
    base = sellable if sheet.plant.kind == "hydro" or sheet.plant.waste_fuel else sheet.installed
    available = sheet.show(
        worked("monthly_available_mw", base.value - limits.value, base, limits, rule=book.MONTHLY_AVAILABLE)
    )
    if contract is None and available.value < sellable.value:
        return None
    offer = amount(contract.cite("offered_mw")) if contract and contract.offered_mw is not None else None
    beyond_mw = min(offer.value, sellable.value) - available.value if offer else Fraction()
    beyond = worked(
        beyond_name, max(beyond_mw, Fraction()), offer, sellable, available, rule=book.BEYOND_OFFER
    )
    within_mw = sellable.value - available.value - beyond.value
    return LimitCharge(
        worked(within_name, max(within_mw, Fraction()), sellable, available, beyond, rule=book.WITHIN_OFFER),
        beyond,
    )


def _limits(sheet: Worksheet, *, is_charged: bool) -> Amount:
    inputs = sheet.inputs
    given: Sequence[MonthlyLimit | RegisteredLimit] = inputs.get(MonthlyLimit)
    if given := given or inputs.get(RegisteredLimit):
        stated = amount(given[0].cite("limits_mw"))
        if stated.value > sheet.installed.value:
            start = sheet.local(inputs.period.start)
            sheet.flag(LIMITS_OVER_INSTALLED, of=given[0].key, limits_mw=given[0].limits_mw, start=start)
        return stated
    parts = []
    for limit in inputs.get(UnitLimit, sheet.units):
        states = (each.validity for each in sheet.unit_records if each.code == limit.unit)
        share = sum(
            (sheet.share_of_month(both) for each in states if (both := each.shared_with(limit.validity))),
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
        sheet.flag(UNREGISTERED, limits_mw=limits.value)
    return limits
