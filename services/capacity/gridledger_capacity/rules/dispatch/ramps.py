"""Block units that were declared slower than their rated ramps."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from gridledger_capacity.rules.dispatch import book
from gridledger_capacity.rules.dispatch.records import ForcedMode, RampNotice, RatedRamp
from gridledger_capacity.rules.hours import Flags, megawatts, watts
from gridledger_capacity.rules.notices.gates import gate_clock, gates_of
from gridledger_capacity.rules.reductions import Series, UnitHours
from gridledger_capacity.rules.worksheet import Worksheet, in_force, worked
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explained, Explanation, step
from gridledger_common.fields import MW_PLACES
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import instant_text, local_day
from gridledger_common.quantities import round_half_up

_RULES = {"up": book.RAMP_UP, "down": book.RAMP_DOWN}


@dataclass(frozen=True)
class _Deficit:
    """One unit's deficit in one direction, in the hours for which one notice and one rated rate hold."""

    direction: str
    hours: Flags
    size: Explained[Decimal]


def ramp_deficit(sheet: Worksheet, units: Mapping[str, UnitHours]) -> Series:
    notices = sheet.inputs.get(RampNotice, sheet.units)
    deficits = [
        deficit
        for code in sorted({each.unit for each in notices})
        for deficit in _of_unit(sheet, code, [each for each in notices if each.unit == code], units[code])
    ]
    power_w = sum((each.hours * watts(each.size.value) for each in deficits), sheet.hours.zeros())

    def acting(hour: int) -> tuple[int, ...]:
        return tuple(index for index, each in enumerate(deficits) if each.hours[hour])

    def explain(hour: int) -> Explanation:
        directions = []
        for direction, rule in _RULES.items():
            sizes = [deficits[index].size for index in acting(hour) if deficits[index].direction == direction]
            directions.append(
                worked(
                    f"ramp_{direction}_deficit_mw", sum(each.value for each in sizes), *sizes, rule=rule
                ).why
            )
        return step(
            "ramp_deficit_mw",
            megawatts(power_w[hour]),
            *directions,
            rule=book.RAMP_DEFICIT,
            hour=sheet.local(sheet.hours.hour(hour).start),
        )

    return Series(power_w, 1, explain, acting)


def _of_unit(
    sheet: Worksheet, code: str, notices: Sequence[RampNotice], state: UnitHours
) -> Iterator[_Deficit]:
    inputs, hours, zone = sheet.inputs, sheet.hours, sheet.group.zone
    counted = state.on_line & ~state.under_special_test
    forced = [each for each in inputs.get(ForcedMode, sheet.units) if each.unit == code]
    for mode in forced:
        span = hours.touched_by(mode.period)
        counted[span.start : span.stop] = False
    tested = [each for each in inputs.get(RatedRamp, sheet.units) if each.unit == code]
    blocks = [each for each in sheet.unit_records if each.code == code and each.is_block]
    gates = {day: gates_of(day, zone).late for day in inputs.period.days(gate_clock(zone))}
    latest_first = sorted(notices, key=lambda each: each.noticed_at, reverse=True)

    found: dict[tuple[int, int, int], tuple[RampNotice, Unit, RatedRamp | None, Flags]] = {}
    for index in np.flatnonzero(counted).tolist():
        hour = hours.hour(index)
        gate = gates[local_day(hour.start, gate_clock(zone))]
        notice = next(
            (each for each in latest_first if each.noticed_at <= gate and each.period.overlaps(hour)), None
        )
        if notice and (unit := in_force(blocks, hour.start)):
            rated = in_force(tested, hour.start)
            found.setdefault(
                (id(notice), id(unit), id(rated)), (notice, unit, rated, np.zeros(len(hours), bool))
            )[3][index] = True

    for notice, unit, rated, flags in found.values():
        scope = step(
            "counted_hours",
            int(flags.sum()),
            *(each.cite("start", forced_mode=True) for each in forced),
            rule=book.RAMP_SCOPE,
        )
        for direction in _RULES:
            field = f"{direction}_mw_per_min"
            if (declared := getattr(notice, field)) is not None:
                rate = _rated(sheet, unit, rated, field, notice)
                size_mw = round_half_up(
                    book.MINUTES_IN_HOUR * max(rate.value - declared, Decimal()), MW_PLACES
                )
                yield _Deficit(
                    direction,
                    flags,
                    worked(
                        "unit_mw",
                        size_mw,
                        rate,
                        notice.cite(field),
                        notice.cite("noticed_at"),
                        scope,
                        unit=code,
                    ),
                )


def _rated(
    sheet: Worksheet, unit: Unit, tested: RatedRamp | None, field: str, notice: RampNotice
) -> Explained[Decimal]:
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
