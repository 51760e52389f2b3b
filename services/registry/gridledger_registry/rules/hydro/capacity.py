"""The calculation `hydro_capacity`: each day's capacities, and the owner's notice of them."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction

from gridledger_common.core.errors import NotReady
from gridledger_common.core.periods import Period
from gridledger_common.core.quantities import quantity_text, round_half_up
from gridledger_common.engine.calculation import Calculation, Figure, Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import worked
from gridledger_registry.rules.book import CAPACITY
from gridledger_registry.rules.hydro import book
from gridledger_registry.rules.hydro.day import HydroDay
from gridledger_registry.rules.hydro.formulas import notice_gate
from gridledger_registry.rules.hydro.records import HydroNotice
from gridledger_registry.rules.limits.fleet import grouped_units
from gridledger_registry.rules.working import (
    figure,
)
from gridledger_rulebooks.fleet import Plant

NOTICE_LATE = WorkProblem(
    "hydro_notice_late",
    "the notice of {of} for {day} came at {received_at}, and was due by {due_at}",
    book.NOTICE,
    stands=True,
)
NOTICE_DIFFERS = WorkProblem(
    "hydro_notice_differs",
    "{of} declared {declared_eight_hour_mw} MW for eight hours and {declared_peak_mw} MW of peak for {day}; "
    "the method gives {eight_hour_mw} and {peak_mw} MW",
    book.NOTICE,
    stands=True,
)


def hydro_capacity(inputs: Inputs) -> Iterator[Figure | Finding]:
    if (kind := inputs.asset(Plant).kind) not in ("hydro", "pumped_storage"):
        raise NotReady(f"{inputs.subject} is a {kind} plant, not a hydro plant")
    for day in inputs.period.days(inputs.zone):
        if grouped_units(inputs, Period.day(day, inputs.zone)):
            hydro = HydroDay(inputs, day)
            yield from _capacities(hydro, inputs.subject)
            for code in hydro.codes:
                yield from _notice(inputs, hydro, day, code)
            yield from hydro.findings


def _capacities(hydro: HydroDay, plant: str) -> Iterator[Figure]:
    period = hydro.period
    yield figure(hydro.run_of_river, period, plant)
    if not hydro.run_of_river.value:
        yield figure(hydro.regulating, period, plant)
        yield from (figure(amount, period, code) for code, amount in hydro.regulating_shares.items())
    if hydro.water and hydro.water.flow:
        yield figure(hydro.water.flow, period, plant)
    for code in hydro.codes:
        yield figure(hydro.eight_hour(code), period, code)
        yield figure(hydro.peak(code), period, code)


def _notice(inputs: Inputs, hydro: HydroDay, day: date, code: str) -> Iterator[Figure | Finding]:
    """Appendix 3, notice: the owner declares both capacities by 16:30 Moscow time, two days before."""
    due = worked("due_at", notice_gate(day), rule=book.NOTICE)
    notices = sorted(
        (notice for notice in inputs.get(HydroNotice, code) if notice.day == day),
        key=lambda notice: notice.received_at,
    )
    in_time = [notice for notice in notices if notice.received_at <= due.value]
    received = (notice.cite("received_at") for notice in notices)
    yield figure(
        worked("notice_in_time", bool(in_time), due, *received, rule=book.NOTICE), hydro.period, code
    )
    if len(in_time) < len(notices):
        received_at = notices[-1].received_at.astimezone(due.value.tzinfo)
        yield NOTICE_LATE.found(
            inputs.subject, hydro.period, code, day=day, received_at=received_at, due_at=due.value
        )
    if not in_time:
        return
    notice, eight_hour_mw, peak_mw = in_time[-1], hydro.eight_hour(code).value, hydro.peak(code).value
    if not (_agrees(notice.eight_hour_mw, eight_hour_mw) and _agrees(notice.peak_mw, peak_mw)):
        yield NOTICE_DIFFERS.found(
            inputs.subject,
            hydro.period,
            code,
            day=day,
            declared_eight_hour_mw=notice.eight_hour_mw,
            declared_peak_mw=notice.peak_mw,
            eight_hour_mw=eight_hour_mw,
            peak_mw=peak_mw,
        )


def _agrees(declared_mw: Decimal, computed_mw: Fraction) -> bool:
    """Whether the computed value, rounded as far as the declared one is, equals it."""
    places = len(quantity_text(declared_mw).partition(".")[2])
    return round_half_up(computed_mw, places) == declared_mw


HYDRO_CAPACITY = Calculation(
    "hydro_capacity",
    "A hydro plant's regulating, eight-hour and peak capacity, by day",
    CAPACITY,
    Plant,
    hydro_capacity,
    "day",
    applies=lambda plant: plant.kind == "hydro",
    batch_size=10,
)
