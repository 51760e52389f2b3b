"""What a group could really give in the delivery hour, against what it had announced."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gridledger_capacity.rules import book, readings
from gridledger_capacity.rules.records.outages import OutageEnd
from gridledger_capacity.rules.repairs.requests import NOT_BACK
from gridledger_capacity.rules.repairs.trips import unannounced_as
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses, loss_notes
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.hourly import Hourly, Note, maximum, minimum, note, where
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.hours import Flags


class Readiness(NamedTuple):
    """A group's capacity by all that the plant reported, however late."""

    on_line: Hourly
    cold_reserve: Hourly
    loadable: Hourly
    """What is on line and could be loaded."""


def readiness(sheet: GroupSheet, units: Sequence[UnitLosses], declared: Hourly) -> Readiness:
    """Clause 5.6: what counts as on line and as cold reserve. A declared reduction takes the former first."""
    on_line = reserve = loadable = sheet.zero()
    for unit in units:
        usable = Hourly(unit.usable_w)
        # What is not recorded here counts as if it were there.
        counted = usable + Hourly(unit.taken_w("exempt", "slow_start", "boiler_reserve"))
        idle = minimum(counted, Hourly(unit.states.idle_w + unit.taken_w("boiler_reserve")))
        cold = where(unit.states.off, counted, idle)
        on_line += counted - cold
        reserve += cold
        loadable += minimum(counted - cold, usable)
    reserve = maximum(reserve - maximum(declared - on_line, 0), 0).explained_by(
        *loss_notes(units, "boiler_reserve"),
        *(cause for unit in units for cause in unit.states.reserve_notes),
    )
    return Readiness(
        maximum(on_line - declared, 0),
        reserve.named("cold_reserve", book.RESERVE_ELIGIBILITY),
        maximum(loadable - declared, 0),
    )


def on_line_capability(
    sheet: GroupSheet,
    units: Sequence[UnitLosses],
    on_line: Hourly,
    short: Hourly,
    gas: Hourly,
    declared: Hourly,
) -> Hourly:
    """Clause 5.6: the maximum on line, less what the group failed to load and what it had no gas for."""
    ramping = (cause for unit in units for cause in unit.states.on_line_notes)
    causes: list[Hourly | Note] = [*loss_notes(units, "derate"), *ramping, declared, short]
    capability = maximum(on_line - short - gas, 0).explained_by(*causes)
    return capability.named("on_line_capability", lacks=_unconfirmed(sheet, units, in_wrong_state=False))


def load_is_proof(sheet: GroupSheet, units: Sequence[UnitLosses], refused: Flags) -> Flags:
    """Clauses 5.6.2 and 7.1: a higher load proves nothing in a refusal, a test or an unnoticed return."""
    unnoticed = (loss.hours for unit in units for loss, _ in unit.shares if loss.whatever_the_load)
    tests = (test.hours for unit in units for test in unit.repair_tests)
    return ~(refused | sheet.hours.flags(*unnoticed, *tests))


def actual_max(capability: Hourly, load: Hourly, cold_reserve: Hourly) -> Hourly:
    """Clause 5.6, formula 56: what was on line, or the load if that is more, plus cold reserve."""
    return (maximum(capability, load) + cold_reserve).named("actual_max", book.ACTUAL_MAX)


def actual_min(on_line_min: Hourly, load: Hourly, is_metered: Flags) -> Hourly:
    """Clause 5.6, formula 57: the minimum of the units on line, or the load if that is less."""
    return where(is_metered, minimum(on_line_min, load), on_line_min).named("actual_min", book.ACTUAL_MIN)


def wrong_state(sheet: GroupSheet, units: Sequence[UnitLosses], available: Hourly) -> Hourly:
    """Clause 5.6.1, formula 58: the installed capacity of the units that are wrongly on or wrongly off."""
    size = sum((Hourly(unit.wrong_installed_w()) for unit in units), sheet.zero())
    notes = [*loss_notes(units, "wrong_state"), *loss_notes(units, "turbine_wrong_state")]
    if (limited := (size - available).nonzero).any():
        choice = sheet.setting(readings.WRONG_STATE_SIZE)
        notes += [note(hours, choice.why) for hours in runs_where(limited)]
        size = size if choice.value == "installed" else available
    lacks = _unconfirmed(sheet, units, in_wrong_state=True)
    return size.explained_by(*notes).named("wrong_state", book.WRONG_STATE, lacks=lacks)


def wrong_state_available(sheet: GroupSheet, units: Sequence[UnitLosses]) -> Hourly:
    """Clause 5.6.2, formula 60, last term: the available capacity of the units in a wrong state."""
    parts = (Hourly(unit.wrong_available_w()) for unit in units)
    return sum(parts, sheet.zero()).named("wrong_state_available")


def unannounced_parameter_change(derate: Hourly, raised: Hourly) -> Hourly:
    """Clause 5.6.2, formula 59: the unannounced changes of maximum and minimum together."""
    return (derate + raised).named("unannounced_parameter_change", book.PARAMETER_CHANGE)


def unannounced_derate(at_n4: Hourly, actual: Hourly, in_wrong_state: Hourly) -> Hourly:
    """Clause 5.6.2, formula 60: what the actual maximum lacks of that at n-4, beyond wrong states."""
    return maximum(at_n4 - actual - in_wrong_state, 0).named("unannounced_derate", book.DERATE)


def unannounced_raised_minimum(actual: Hourly, at_n4: Hourly) -> Hourly:
    """Clause 5.6.2, formula 61: what the actual minimum has above that at n-4."""
    return maximum(actual - at_n4, 0).named("unannounced_raised_minimum", book.RAISED_MINIMUM)


def _unconfirmed(sheet: GroupSheet, units: Sequence[UnitLosses], *, in_wrong_state: bool) -> Iterator[Gap]:
    """Clause 7.1: the hours after a promised return, of a unit or of a part, that no record confirms."""
    for unit in units:
        for request in (request for request in unit.requests if request.is_unconfirmed):
            is_wrong = unit.wrong_state | (unannounced_as(request) != "derate")
            flags = sheet.hours.flags(sheet.hours.touched_by(request.period)) & (is_wrong == in_wrong_state)
            values = {"promised": sheet.local(request.start)}
            yield Gap(OutageEnd, NOT_BACK, unit.unit.code, flags, request.outage.key, values)
