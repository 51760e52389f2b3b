"""Block units that were declared slower than their rated ramps."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gridledger_capacity.rules.dispatch import book
from gridledger_capacity.rules.dispatch.records import ForcedMode, RampNotice, RatedRamp
from gridledger_capacity.rules.repairs.unit_losses import UnitLosses
from gridledger_capacity.rules.sheet import GroupSheet, in_force
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explained, Explanation, step
from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import instant_text
from gridledger_common.core.quantities import round_half_up
from gridledger_common.core.sequences import runs_where
from gridledger_common.engine.hourly import Hourly, note
from gridledger_common.engine.hours import Flags
from gridledger_common.engine.worksheet import worked
from gridledger_rulebooks.fleet import Unit


class _Terms(NamedTuple):
    """Hours of a block unit in which one notice and one rated rate hold."""

    notice: RampNotice
    unit: Unit
    rated: RatedRamp | None
    hours: Flags
    scope: Explanation


def ramp_deficit(sheet: GroupSheet, units: Sequence[UnitLosses]) -> Hourly:
    """Clause 5.10, formula 71: the deficits of loading and of unloading together, Δ9."""
    terms = [found for unit in units for found in _terms_of(sheet, unit)]
    deficit = ramp_up_deficit(sheet, terms) + ramp_down_deficit(sheet, terms)
    return deficit.named("ramp_deficit", book.RAMP_DEFICIT)


def ramp_up_deficit(sheet: GroupSheet, terms: Sequence[_Terms]) -> Hourly:
    """Clause 5.10, formula 69: 60 times what the declared rates of loading lack of the rated ones."""
    deficits = (_deficit(sheet, unit, "up_mw_per_min") for unit in terms)
    return sum(deficits, sheet.zero()).named("ramp_up_deficit", book.RAMP_UP)


def ramp_down_deficit(sheet: GroupSheet, terms: Sequence[_Terms]) -> Hourly:
    """Clause 5.10, formula 70: 60 times what the declared rates of unloading lack of the rated ones."""
    deficits = (_deficit(sheet, unit, "down_mw_per_min") for unit in terms)
    return sum(deficits, sheet.zero()).named("ramp_down_deficit", book.RAMP_DOWN)


def _deficit(sheet: GroupSheet, terms: _Terms, field: str) -> Hourly:
    notice, runs = terms.notice, runs_where(terms.hours)
    if (declared := getattr(notice, field)) is None:
        return sheet.zero()
    rate = _rated(sheet, terms.unit, terms.rated, field, notice)
    size_mw = round_half_up(book.MINUTES_IN_HOUR * max(rate.value - declared, Decimal()), MW_PLACES)
    why = step(
        "unit_mw",
        size_mw,
        rate.why,
        notice.cite(field),
        notice.cite("noticed_at"),
        terms.scope,
        unit=notice.unit,
    )
    deficit = Hourly.over(sheet.hours, ((run, size_mw) for run in runs))
    return deficit.explained_by(*(note(run, why) for run in runs))


def _terms_of(sheet: GroupSheet, losses: UnitLosses) -> Iterator[_Terms]:
    """Clause 5.10: a notice by 16:30 on X-2 counts in running hours, outside tests and forced modes."""
    hours, code = sheet.hours, losses.unit.code
    latest_first = sorted(sheet.of_unit(RampNotice, code), key=lambda notice: notice.noticed_at, reverse=True)
    if not latest_first:
        return
    forced, tested = sheet.of_unit(ForcedMode, code), sheet.of_unit(RatedRamp, code)
    counted = losses.on_line & ~losses.programmes.frees_whole_unit() & ~sheet.flagged(forced)
    blocks = [unit for unit in losses.unit.timeline if unit.is_block]
    found: dict[tuple[RampNotice, Unit, RatedRamp | None], Flags] = defaultdict(hours.flags)
    for index in np.flatnonzero(counted).tolist():
        hour = hours.hour(index)
        notices = (notice for notice in latest_first if notice.period.overlaps(hour))
        in_time = (notice for notice in notices if notice.noticed_at <= sheet.gate("late", hour.start))
        if (notice := next(in_time, None)) and (unit := in_force(blocks, hour.start)):
            found[notice, unit, in_force(tested, hour.start)][index] = True
    for records, flags in found.items():
        modes = (mode.cite("start", forced_mode=True) for mode in forced)
        yield _Terms(*records, flags, step("counted_hours", int(flags.sum()), *modes, rule=book.RAMP_SCOPE))


def _rated(
    sheet: GroupSheet, unit: Unit, tested: RatedRamp | None, field: str, notice: RampNotice
) -> Explained[Decimal]:
    """Clause 5.10: the rated ramp is the attested one, or else the registered one."""
    if tested and getattr(tested, field) is not None:
        source = tested.cite(field)
    else:
        source = unit.cite(f"ramp_{field}")
    if not isinstance(source.value, Decimal):
        when = instant_text(notice.start, sheet.inputs.zone)
        raise NotReady(
            f"{unit.code} declares {field} from {when}, and has no rated ramp_{field}", notice.meta.place
        )
    return worked("rated_mw_per_min", source.value, source, rule=book.RATED_RAMP)
