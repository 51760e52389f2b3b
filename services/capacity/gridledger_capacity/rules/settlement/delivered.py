"""The last step in a price zone: net capacity, capped by the contract, less own use."""

from fractions import Fraction

from gridledger_capacity.rules.missing import missing
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.records import CapacityContract, OwnUse, TariffBalance
from gridledger_capacity.rules.worksheet import Amount, Worksheet, amount, worked
from gridledger_common.calculation import Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import DeliveryGroup
from gridledger_common.periods import Period, add_months, local_day, midnight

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


def delivered_capacity(
    sheet: Worksheet, contract: CapacityContract, net: Amount
) -> Explained[Fraction | None]:
    """Own use comes off before the cap in 2014 and under a supply contract, and otherwise after it."""
    basis = contract.cite("basis")
    if contract.basis == "not_selected":
        return worked("delivered_mw", _ZERO, basis, rule=book.UNSELECTED)
    if (own_use := _own_use(sheet)) is None:
        return worked("delivered_mw", None, net, basis, missing(OwnUse, book.OWN_USE), rule=book.OWN_USE)
    is_2014 = sheet.month.year < book.LATER_FORMS_FROM_YEAR
    balance = None
    if contract.basis == "supply_contract":
        installed, factor = (
            amount(contract.cite("contract_installed_mw")),
            book.CONTRACT_CAP_FACTOR.on(sheet.month),
        )
        cap: Amount | None = worked(
            "contract_cap_mw",
            installed.value * Fraction(factor.value),
            installed,
            factor,
            rule=book.CONTRACT_CAP,
        )
        rule = book.SUPPLY_CONTRACT
    elif contract.basis == "must_run":
        cap, balance = amount(contract.cite("must_run_mw")), _balance_for_group(sheet)
        rule = book.MUST_RUN_2014 if is_2014 else book.MUST_RUN
    elif sheet.plant.kind == "hydro" and sheet.month.month == 12:
        if is_2014 and contract.selected_installed_mw is None:
            raise NotReady(
                "a hydro group's December of 2014 needs selected_installed_mw", contract.meta.place
            )
        cap = amount(contract.cite("selected_installed_mw")) if is_2014 else None
        rule = book.HYDRO_DECEMBER_2014 if is_2014 else book.HYDRO_DECEMBER
    else:
        cap, rule = amount(contract.cite("selected_mw")), book.AUCTION_2014 if is_2014 else book.AUCTION
    usable_mw = min(net.value, balance.value) if balance else net.value
    if cap is None:
        delivered_mw = usable_mw - own_use.value
    elif is_2014 or contract.basis == "supply_contract":
        delivered_mw = min(cap.value, max(usable_mw, _ZERO) - own_use.value)
    else:
        delivered_mw = min(cap.value, usable_mw) - own_use.value
    return worked("delivered_mw", max(delivered_mw, _ZERO), net, basis, cap, balance, own_use, rule=rule)


def _own_use(sheet: Worksheet) -> Amount | None:
    """For an estimate, the latest of the twelve months before stands in."""
    inputs = sheet.inputs
    if given := inputs.get(OwnUse):
        return amount(given[0].cite("own_use_mw", rule=book.OWN_USE))
    year_before = Period(midnight(add_months(sheet.month, -12), inputs.zone), inputs.period.start)
    earlier = inputs.get(OwnUse, period=year_before)
    if not (earlier and sheet.is_running):
        sheet.flag(NO_OWN_USE, due=add_months(sheet.month, 1).replace(day=book.OWN_USE_DUE_DAY))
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


def _balance_for_group(sheet: Worksheet) -> Amount:
    plant = sheet.plant.code
    if (groups := len({each.code for each in sheet.inputs.get(DeliveryGroup, plant)})) > 1:
        sheet.flag(SHARED_BALANCE, plant=plant, groups=groups)
    return tariff_balance(sheet.inputs, plant)
