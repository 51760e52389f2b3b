"""The calculation `fcr`: a unit's verdict on frequency containment, for each clock hour."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from gridledger_ancillary.rules import book
from gridledger_ancillary.rules.fcr_band import IN_BAND, NO_SAMPLE, OUT_OF_BAND, Band, Judged, judge
from gridledger_ancillary.rules.response import (
    LONGEST_DELAY_SECONDS,
    MEAN_SECONDS,
    SETTLING_SECONDS,
    Fit,
    fit_response,
)
from gridledger_common.blocks import MISSING
from gridledger_common.calculation import Calculation, Figure, Finding, Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import Unit
from gridledger_common.periods import HOUR, SECOND, Period, local_day
from gridledger_common.quantities import from_scaled, round_half_up, to_scaled
from gridledger_common.shared.telemetry import (
    FCR_SIGNALS,
    NOMINAL_UHZ,
    PLACES,
    SECONDS_IN_HOUR,
    TelemetryBlock,
    Trace,
)

LEAD_SECONDS = LONGEST_DELAY_SECONDS + SETTLING_SECONDS + MEAN_SECONDS
MOST_STRETCHES_SHOWN = 50
MISSING_SECONDS = Problem(
    "missing_seconds", "{asset} lacks {count} seconds of telemetry in the hour from {start}"
)
ABOVE_RATED = Problem(
    "power_above_rated",
    "{asset} shows over twice its rated power in the hour from {start}; kW may have been given as MW",
)


@dataclass(frozen=True)
class Hour:
    """One settlement period. Its trace starts `LEAD_SECONDS` early, as windows cross the hour's start."""

    inputs: Inputs
    period: Period
    unit: Unit
    droop_percent: Decimal
    records: list[TelemetryBlock]

    @property
    def day(self) -> date:
        return local_day(self.period.start, self.inputs.zone)

    @cached_property
    def trace(self) -> Trace:
        return Trace(self.records, Period(self.period.start - LEAD_SECONDS * SECOND, self.period.end))

    @cached_property
    def band(self) -> Band:
        return Band(
            self.unit.installed_mw,
            self.droop_percent,
            book.DEAD_BAND_HZ.on(self.day).value,
            book.FULL_ACTIVATION_HZ.on(self.day).value,
            self.inputs.setting(book.FCR_DEVIATION, self.period.start).value == "beyond_dead_band",
            book.WINDOW_SECONDS.on(self.day).value,
            book.TOLERANCE_PERCENT.on(self.day).value,
        )

    @cached_property
    def judged(self) -> Judged:
        frequency, power, setpoint = (self.trace.signals[name] for name in FCR_SIGNALS)
        return judge(frequency, power, setpoint, self.band)

    @cached_property
    def fit(self) -> Fit | None:
        frequency, power, setpoint = (self.trace.signals[name] for name in FCR_SIGNALS)
        return fit_response(frequency, power, setpoint, self.band, LEAD_SECONDS)

    def seconds(self, state: int) -> int:
        return int((self.judged.states[LEAD_SECONDS:] == state).sum())

    @property
    def has_data(self) -> bool:
        return self.seconds(NO_SAMPLE) < SECONDS_IN_HOUR

    @cached_property
    def furthest(self) -> tuple[int, Decimal]:
        """The place and the size of the greatest deviation."""
        frequency = self.trace.signals["frequency_hz"][LEAD_SECONDS:]
        sizes = np.where(frequency == MISSING, -1, np.abs(frequency.clip(min=0) - NOMINAL_UHZ))
        return int(sizes.argmax()) + LEAD_SECONDS, from_scaled(int(sizes.max()), PLACES)

    @property
    def in_band_share(self) -> Fraction | None:
        return Fraction(self.seconds(IN_BAND), SECONDS_IN_HOUR) if self.has_data else None

    @property
    def verdict(self) -> str:
        if (share := self.in_band_share) is None:
            return "no_data"
        if self.furthest[1] <= book.MONITORED_BEYOND_HZ.on(self.day).value:
            return "not_monitored"
        return "provided" if share * 100 >= book.PASSING_PERCENT.on(self.day).value else "not_provided"

    @property
    def response(self) -> str | None:
        return self.fit.response if self.fit else None

    @property
    def fitted_droop_percent(self) -> Decimal | None:
        if self.fit is None or self.fit.response not in ("ok", "weak"):
            return None
        return round_half_up(Fraction(self.droop_percent) / self.fit.share, 2)

    def anew(self) -> "Hour":
        """The same hour without its arrays, which a month of figures must not hold on to."""
        return Hour(self.inputs, self.period, self.unit, self.droop_percent, self.records)


def fcr(inputs: Inputs) -> Iterator[Figure | Finding]:
    lead = LEAD_SECONDS * SECOND
    by_hour: dict[int, list[TelemetryBlock]] = {}
    for record in inputs.get(TelemetryBlock, period=Period(inputs.period.start - lead, inputs.period.end)):
        first, last = ((edge - inputs.period.start) // HOUR for edge in (record.start, record.end + lead))
        for index in range(first, last + 1):
            by_hour.setdefault(index, []).append(record)
    timeline = inputs.timeline(Unit)
    if not any(unit.droop_percent for unit in timeline):
        raise NotReady(f"the registry gives {inputs.subject} no droop_percent")
    for index, period in enumerate(inputs.period.split(HOUR)):
        for unit in timeline:
            if period.start in unit.validity and unit.droop_percent:
                yield from _results(Hour(inputs, period, unit, unit.droop_percent, by_hour.get(index, [])))


def _results(hour: Hour) -> Iterator[Figure | Finding]:
    light, subject = hour.anew(), hour.inputs.subject
    yield Figure("verdict", hour.period, hour.verdict, lambda: _verdict(light.anew()))
    yield Figure("in_band_share", hour.period, hour.in_band_share, lambda: _share(light.anew()))
    yield Figure(
        "fitted_droop_percent",
        hour.period,
        hour.fitted_droop_percent,
        lambda: _measured(light.anew(), "fitted_droop_percent"),
    )
    yield Figure("response", hour.period, hour.response, lambda: _measured(light.anew(), "response"))
    start = hour.period.start.astimezone(hour.inputs.zone)
    if missing := hour.seconds(NO_SAMPLE):
        yield MISSING_SECONDS.found(subject, hour.period, count=missing, start=start)
    too_high = hour.trace.signals["power_mw"][LEAD_SECONDS:] > 2 * to_scaled(hour.unit.installed_mw, PLACES)
    if too_high.sum() * 2 > SECONDS_IN_HOUR - missing:
        yield ABOVE_RATED.found(subject, hour.period, start=start)


def _verdict(hour: Hour) -> Explanation:
    start = hour.period.start.astimezone(hour.inputs.zone)
    if not hour.has_data:
        return step("verdict", hour.verdict, _share(hour), rule=book.FCR_VERDICT.ours, start=start)
    place, size = hour.furthest
    furthest = step("greatest_deviation_hz", size, hour.trace.cite("frequency_hz", place))
    limits = (each.on(hour.day).why for each in (book.MONITORED_BEYOND_HZ, book.PASSING_PERCENT))
    return step("verdict", hour.verdict, furthest, *limits, _share(hour), rule=book.FCR_VERDICT, start=start)


def _share(hour: Hour) -> Explanation:
    missing = step("missing_seconds", hour.seconds(NO_SAMPLE), rule=book.FCR_VERDICT.ours)
    if not hour.has_data:
        return step("in_band_share", None, missing)
    out = np.concatenate(([False], hour.judged.states[LEAD_SECONDS:] == OUT_OF_BAND, [False]))
    edges = (np.flatnonzero(np.diff(out)) + LEAD_SECONDS).reshape(-1, 2).tolist()
    longest = sorted(sorted(edges, key=lambda edge: edge[0] - edge[1])[:MOST_STRETCHES_SHOWN])
    stretches = (step("stretch_seconds", end - start, _second(hour, start)) for start, end in longest)
    parameters = (
        book.DEAD_BAND_HZ.on(hour.day),
        book.FULL_ACTIVATION_HZ.on(hour.day),
        book.WINDOW_SECONDS.on(hour.day),
    )
    reserve = step(
        "reserve_mw",
        hour.band.reserve_mw,
        hour.unit.cite("installed_mw"),
        hour.unit.cite("droop_percent"),
        *(each.why for each in parameters),
        hour.inputs.setting(book.FCR_DEVIATION, hour.period.start).why,
        rule=book.EXPECTED_FCR,
    )
    return step(
        "in_band_share",
        hour.in_band_share,
        step(
            "in_band_seconds",
            hour.seconds(IN_BAND),
            reserve,
            step("tolerance_mw", hour.band.tolerance_mw, book.TOLERANCE_PERCENT.on(hour.day).why),
            _second(hour, hour.furthest[0]),
            rule=book.FCR_BAND,
        ),
        step(
            "out_of_band_seconds",
            hour.seconds(OUT_OF_BAND),
            *stretches,
            rule=book.FCR_BAND,
            stretches=len(edges),
        ),
        missing,
    )


def _second(hour: Hour, place: int) -> Explanation:
    judged, state = hour.judged, hour.judged.states[place]
    least, greatest = (
        -hour.band.mw_per_hz * Fraction(int(each[place]), 10**PLACES)
        for each in (judged.greatest_uhz, judged.least_uhz)
    )
    return step(
        "in_band",
        None if state == NO_SAMPLE else bool(state == IN_BAND),
        *(hour.trace.cite(name, place) for name in FCR_SIGNALS),
        step("least_expected_mw", least, rule=book.EXPECTED_FCR),
        step("greatest_expected_mw", greatest, rule=book.EXPECTED_FCR),
        rule=book.FCR_BAND,
        at=(hour.trace.period.start + place * SECOND).astimezone(hour.inputs.zone),
    )


def _measured(hour: Hour, name: str) -> Explanation:
    if (fit := hour.fit) is None:
        return step(name, None, step("frequency_moved_enough", False))
    sources = (each.cite("samples") for each in hour.records if each.period.overlaps(hour.period))
    return step(
        name,
        getattr(hour, name),
        step(
            "share_of_expected_slope", round_half_up(fit.share, 3), hour.unit.cite("droop_percent"), *sources
        ),
        step("delay_seconds", fit.delay_seconds),
        step("fitted_seconds", fit.samples),
    )


FCR = Calculation(
    "fcr",
    "A unit's verdict on frequency containment reserve, for each hour",
    book.RESERVES,
    Unit,
    fcr,
    "hour",
    applies=lambda unit: unit.droop_percent is not None,
    batch_size=1,
)
