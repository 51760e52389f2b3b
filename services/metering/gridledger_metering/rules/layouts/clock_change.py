"""The ways of writing a clock-change day. No source orders one, and each conserves energy."""

from datetime import date, timedelta, tzinfo
from decimal import Decimal

from gridledger_common.core.periods import DAY, HOUR, Period
from gridledger_metering.rules.values import Values, total_of
from gridledger_rulebooks.metering import ClockChange


def _change(day: date, zone: tzinfo, interval: timedelta) -> tuple[int, int]:
    """The first interval after the clocks move, and how many intervals the day gains."""
    period = Period.day(day, zone)
    if period.length == DAY:
        return 0, 0
    offsets = [span.start.astimezone(zone).utcoffset() for span in period.split(interval)]
    at = next((index for index, offset in enumerate(offsets) if offset != offsets[0]), len(offsets))
    return at, (period.length - DAY) // interval


def in_true_order(
    values: Values, day: date, zone: tzinfo, interval: timedelta, written: ClockChange
) -> Values:
    """One value for each real interval of the day, from a row of the true or the fixed length."""
    at, gained = _change(day, zone, interval)
    fixed = len(values) == DAY // interval
    if gained > 0 and fixed:
        # The row holds both passes through the hour as one. The first takes it all.
        second_pass = (None if value is None else Decimal(0) for value in values[at - gained : at])
        return (*values[:at], *second_pass, *values[at:])
    if gained > 0 and written == "extra_hour_last":
        return (*values[:at], *values[-gained:], *values[at:-gained])
    if gained < 0 and fixed:
        skipped, after = values[at : at - gained], list(values[at - gained :])
        if any(skipped) and not any(values[gained:]):
            return tuple(values[:gained])  # A true day, padded at its end.
        for index, value in enumerate(skipped):
            if value:
                after[index] = value + (after[index] or 0)
        return (*values[:at], *after)
    return values


def as_written(
    values: Values, day: date, zone: tzinfo, written: ClockChange, interval: timedelta = HOUR
) -> Values:
    """The day's real intervals in the form that the receiver expects."""
    at, gained = _change(day, zone, interval)
    if gained == 0 or written == "true_length":
        return tuple(values)
    if gained < 0:
        return (*values[:at], *[Decimal(0)] * -gained, *values[at:])
    first_pass, second_pass, rest = values[at - gained : at], values[at : at + gained], values[at + gained :]
    if written == "fixed_length":
        return (*values[: at - gained], *map(total_of, zip(first_pass, second_pass, strict=False)), *rest)
    return (*values[:at], *rest, *second_pass)
