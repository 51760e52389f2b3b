"""Clause 10 for a providing unit: each member's response, and the FCR that they hold together."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.fcr.member import Member
from gridledger_ancillary.rules.reserves.headroom import headroom, is_spared
from gridledger_ancillary.rules.reserves.settlement import Check, Owed
from gridledger_common.core.explanation import Explanation, step
from gridledger_rulebooks.telemetry import SIGNALS


def members_of(owed: Owed, spared: Sequence[Check] = ()) -> list[Member]:
    """The holders that are on line with their FCR switched on."""
    settlement, period = owed.settlement, owed.settlement.period
    shared = SIGNALS if len(settlement.members) == 1 else ("frequency_hz",)
    passing = tuple(check.period for check in spared if check.period.overlaps(period))
    not_owed = tuple(period.without(owed.real_time_units))
    return [
        Member(settlement.evidence, period, unit, unit.droop_percent, shared, passing, not_owed)
        for unit in owed.holders.on_line(period)
        if unit.droop_percent and not settlement.is_off(unit, "fcr_on", period)
    ]


def fcr_checks(owed: Owed, spared: Sequence[Check], members: Sequence[Member]) -> Iterator[Check]:
    settlement, period = owed.settlement, owed.settlement.period
    if not (units := [unit for unit in owed.real_time_units if not is_spared(unit, spared)]):
        return
    yield _placed(owed, members)
    if not members:
        return
    witness = max(members, key=lambda member: -1 if member.furthest[1] is None else member.furthest[1])
    if witness.furthest[1] is None:
        yield settlement.check("frequency_known", period, None, book.FCR_VERDICT.ours)
        return

    def why_monitored() -> Explanation:
        limit = settlement.parameter(book.MONITORED_BEYOND_HZ).why
        return step("monitored", witness.is_monitored, witness.why_deviation(), limit, rule=book.FCR_VERDICT)

    yield Check("monitored", period, True, why_monitored)
    if witness.is_monitored:
        yield from map(_response, members)
    else:
        yield from headroom(owed, units)


def _response(member: Member) -> Check:
    """Clause 7: FCR is judged for each member."""

    def why() -> Explanation:
        limit, code = member.parameter(book.PASSING_PERCENT).why, member.unit.code
        enough = step("enough_in_band", member.passes, member.why_share(), limit, rule=book.FCR_VERDICT)
        return step("fcr_response", member.passes, enough, rule=book.MEMBERS, unit=code)

    return Check("fcr_response", member.period, member.passes, why)


def _placed(owed: Owed, members: Sequence[Member]) -> Check:
    """Clause 10 (rule 10/d): the members' FCR adds up to at least the scheduled amount."""
    settlement = owed.settlement
    placed = sum((member.band.reserve_mw for member in members), Fraction(0))
    allotted = [
        record for _, record in owed.scheduled.schedules(settlement.period) if record.fcr_mw is not None
    ]
    if allotted:
        record = max(allotted, key=lambda schedule: schedule.fcr_mw or 0)
        wanted, why = Fraction(record.fcr_mw or 0), record.cite("fcr_mw")
    else:
        amount = max(owed.amount("up"), owed.amount("down"), key=lambda amount: amount.value)
        wanted, why = amount.value, amount.why
    total = step("placed_mw", placed, *(member.why_reserve() for member in members), rule=book.FCR_PLACED)
    return settlement.check("fcr_placed", settlement.period, placed >= wanted, book.FCR_PLACED, total, why)
