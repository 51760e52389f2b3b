"""The last step: net capacity, capped by the contract or the balance, less own use."""

from collections.abc import Callable
from fractions import Fraction

from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.records import CapacityContract, OwnUse, TariffBalance
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period, add_months, local_day, midnight
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.worksheet import Amount, amount, worked
from gridledger_rulebooks.fleet import DeliveryGroup

_ZERO = Fraction()
NO_OWN_USE = Problem(
    "no_own_use",
    "{asset} has no own_use for the month, due by {due}, so its delivered capacity is not known",
    book.OWN_USE,
)
SHARED_BALANCE = Problem(
    "shared_tariff_balance",
    "the tariff balance of the whole plant {plant} caps {asset} alone, as printed, though the plant has "
    "{groups} groups",
    book.MUST_RUN,
)


def net_capacity(sellable: Amount, shortfall: Amount) -> Amount:
    """Clause 8.6.1: what may be sold, less the total shortfall. Formulas 83 to 88 start from it."""
    return worked("net_mw", sellable.value - shortfall.value, sellable, shortfall)


def delivered_capacity(
    sheet: GroupSheet, contract: CapacityContract, net: Amount
) -> Explained[Fraction | None]:
    """Clause 8.6.1: a group in a price zone is settled by the formula for its contract and its year."""
    basis = contract.cite("basis")
    if contract.basis == "not_selected":
        return worked("delivered_mw", _ZERO, basis, rule=book.UNSELECTED)
    if (own_use := _own_use(sheet)) is None:
        return worked("delivered_mw", None, net, basis, missing(OwnUse, book.OWN_USE), rule=book.OWN_USE)
    is_2014 = sheet.first_day.year < book.LATER_FORMS_FROM_YEAR

    def by(formula: Callable[..., Fraction], rule: Rule, *caps: Amount) -> Amount:
        delivered_mw = formula(net.value, own_use.value, *(cap.value for cap in caps))
        return worked("delivered_mw", delivered_mw, net, basis, *caps, own_use, rule=rule)

    if contract.basis == "supply_contract":
        return by(supply_contract, book.SUPPLY_CONTRACT, contract_cap(sheet, contract))
    if contract.basis == "must_run":
        caps = amount(contract.cite("must_run_mw")), _balance_for_group(sheet)
        return by(must_run_2014, book.MUST_RUN_2014, *caps) if is_2014 else by(must_run, book.MUST_RUN, *caps)
    if sheet.plant.kind == "hydro" and sheet.first_day.month == 12:
        if not is_2014:
            return by(hydro_december, book.HYDRO_DECEMBER)
        if contract.selected_installed_mw is None:
            raise NotReady(
                "a hydro group's December of 2014 needs selected_installed_mw", contract.meta.place
            )
        return by(
            hydro_december_2014, book.HYDRO_DECEMBER_2014, amount(contract.cite("selected_installed_mw"))
        )
    selected = amount(contract.cite("selected_mw"))
    return by(auction_2014, book.AUCTION_2014, selected) if is_2014 else by(auction, book.AUCTION, selected)


def auction_2014(net_mw: Fraction, own_use_mw: Fraction, selected_mw: Fraction) -> Fraction:
    """Clause 8.6.1, formula 83.0: in 2014, own use comes off before the auction's cap."""
    return max(_ZERO, min(selected_mw, max(_ZERO, net_mw) - own_use_mw))


def auction(net_mw: Fraction, own_use_mw: Fraction, selected_mw: Fraction) -> Fraction:
    """Clause 8.6.1, formula 83.1: from 2015, own use comes off after the auction's cap."""
    return max(_ZERO, min(selected_mw, net_mw) - own_use_mw)


def hydro_december_2014(net_mw: Fraction, own_use_mw: Fraction, selected_installed_mw: Fraction) -> Fraction:
    """Clause 8.6.1, formula 84.0: a hydro plant in December 2014 is capped by its selected installed MW."""
    return max(_ZERO, min(selected_installed_mw, max(_ZERO, net_mw) - own_use_mw))


def hydro_december(net_mw: Fraction, own_use_mw: Fraction) -> Fraction:
    """Clause 8.6.1, formula 84.1: from 2015, a hydro plant has no cap in December."""
    return max(_ZERO, net_mw - own_use_mw)


def must_run_2014(
    net_mw: Fraction, own_use_mw: Fraction, must_run_mw: Fraction, balance_mw: Fraction
) -> Fraction:
    """Clause 8.6.1, formula 85.0: in 2014, own use comes off between the balance and the must-run cap."""
    return max(_ZERO, min(must_run_mw, max(_ZERO, min(balance_mw, net_mw)) - own_use_mw))


def must_run(net_mw: Fraction, own_use_mw: Fraction, must_run_mw: Fraction, balance_mw: Fraction) -> Fraction:
    """Clause 8.6.1, formula 85.1: from 2015, own use comes off after both caps."""
    return max(_ZERO, min(must_run_mw, balance_mw, net_mw) - own_use_mw)


def supply_contract(net_mw: Fraction, own_use_mw: Fraction, cap_mw: Fraction) -> Fraction:
    """Clause 8.6.1, formula 86: own use comes off before the supply contract's cap."""
    return max(_ZERO, min(cap_mw, max(_ZERO, net_mw) - own_use_mw))


def contract_cap(sheet: GroupSheet, contract: CapacityContract) -> Amount:
    """Clause 8.6.1: a supply contract takes at most 1.1 times its installed capacity."""
    installed, factor = (
        amount(contract.cite("contract_installed_mw")),
        sheet.parameter(book.CONTRACT_CAP_FACTOR),
    )
    cap_mw = installed.value * Fraction(factor.value)
    return worked("contract_cap_mw", cap_mw, installed, factor, rule=book.CONTRACT_CAP)


def non_price_zone(balance: Amount, net: Amount) -> Amount:
    """Clause 8.6.2, formula 88: the net capacity of a plant's groups, within its tariff balance."""
    # The formula prints no floor. It is put on the plant, so one group's deficit still counts.
    delivered_mw = max(_ZERO, min(balance.value, net.value))
    return worked("delivered_mw", delivered_mw, balance, net, rule=book.NON_PRICE_ZONE)


def _own_use(sheet: GroupSheet) -> Amount | None:
    """For an estimate, the latest of the twelve months before stands in."""
    inputs = sheet.inputs
    if given := inputs.get(OwnUse):
        return amount(given[0].cite("own_use_mw", rule=book.OWN_USE))
    year_before = Period(midnight(add_months(sheet.first_day, -12), inputs.zone), inputs.period.start)
    earlier = inputs.get(OwnUse, period=year_before)
    if not (earlier and sheet.is_running):
        sheet.report(NO_OWN_USE, due=add_months(sheet.first_day, 1).replace(day=book.OWN_USE_DUE_DAY))
    if not earlier:
        return None
    last = amount(earlier[-1].cite("own_use_mw", estimated_from=earlier[-1].month))
    return worked("own_use_mw", last.value, last, missing(OwnUse, book.OWN_USE), rule=book.OWN_USE.ours)


def tariff_balance(inputs: Inputs, plant: str) -> Amount:
    if not (balances := inputs.get(TariffBalance, plant)):
        raise NotReady(
            f"the plant {plant} has no tariff_balance for {local_day(inputs.period.start, inputs.zone):%Y-%m}"
        )
    return amount(balances[0].cite("balance_mw"))


def _balance_for_group(sheet: GroupSheet) -> Amount:
    plant = sheet.plant.code
    if (groups := len({group.code for group in sheet.inputs.get(DeliveryGroup, plant)})) > 1:
        sheet.report(SHARED_BALANCE, plant=plant, groups=groups)
    return tariff_balance(sheet.inputs, plant)
