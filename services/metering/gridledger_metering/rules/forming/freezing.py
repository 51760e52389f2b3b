"""The record that freezes a day when its final layouts go out."""

from collections.abc import Iterator
from datetime import date, datetime

from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.quantity_lists import QuantityList
from gridledger_common.engine.calculation import Figure, Outcome
from gridledger_metering.rules.forming.boundary import BoundarySeries, RoundedSeries, answers_for
from gridledger_metering.rules.forming.neighbour_day import boundary_series
from gridledger_metering.rules.forming.register_rows import register_rows
from gridledger_metering.rules.forming.rows import DayRows
from gridledger_metering.rules.forming.sent import (
    SentDay,
    SentOrigin,
    SentPoint,
    SentSeries,
    SentTerms,
    code_key,
)
from gridledger_metering.rules.substitution.entries import Correction


def sent_day(
    outcome: Outcome,
    day: date,
    sent_at: datetime,
    run: str | None = None,
    boundary: BoundarySeries | None = None,
) -> SentDay:
    """Clause 7: what was formed is fixed. Give the outcome's own `boundary`, or it is formed again."""
    with exact_arithmetic():
        boundary = boundary or boundary_series(outcome.inputs)
        if sent := boundary.sent(day):
            return sent
        rows = DayRows(boundary, day)
        points = [point for point in boundary.points(day) if answers_for(rows.terms, point)]
        frozen = {point.code for point in points} | ({None} if answers_for(rows.terms, None) else set())
        corrections = (made for point in points for made in boundary.own_corrections(point.code, day))
        own = (point for point in points if point.metered_by == "us")
        return SentDay(
            neighbour=outcome.inputs.subject,
            day=day,
            sent_at=sent_at,
            run=run,
            series=tuple(
                _series(boundary, series, day) for series in rows.series if series.key.point in frozen
            ),
            corrections=tuple(corrections),
            registers=tuple(row for point in own for row, _ in register_rows(boundary, point, day)),
            terms=SentTerms.of(rows.terms),
            points=tuple(map(SentPoint.of, points)),
            codes={key: code for point, key, code in _codes(outcome, boundary, day) if point in frozen},
        )


def is_unaltered_by_freezing(boundary: BoundarySeries, day: date) -> bool:
    """Freezing alters no figure. It alters only the findings about corrections, so it matters with those."""
    evidence = boundary.evidence
    return not any(
        correction.correction_day == day or correction.period.overlaps(evidence.day(day))
        for point in boundary.forming
        for correction in evidence.on(Correction, point, day)
    )


def _series(boundary: BoundarySeries, series: RoundedSeries, day: date) -> SentSeries:
    point, channel, part = series.key
    origins = boundary.origins(point, channel, day) if point and part == "energy" else ()
    return SentSeries(
        point=point,
        channel=channel,
        part=part,
        half_hours=QuantityList.of(series.exact.values),
        carried_in=series.carried_in,
        origins=tuple(SentOrigin(origin=origin, half_hours=count) for origin, count in origins),
    )


def _codes(outcome: Outcome, boundary: BoundarySeries, day: date) -> Iterator[tuple[str, str, str]]:
    """Each row's point, its key in a sent day's `codes`, and its code."""
    period = boundary.evidence.day(day)
    for result in outcome.results:
        if (
            isinstance(result, Figure)
            and result.name.startswith("code_")
            and result.value
            and result.period == period
        ):
            yield (
                result.of.partition(":")[0],
                code_key(result.name.removeprefix("code_"), result.of),
                str(result.value),
            )
