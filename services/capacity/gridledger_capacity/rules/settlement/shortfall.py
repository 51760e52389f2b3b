"""The shortfall: each class's monthly value, weighed and added up."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from gridledger_capacity.rules.control.primary.month import PrimaryControl
from gridledger_capacity.rules.control.reactive.month import ReactiveControl
from gridledger_capacity.rules.control.secondary.month import SecondaryControl
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.coefficients import Coefficients
from gridledger_capacity.rules.settlement.limits import LimitCharge
from gridledger_capacity.rules.settlement.records import TelemetryVerdict
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.engine.missing_input import rests_on_missing
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, total, worked

HEAVY_BREACH = WorkProblem(
    "heavy_breach_coefficient",
    "the coefficient of ignored_commands is {coefficient}, so one breach takes the whole month of {asset}",
    book.MONTHLY_IGNORED,
    for_operator=True,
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


def telemetry_failed(sheet: GroupSheet) -> Amount:
    """Clause 6, formula 72: installed capacity, if the data link was registered as not ready."""
    verdicts = sheet.inputs.get(TelemetryVerdict)
    failed = any(not verdict.ready for verdict in verdicts)
    return worked(
        "telemetry_failed_mw",
        sheet.installed.value * failed,
        sheet.installed,
        *(verdict.cite("ready") for verdict in verdicts),
        rule=book.TELEMETRY_FAILED,
    )


def primary_control_shortfall(weights: Coefficients, control: PrimaryControl) -> Amount:
    """Clause 8.1, formula 73: the capacity that was not ready and that which failed, each weighed."""
    sizes = {"primary_control_not_ready": control.not_ready, "primary_control_failed": control.failed}
    return weights.weighed_sum("primary_control_shortfall_mw", sizes, book.PRIMARY_SHORTFALL)


def reactive_shortfall(weights: Coefficients, sellable: Amount, control: ReactiveControl) -> Amount:
    """Clause 8.2, formula 74: what may be sold, times 2 less the range and command ratios, weighed."""
    ratios = control.range_ratio, control.command_ratio
    size = worked("reactive_mw", sellable.value * (2 - ratios[0].value - ratios[1].value), sellable, *ratios)
    return weights.weighed_sum("reactive_shortfall_mw", {"reactive": size}, book.REACTIVE_SHORTFALL)


def manual_secondary_shortfall(weights: Coefficients, sellable: Amount, ratio: Amount) -> Amount:
    """Clause 8.3, formula 75: what may be sold, times 1 less the ratio of manual control, weighed."""
    sizes = {
        "manual_secondary": worked("manual_secondary_mw", sellable.value * (1 - ratio.value), sellable, ratio)
    }
    return weights.weighed_sum("manual_secondary_shortfall_mw", sizes, book.MANUAL_SHORTFALL)


def automatic_secondary_shortfall(weights: Coefficients, sellable: Amount, ratio: Amount) -> Amount:
    """Clause 8.3, formula 76: what may be sold, times 1 less the ratio of automatic control, weighed."""
    size = worked("automatic_secondary_mw", sellable.value * (1 - ratio.value), sellable, ratio)
    sizes = {"automatic_secondary": size}
    return weights.weighed_sum("automatic_secondary_shortfall_mw", sizes, book.AUTOMATIC_SHORTFALL)


def monthly_within_offer(limits: LimitCharge) -> Amount:
    """Clause 8.4, formula 77: the month's value of Δ0¹ is Δ0¹ itself."""
    return worked(
        "monthly_mw", limits.within_offer.value, limits.within_offer, rule=book.MONTHLY_WITHIN_OFFER
    )


def monthly_beyond_offer(limits: LimitCharge) -> Amount:
    """Clause 8.4, formula 78: the month's value of Δ0² is Δ0² itself."""
    return worked(
        "monthly_mw", limits.beyond_offer.value, limits.beyond_offer, rule=book.MONTHLY_BEYOND_OFFER
    )


def monthly_ignored_commands(sheet: GroupSheet, weights: Coefficients, ignored: Amount) -> Amount:
    """Clause 8.4, formula 79: the month's value of Δ7 is Δ7 itself or, by a setting, its hourly mean."""
    reading = sheet.inputs.setting(book.IGNORED_COMMANDS_VALUE)
    is_whole = reading.value == "whole"
    if is_whole and (coefficient := weights.of("ignored_commands")) and coefficient.value >= 1:
        sheet.report(HEAVY_BREACH, coefficient=coefficient.value)
    monthly_mw = ignored.value if is_whole else ignored.value / len(sheet.hours)
    return worked("monthly_mw", monthly_mw, ignored, reading, rule=book.MONTHLY_IGNORED)


def availability_shortfall(weights: Coefficients, monthly_values: Mapping[str, Amount]) -> Amount:
    """Clause 8.4, formula 81: the sum of each reduction's monthly value, weighed."""
    return weights.weighed_sum("availability_shortfall_mw", monthly_values, book.AVAILABILITY_SHORTFALL)


def telemetry_shortfall(weights: Coefficients, failed: Amount) -> Amount:
    """Clause 8.5, formula 82: the capacity whose data link was not ready, weighed."""
    return weights.weighed_sum("telemetry_shortfall_mw", {"telemetry": failed}, book.TELEMETRY_SHORTFALL)


def total_shortfall(
    sheet: GroupSheet, month: Unweighted, limits: LimitCharge, weights: Coefficients
) -> Amount:
    """Clause 8.6.1, formula 87: the sum of the six shortfalls."""
    sellable, monthly_values = sheet.sellable, _monthly_values(sheet, month, limits, weights)
    shortfalls = (
        primary_control_shortfall(weights, month.primary),
        reactive_shortfall(weights, sellable, month.reactive),
        manual_secondary_shortfall(weights, sellable, month.secondary.manual_ratio),
        automatic_secondary_shortfall(weights, sellable, month.secondary.automatic_ratio),
        availability_shortfall(weights, monthly_values),
        telemetry_shortfall(weights, month.telemetry_failed),
    )
    weights.require_all()
    return sheet.show(total("total_shortfall_mw", shortfalls, rule=book.TOTAL_SHORTFALL), or_estimate=True)


def _monthly_values(
    sheet: GroupSheet, month: Unweighted, limits: LimitCharge, weights: Coefficients
) -> dict[str, Amount]:
    values = {
        "limits_within_offer": monthly_within_offer(limits),
        "limits_beyond_offer": monthly_beyond_offer(limits),
        **month.means,
    }
    if agreed := values.pop("agreed_repair", None):
        reading = sheet.inputs.setting(book.AGREED_REPAIR_WEIGHT)
        if reading.value == "coefficient":
            charged = [values[name] for name in _PAST_ALLOWANCES if name in values]
            plain_mw = max(agreed.value - sum(part.value for part in charged), Fraction())
            values["agreed_repair"] = worked("monthly_mw", plain_mw, agreed, *charged, reading)
    if (ignored := month.ignored_commands).value:
        values["ignored_commands"] = monthly_ignored_commands(sheet, weights, ignored)
    elif rests_on_missing(ignored.why):
        values["ignored_commands"] = ignored
    return values
