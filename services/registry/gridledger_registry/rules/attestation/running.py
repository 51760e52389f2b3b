"""A ceiling from the limits that a group proved by ordinary running."""

from fractions import Fraction

from gridledger_common.core.periods import SECOND, Period, add_months
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import Worksheet, worked
from gridledger_registry.rules.attestation import book
from gridledger_registry.rules.attestation.loads import reported
from gridledger_registry.rules.attestation.records import CeilingClaim
from gridledger_registry.rules.limits.output import Output
from gridledger_rulebooks.fleet import DeliveryGroup, Unit
from gridledger_rulebooks.limits import RegisteredLimit

NO_LIMITS = Problem(
    "claim_without_limits",
    "The claim {of} waits for the month's limits to be registered.",
    book.CEILING_FROM_RUNNING,
)
NOT_PROVED = Problem(
    "claim_not_proved",
    "The claim {of} fails: the group gave {required_mw} MW in only {hours} hours.",
    book.CEILING_FROM_RUNNING,
)


def show_claims(sheet: Worksheet) -> None:
    for claim in sheet.inputs.get(CeilingClaim, [group.code for group in sheet.inputs.get(DeliveryGroup)]):
        sheet.turn_to(sheet.inputs.period.start)
        _show_claim(sheet, claim)


def _show_claim(sheet: Worksheet, claim: CeilingClaim) -> None:
    """Appendix 2, form 3: a ceiling that 24 hours of running prove acts from the second month after."""
    inputs, rule = sheet.inputs, book.CEILING_FROM_RUNNING
    code = f"running-{claim.month:%Y-%m}-{claim.group}"
    limits = next(iter(inputs.get(RegisteredLimit, claim.group)), None)
    if limits is None:
        sheet.report(NO_LIMITS, of=code)
        return
    units = inputs.get(Unit, claim.group, Period.at(inputs.period.end - SECOND))
    installed = worked(
        "installed_mw",
        sum(Fraction(unit.installed_mw) for unit in units),
        *(unit.cite("installed_mw", unit=unit.code) for unit in units),
    )
    claimed = worked(
        "claimed_mw",
        installed.value - max(Fraction(limits.limits_mw), Fraction()),
        installed,
        limits.cite("limits_mw"),
    )
    output = Output(inputs, [claim.group], inputs.period)
    reached = [hour for hour, mw in output.summed_mw.items() if mw >= claimed.value]
    hours, required = (
        worked("qualifying_hours", len(reached), claimed, *output.of_group(claim.group, reached)),
        sheet.parameter(book.RUNNING_HOURS),
    )
    proved = sheet.show(
        worked("claim_proved", hours.value >= required.value, hours, required, rule=rule), code
    )
    if not proved.value:
        sheet.report(NOT_PROVED, of=code, required_mw=claimed.value, hours=hours.value)
        return
    delay = sheet.parameter(book.RUNNING_DELAY_MONTHS)
    first_day = sheet.show(
        worked("in_force_from", add_months(claim.month, delay.value), claim.cite("month"), delay, rule=rule),
        code,
    )
    sheet.show(
        reported("registered_attested_ceiling_mw", claimed, proved, first_day, rule=rule), code, claim.group
    )
