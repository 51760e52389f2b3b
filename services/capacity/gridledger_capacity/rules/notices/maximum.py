"""A group's maximum at each gate. Each is measured from the one before, so no MW counts twice."""

from collections.abc import Sequence

from gridledger_capacity.rules import book
from gridledger_capacity.rules.notices.declared import Declared, already_charged
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, lost
from gridledger_common.engine.hourly import Hourly, maximum


def _within(claimed: Hourly, left: Hourly) -> Hourly:
    """A step takes no more than the gate before it left of the equipment that is in no wrong state."""
    return claimed - already_charged(maximum(claimed - maximum(left, 0), 0))


def early_outage_notice(units: Sequence[UnitLosses], declared: Declared, left: Hourly) -> Hourly:
    """Clause 5.4.1, formula 42: the reduction for repairs that were noticed by 10:00 on X-4, Δ2¹."""
    claimed = lost(units, "early") + declared.steps["early"]
    return _within(claimed, left).named("early_outage_notice", book.MAX_AT_X4)


def max_at_x4(planned_max: Hourly, early: Hourly) -> Hourly:
    """Clause 5.4.1, formula 42: the planned maximum less the early notice."""
    return maximum(planned_max - early, 0).named("max_at_x4", book.MAX_AT_X4)


def late_repair(units: Sequence[UnitLosses]) -> Hourly:
    """Clause 5.4.1, formula 44, first term: repairs that were requested and noticed by 16:30 on X-2."""
    return lost(units, "late_repair").named("late_repair", book.LATE_REPAIR)


def late_other(units: Sequence[UnitLosses], declared: Declared) -> Hourly:
    """Clause 5.4.1, formula 44, second term: losses that are no repair, noticed by 16:30 on X-2."""
    return (lost(units, "late_other") + declared.steps["late"]).named("late_other", book.LATE_OTHER)


def late_outage_notice(
    repair: Hourly, other: Hourly, gas: Hourly, declared: Declared, left: Hourly
) -> Hourly:
    """Clause 5.4.1, formula 44: repairs, other losses and the daily limit on gas, Δ2²."""
    claimed = repair + other + gas - declared.overlaps["late"]
    return _within(claimed, left).named("late_outage_notice", book.LATE_NOTICE)


def max_at_x2(at_x4: Hourly, late: Hourly) -> Hourly:
    """Clause 5.4.1, formula 43: the maximum at X-4, never above the planned one, less the late notice."""
    return maximum(at_x4 - late, 0).named("max_at_x2", book.MAX_AT_X2)


def intraday_outage_notice(units: Sequence[UnitLosses], declared: Declared, left: Hourly) -> Hourly:
    """Clause 5.4.1, formula 46: the reduction that was reported by hour n-4, Δ4."""
    claimed = lost(units, "intraday") + declared.held(["intraday"])
    return _within(claimed, left).named("intraday_outage_notice", book.INTRADAY_NOTICE)


def max_at_n4(at_x2: Hourly, intraday: Hourly) -> Hourly:
    """Clause 5.4.1, formula 46: the maximum at X-2, never above the planned one, less the intraday notice."""
    return maximum(at_x2 - intraday, 0).named("max_at_n4", book.MAX_AT_N4)
