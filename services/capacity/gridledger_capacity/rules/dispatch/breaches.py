"""Commands that were ignored, as the meters confirm them."""

from datetime import date
from fractions import Fraction

from gridledger_capacity.rules.delivery.output import GroupOutput, HourlyReadings
from gridledger_capacity.rules.dispatch import book
from gridledger_capacity.rules.dispatch.records import CommandBreach
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.explanation import Explained, Explanation
from gridledger_common.core.periods import HOUR, MINUTE, Period, local_day
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.worksheet import Amount, worked

UNGROUNDED = Problem(
    "breach_ungrounded", "the breach of {asset} declared at {at} is not counted: {cause}", book.WARNING
)
UNCHECKED = Problem(
    "breach_unchecked",
    "the breach of {asset} declared at {at} cannot be confirmed: the hour from {hour} has no schedule "
    "and metered output",
    book.BREACH_CONFIRMED,
)


def ignored_commands(installed: Amount, breaches: Explained[int]) -> Amount:
    """Clause 5.8, formula 66: installed capacity times the month's confirmed breaches, Δ7."""
    size_mw = installed.value * breaches.value
    return worked("ignored_commands_mw", size_mw, installed, breaches, rule=book.IGNORED_COMMANDS)


def confirmed_breaches(
    sheet: GroupSheet, schedule: HourlyReadings, metered: HourlyReadings
) -> Explained[int]:
    """Clause 5.8: the days that have a confirmed breach."""
    days: set[date] = set()
    unchecked: dict[date, Explanation] = {}
    verdicts = []
    for breach in sheet.inputs.get(CommandBreach):
        day = local_day(breach.declared_at, sheet.inputs.zone)
        # A day counts once, so all its breaches go to one owner.
        if sheet.part and Period.day(day, sheet.inputs.zone).start not in sheet.part:
            continue
        verdict = sheet.show(
            _confirmed(sheet, breach, schedule, metered), period=Period.at(breach.declared_at)
        )
        verdicts.append(verdict)
        if verdict.value:
            days.add(day)
        elif verdict.value is None:
            unchecked[day] = missing(GroupOutput, book.BREACH_CONFIRMED, day=day)
    in_doubt = (marker for day, marker in unchecked.items() if day not in days)
    return worked("confirmed_breaches", len(days), *verdicts, *in_doubt, rule=book.BREACH_CONFIRMED)


def _confirmed(
    sheet: GroupSheet, breach: CommandBreach, schedule: HourlyReadings, metered: HourlyReadings
) -> Explained[bool | None]:
    """Clause 5.8: a breach is confirmed by an hour that is over 2% off schedule, before its day ends."""
    name, at = "breach_confirmed", sheet.local(breach.declared_at)
    if breach.command in ("voltage", "secondary"):
        return worked(name, False, breach.cite("command"), rule=book.BREACH_PERIOD, declared_at=at)
    grounded = _grounded(sheet, breach)
    if not grounded.value:
        return worked(name, False, grounded, rule=book.WARNING, declared_at=at)
    day_end = Period.day(at.date(), sheet.inputs.zone).end
    end = min(max(breach.end or day_end, breach.declared_at + HOUR), day_end)
    lasted = worked(
        "breach_ends",
        sheet.local(end),
        breach.cite("declared_at"),
        breach.cite("end"),
        rule=book.BREACH_PERIOD,
    )
    most, unknown = sheet.parameter(book.CONFIRMING_PERCENT), []
    deviation = metered.power - schedule.power
    is_off = abs(deviation) * 100 > abs(schedule.power) * most.value
    for index in sheet.hours.touched_by(Period(breach.declared_at, end)):
        hour = sheet.hours.hour(index)
        if not (schedule.known[index] and metered.known[index]):
            unknown.append(hour)
            continue
        if is_off[index]:
            powers = metered.power.explain(index), schedule.power.explain(index)
            off = worked("off_schedule_mw", deviation.mw(index), *powers, hour=sheet.local(hour.start))
            return worked(name, True, grounded, lasted, off, most, rule=book.BREACH_CONFIRMED, declared_at=at)
    if unknown and sheet.inputs.present.has_come(unknown[0].end):
        sheet.report_at(UNCHECKED, "", breach.declared_at, hour=sheet.local(unknown[0].start))
    return worked(
        name, None if unknown else False, grounded, lasted, most, rule=book.BREACH_CONFIRMED, declared_at=at
    )


def _grounded(sheet: GroupSheet, breach: CommandBreach) -> Explained[bool]:
    """Clause 5.8: a miss of over 5% allows a warning, and a breach 15 minutes later."""
    least_wait, most_miss = sheet.parameter(book.WARNING_MINUTES), sheet.parameter(book.WARNING_PERCENT)
    reasons = [breach.cite("warned_at"), breach.cite("declared_at"), least_wait.why]
    cause = None
    if breach.declared_at - breach.warned_at < least_wait.value * MINUTE:
        cause = f"it came under {least_wait.value} minutes after the warning"
    if breach.ordered is not None and breach.actual is not None:
        reasons += [breach.cite("ordered"), breach.cite("actual"), most_miss.why]
        if abs(breach.actual - breach.ordered) <= Fraction(abs(breach.ordered)) * most_miss.value / 100:
            cause = f"the command was missed by no more than {most_miss.value}%"
    if cause:
        sheet.report_at(UNGROUNDED, "", breach.declared_at, cause=cause)
    return worked("breach_grounded", cause is None, *reasons, rule=book.WARNING)
