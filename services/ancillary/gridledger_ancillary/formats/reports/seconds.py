"""The file type `seconds`: one judged period second by second, with the band that its power had to keep."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import partial

from gridledger_ancillary.rules.nprch.hours import Judge, certification
from gridledger_ancillary.rules.reserves.cases import evidence_around
from gridledger_ancillary.rules.reserves.fcr.band import OUT_OF_BAND
from gridledger_ancillary.rules.reserves.fcr.calculation import hourly_members
from gridledger_ancillary.rules.reserves.fcr.checks import members_of
from gridledger_ancillary.rules.reserves.fcr.member import LEAD_SECONDS, Member
from gridledger_ancillary.rules.reserves.records import Reserve
from gridledger_ancillary.rules.reserves.settlement import Settlement
from gridledger_ancillary.rules.reserves.verdicts import Judgement
from gridledger_common.core.errors import NotFound, Place
from gridledger_common.core.fields import Text
from gridledger_common.core.models import Model
from gridledger_common.core.periods import ALWAYS, SECOND, Period, instant_text
from gridledger_common.core.quantities import Exact, quantity_text, round_half_up
from gridledger_common.core.text import InputFile
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Market
from gridledger_common.series.blocks import MISSING, Integers
from gridledger_rulebooks.fleet import ProvidingUnit, Unit
from gridledger_rulebooks.telemetry import PLACES, quantity_at

HEADINGS = ("unit", "time", "frequency_hz", "power_mw", "setpoint_mw", "lower_mw", "upper_mw", "failed")


class Options(Model):
    start: Text
    """The start of a verdict, as its figure gives it."""
    reserve: Reserve | None = None
    """Which verdict, where a period has several."""


@dataclass(frozen=True)
class Second:
    unit: str
    index: int
    """From the period's start."""
    signals: Sequence[Exact | None]
    bounds_mw: Sequence[Exact | None] = (None, None)
    failed: bool = False


def _at(signals: Iterable[Integers], place: int) -> list[Exact | None]:
    return [quantity_at(signal[place]) for signal in signals]


def _of_member(member: Member) -> Iterator[Second]:
    judged, band = member.judged, member.band
    for index in range(member.length_seconds):
        place, bounds = LEAD_SECONDS + index, []
        if (setpoint := member.signals[2][place]) != MISSING and judged.least_uhz[place] != MISSING:
            bounds = [
                (int(setpoint) - band.mw_per_hz * int(deviations[place])) / 10**PLACES
                + way * band.tolerance_mw
                for deviations, way in ((judged.greatest_uhz, -1), (judged.least_uhz, 1))
            ]
        failed = judged.states[place] == OUT_OF_BAND
        yield Second(member.unit.code, index, _at(member.signals, place), bounds or (None, None), failed)


def _of_fcr(inputs: Inputs, reserve: Reserve | None) -> Iterator[Second]:
    for member in hourly_members(inputs):
        yield from _of_member(member)


def _of_reserve(inputs: Inputs, reserve: Reserve | None) -> Iterator[Second]:
    """Only FCR has a band for each second. Other reserves get their signals alone."""
    settlement = Settlement(evidence_around(inputs, inputs.period), inputs.period)
    owed = settlement.owed[reserve or "fcr"]
    if owed.reserve == "fcr":
        for member in members_of(owed, Judgement(owed).spared):
            yield from _of_member(member)
        return
    holders, places = owed.holders, settlement.places(inputs.period)
    signals = (holders.signal("frequency_hz"), holders.signal("power_mw"), holders.setpoint)
    for index, place in enumerate(range(places.start, places.stop)):
        yield Second(inputs.subject, index, _at(signals, place))


def _of_nprch(inputs: Inputs, reserve: Reserve | None) -> Iterator[Second]:
    judge = Judge(inputs, inputs.period, *certification(inputs))
    terms = next(judge.daily_terms())
    hourly = judge.day(terms).judged(terms.hours[0]).hourly
    bounds = dict(zip(hourly.places.tolist(), hourly.bounds_mw(hourly.places), strict=True))
    evidence, failed = hourly.evidence, hourly.failed_seconds()
    signals = (evidence.signals["frequency_hz"], evidence.power_w, evidence.target_w(slice(None)))
    places = evidence.places(inputs.period)
    for index, place in enumerate(range(places.start, places.stop)):
        if not evidence.running[place]:
            yield Second(inputs.subject, index, [None, quantity_at(evidence.power_w[place]), None])
            continue
        yield Second(
            inputs.subject, index, _at(signals, place), bounds.get(place, (None, None)), failed[index]
        )


def _period(computed: Computed, options: Options) -> Period | None:
    """Only what has a verdict is given, so a participant gets no hour of another owner."""
    for figure in computed.figures:
        if figure.name in ("verdict", "served") and (figure.start, figure.of) == (
            options.start,
            options.reserve or "",
        ):
            return Period(datetime.fromisoformat(figure.start), datetime.fromisoformat(figure.end))
    return None


def _cell(value: Exact | None) -> str:
    return "" if value is None else quantity_text(round_half_up(Fraction(value), PLACES))


def _write(
    kind: type[Asset],
    seconds_of: Callable[[Inputs, Reserve | None], Iterator[Second]],
    subjects: Iterable[Computed],
    options: Options,
) -> InputFile:
    rows: list[Sequence[str]] = [HEADINGS]
    found = False
    for computed in subjects:
        if period := _period(computed, options):
            found, market = True, computed.inputs.find(Market, None, ALWAYS)[0]
            inputs = Inputs(computed.inputs, market, kind, computed.subject, period, period.end)
            for second in seconds_of(inputs, options.reserve):
                time = instant_text(period.start + second.index * SECOND, computed.zone)
                rows.append(
                    [
                        second.unit,
                        time,
                        *map(_cell, (*second.signals, *second.bounds_mw)),
                        str(int(second.failed)),
                    ]
                )
    if not found:
        raise NotFound(f"the run has no such verdict from {options.start}", Place(field="options.start"))
    # Every cell is a code, a time or a number, so none needs quoting or guarding.
    return InputFile("seconds.csv", "".join(",".join(row) + "\r\n" for row in rows).encode())


FCR_SECONDS = Report("seconds", "fcr", Options, partial(_write, Unit, _of_fcr))
RESERVE_SECONDS = Report("seconds", "reserves", Options, partial(_write, ProvidingUnit, _of_reserve))
NPRCH_SECONDS = Report("seconds", "nprch", Options, partial(_write, Unit, _of_nprch))
