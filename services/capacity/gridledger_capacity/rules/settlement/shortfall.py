"""The shortfall: each class's monthly value, weighed and added up."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from gridledger_capacity.rules.control.primary.month import PrimaryControl
from gridledger_capacity.rules.control.reactive.month import ReactiveControl
from gridledger_capacity.rules.control.secondary.month import SecondaryControl
from gridledger_capacity.rules.missing import rests_on_missing
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.coefficients import Coefficients
from gridledger_capacity.rules.settlement.limits import LimitCharge
from gridledger_capacity.rules.settlement.records import TelemetryVerdict
from gridledger_capacity.rules.worksheet import Amount, Worksheet, total, worked
from gridledger_common.calculation import Problem

HEAVY_BREACH = Problem(
    "heavy_breach_coefficient",
    "the coefficient of ignored_commands is {coefficient}, so one breach takes the whole month of {asset}",
    book.MONTHLY_IGNORED,
)
_PAST_ALLOWANCES = ("long_repair_year", "long_repair_four_years", "repair_over_budget")


@dataclass(frozen=True)
class Unweighted:
    """All that the month comes to before any coefficient."""

    means: Mapping[str, Amount]
    """Of the hourly classes that occurred, or may have."""
    limits: LimitCharge | None
    ignored_commands: Amount
    primary: PrimaryControl
    reactive: ReactiveControl
    secondary: SecondaryControl
    telemetry_failed: Amount


def telemetry_failed(sheet: Worksheet) -> Amount:
    verdicts = sheet.inputs.get(TelemetryVerdict)
    failed = any(not each.ready for each in verdicts)
    return worked(
        "telemetry_failed_mw",
        sheet.installed.value * failed,
        sheet.installed,
        *(each.cite("ready") for each in verdicts),
        rule=book.TELEMETRY_FAILED,
    )


def total_shortfall(
    sheet: Worksheet, month: Unweighted, limits: LimitCharge, coefficients: Coefficients
) -> Amount:
    sellable = sheet.sellable
    available = _monthly_values(sheet, month, limits, coefficients)

    def share_lost(name: str, *ratios: Amount) -> Amount:
        lost = sum(1 - each.value for each in ratios)
        return worked(f"{name}_mw", sellable.value * lost, sellable, *ratios)

    parts = {
        "primary_control": (
            book.PRIMARY_SHORTFALL,
            {
                "primary_control_not_ready": month.primary.not_ready,
                "primary_control_failed": month.primary.failed,
            },
        ),
        "reactive": (
            book.REACTIVE_SHORTFALL,
            {"reactive": share_lost("reactive", month.reactive.range_ratio, month.reactive.command_ratio)},
        ),
        "manual_secondary": (
            book.MANUAL_SHORTFALL,
            {"manual_secondary": share_lost("manual_secondary", month.secondary.manual_ratio)},
        ),
        "automatic_secondary": (
            book.AUTOMATIC_SHORTFALL,
            {"automatic_secondary": share_lost("automatic_secondary", month.secondary.automatic_ratio)},
        ),
        "availability": (book.AVAILABILITY_SHORTFALL, available),
        "telemetry": (book.TELEMETRY_SHORTFALL, {"telemetry": month.telemetry_failed}),
    }
    shortfalls = []
    for part, (rule, sizes) in parts.items():
        weighed = {name: coefficients.weighed(name, size) for name, size in sizes.items()}
        for name in (name for name, size in sizes.items() if size.value or rests_on_missing(size.why)):
            sheet.show(weighed[name], name)
        shortfalls.append(sheet.show(total(f"{part}_shortfall_mw", list(weighed.values()), rule=rule)))
    coefficients.require_all()
    return sheet.show(total("total_shortfall_mw", shortfalls, rule=book.TOTAL_SHORTFALL))


def _monthly_values(
    sheet: Worksheet, month: Unweighted, limits: LimitCharge, coefficients: Coefficients
) -> dict[str, Amount]:
    values = {
        "limits_within_offer": worked(
            "monthly_mw", limits.within_offer.value, limits.within_offer, rule=book.MONTHLY_WITHIN_OFFER
        ),
        "limits_beyond_offer": worked(
            "monthly_mw", limits.beyond_offer.value, limits.beyond_offer, rule=book.MONTHLY_BEYOND_OFFER
        ),
        **month.means,
    }
    if agreed := values.pop("agreed_repair", None):
        reading = sheet.inputs.setting(book.AGREED_REPAIR_WEIGHT)
        if reading.value == "coefficient":
            charged = [values[name] for name in _PAST_ALLOWANCES if name in values]
            plain_mw = max(agreed.value - sum(each.value for each in charged), Fraction())
            values["agreed_repair"] = worked("monthly_mw", plain_mw, agreed, *charged, reading)
    if not (ignored := month.ignored_commands).value and rests_on_missing(ignored.why):
        values["ignored_commands"] = ignored
    elif ignored.value:
        reading = sheet.inputs.setting(book.IGNORED_COMMANDS_VALUE)
        is_whole = reading.value == "whole"
        monthly_mw = ignored.value if is_whole else ignored.value / len(sheet.hours)
        values["ignored_commands"] = worked(
            "monthly_mw", monthly_mw, ignored, reading, rule=book.MONTHLY_IGNORED
        )
        if is_whole and (coefficient := coefficients.of("ignored_commands").value) >= 1:
            sheet.flag(HEAVY_BREACH, coefficient=coefficient)
    return values
