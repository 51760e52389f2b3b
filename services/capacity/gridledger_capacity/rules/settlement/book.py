"""The rules of clause 5.2.3 and sections 6 and 8, and what they leave open."""

from decimal import Decimal
from typing import Literal

from gridledger_capacity.rules.book import CAPACITY
from gridledger_common.engine.carried import sale_split
from gridledger_common.engine.pricing import MoneyRules
from gridledger_common.engine.settings import Parameter, Setting

rule = CAPACITY.rule

MONTHLY_AVAILABLE = rule("5.2.3/a", "The month's available capacity")
BEYOND_OFFER = rule("5.2.3/35", "Limits beyond the auction offer, Δ0²")
WITHIN_OFFER = rule("5.2.3/36", "Limits within the auction offer, Δ0¹")
NO_LIMIT_CHARGE = rule("5.2.3/b", "Limits are not charged in non-price zones")
TELEMETRY_FAILED = rule("6/72", "Capacity whose data link is not ready")
PRIMARY_SHORTFALL = rule("8.1/73", "Shortfall for primary control")
REACTIVE_SHORTFALL = rule("8.2/74", "Shortfall for reactive power")
MANUAL_SHORTFALL = rule("8.3/75", "Shortfall for manual secondary control")
AUTOMATIC_SHORTFALL = rule("8.3/76", "Shortfall for automatic secondary control")
MONTHLY_WITHIN_OFFER = rule("8.4/77", "Monthly value of limits within the offer")
MONTHLY_BEYOND_OFFER = rule("8.4/78", "Monthly value of limits beyond the offer")
MONTHLY_IGNORED = rule("8.4/79", "Monthly value of ignored commands")
AVAILABILITY_SHORTFALL = rule("8.4/81", "Shortfall for the ability to generate")
TELEMETRY_SHORTFALL = rule("8.5/82", "Shortfall for the data link")
TOTAL_SHORTFALL = rule("8.6.1/87", "Total shortfall")
AUCTION_2014 = rule("8.6.1/83.0", "Delivered capacity under the auction, 2014")
AUCTION = rule("8.6.1/83.1", "Delivered capacity under the auction")
HYDRO_DECEMBER_2014 = rule("8.6.1/84.0", "Delivered capacity of a hydro plant in December 2014")
HYDRO_DECEMBER = rule("8.6.1/84.1", "Delivered capacity of a hydro plant in December")
MUST_RUN_2014 = rule("8.6.1/85.0", "Delivered capacity with must-run status, 2014")
MUST_RUN = rule("8.6.1/85.1", "Delivered capacity with must-run status")
SUPPLY_CONTRACT = rule("8.6.1/86", "Delivered capacity under a supply contract")
CONTRACT_CAP = rule("8.6.1/a", "A supply contract takes at most 1.1 times its installed capacity")
OWN_USE = rule("8.6.1/b", "Own use, as the market operator gives it by the 8th", kind="recorded")
UNSELECTED = rule("8.6.1/c", "A group that lost the auction delivers nothing")
NON_PRICE_ZONE = rule("8.6.2/88", "Delivered capacity of a plant in a non-price zone")
AMOUNT = rule("capacity/amount", "Delivered capacity is paid at the month's price", basis="ours")
COST = rule("capacity/cost", "A cost is the amount without its cause, less the amount with it", basis="ours")
MONEY = MoneyRules.of(CAPACITY)

CONTRACT_CAP_FACTOR = Parameter.always("cap_factor", CONTRACT_CAP, Decimal("1.1"))
LATER_FORMS_FROM_YEAR = 2015
OWN_USE_DUE_DAY = 8

COEFFICIENTS: Setting[str] = Setting(
    "coefficients",
    AVAILABILITY_SHORTFALL.ours,
    Literal["given", "illustrative", "none"],
    "given",
    "Whether a class with no coefficient on record is an error or takes an invented one. `none` weighs "
    "nothing.",
)
AGREED_REPAIR_WEIGHT: Setting[str] = Setting(
    "agreed_repair_weight",
    AVAILABILITY_SHORTFALL,
    Literal["free", "coefficient"],
    "free",
    "Whether agreed repair within every allowance is free, or has a coefficient like the other classes.",
)
IGNORED_COMMANDS_VALUE: Setting[str] = Setting(
    "ignored_commands_value",
    MONTHLY_IGNORED,
    Literal["whole", "averaged"],
    "whole",
    "Whether installed capacity counts whole for each ignored command, or is divided by the month's hours.",
)
SALE_SPLIT = sale_split(TOTAL_SHORTFALL)
SETTINGS = (COEFFICIENTS, AGREED_REPAIR_WEIGHT, IGNORED_COMMANDS_VALUE, SALE_SPLIT)
