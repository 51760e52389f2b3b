"""The calculation `neighbour_day`: every row of a boundary's layouts 30917, 30817 and 30818.

A row's figures have `of` as `POINT:CHANNEL`, with `:loss` or `:correction` after it for such a row. A total
has no point: `:active_in`, `:active_net`.

| Figure | For |
|---|---|
| `half_hour_kwh`, `hour_kwh`, `day_kwh` (or `_kvarh`) | The rows of 30917 and 30817 |
| `register`, `register_tariffs` | The rows of 30818 |
| `code_30917`, `code_30817`, `code_30818` | The code of each row that is sent or compared |
| `origin` | Source, quality and method, for each stretch of half-hours that shares them |
| `missing_half_hours`, `estimated_half_hours` | Counts over the rows that our side needs before it sends |
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explanation, step, value_text
from gridledger_common.core.periods import HALF_HOUR, HOUR, Period
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Calculation, Figure, FigureSeries, Finding, Problem
from gridledger_common.engine.figures import figure_from
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_metering.rules import book
from gridledger_metering.rules.forming.boundary import BoundarySeries, answers_for
from gridledger_metering.rules.forming.carried_remainders import ResumedSeries, kept_state, registered_points
from gridledger_metering.rules.forming.register_rows import register_rows, unread_channels
from gridledger_metering.rules.forming.rows import DayRows, FormedRow, row_name
from gridledger_metering.rules.forming.sent import SentDay, code_key
from gridledger_metering.rules.layouts.codes import HALF_HOURLY, HOURLY, REGISTERS, digit_of, row_code
from gridledger_metering.rules.values import total_of, unit_of_channel
from gridledger_rulebooks.metering import AgreedCode, MeteringPoint, Neighbour, RowPart

NO_CODE = WorkProblem(
    "no_layout_code",
    "{asset} has no code of at most 14 digits for its row {of}; "
    "give it an external code of the system layout, or agree one",
    book.HOUR_LAYOUT,
    stands=True,
    for_operator=True,
)
NO_REGISTER = Problem(
    "no_register",
    "{asset} {of} has no register reading at the end of {day}, so layout 30818 lacks its row",
    book.REGISTER_LAYOUT,
)
LAYOUT_RULES = {HALF_HOURLY: book.HALF_HOUR_LAYOUT, HOURLY: book.HOUR_LAYOUT, REGISTERS: book.REGISTER_LAYOUT}


def boundary_series(inputs: Inputs) -> BoundarySeries:
    points = registered_points(inputs)
    points += [point.point for sent in inputs.get(SentDay) for point in sent.points]
    if not points:
        raise NotReady(f"no metering point names {inputs.subject} as its neighbour {inputs.period}")
    return ResumedSeries(inputs, points, kept_state)


def results_of(boundary: BoundarySeries) -> Iterator[Figure | FigureSeries | Finding]:
    for day in boundary.evidence.days:
        rows = DayRows(boundary, day)
        yield from _values(boundary, rows, day)
        yield from _codes_and_registers(boundary, rows, day)
        yield from _origins(boundary, rows, day)
        for point in boundary.points(day):
            ours = answers_for(rows.terms, point)
            yield from boundary.forming[point.code].findings(day, gaps=ours)
            yield from boundary.correcting[point.code].findings(day) if ours else ()


def _values(boundary: BoundarySeries, rows: DayRows, day: date) -> Iterator[Figure | FigureSeries]:
    """Clauses 30917 and 30817: a row has the day's half-hours, or its whole hours and their sum."""
    period = boundary.evidence.day(day)
    for row in rows.half_hourly:
        rule = book.CORRECTION_ROW if row.part == "correction" else book.HALF_HOUR_LAYOUT
        yield _series(f"half_hour_{unit_of_channel(row.channel)}", period, HALF_HOUR, row, rule)
    for row in rows.hourly:
        unit = unit_of_channel(row.channel)
        yield _series(f"hour_{unit}", period, HOUR, row, book.HOUR_LAYOUT)
        yield _day_total(f"day_{unit}", period, row)


def _series(name: str, period: Period, length: timedelta, row: FormedRow, rule: Rule) -> FigureSeries:
    def why(at: int) -> Explanation:
        return step(name, row.values[at], row.why(at), rule=rule)

    return FigureSeries(name, period, length, dict(enumerate(row.values)), why, row.of)


def _day_total(name: str, period: Period, row: FormedRow) -> Figure:
    total = total_of(row.values)

    def why() -> Explanation:
        return step(name, total, *map(row.why, range(len(row.values))), rule=book.HOUR_LAYOUT)

    return Figure(name, period, total, why, row.of)


def _is_sent_in_30917(boundary: BoundarySeries, terms: Neighbour, row: FormedRow, day: date) -> bool:
    if row.point is None or row.point.metered_by == "us":
        return answers_for(terms, row.point)
    if row.part != "correction":
        return False
    sent = boundary.sent_day(row.point.code, day)
    ours = sent.corrections if sent else boundary.own_corrections(row.point.code, day)
    return any((correction.point, correction.channel) == (row.point.code, row.channel) for correction in ours)


def _codes_and_registers(boundary: BoundarySeries, rows: DayRows, day: date) -> Iterator[Figure | Finding]:
    """Clauses 30817 and 30818: the code of each row, and the registers of the points that we meter."""
    terms, period = rows.terms, boundary.evidence.day(day)
    agreed: dict[str, list[AgreedCode]] = defaultdict(list)
    for agreed_code in boundary.evidence.inputs.get(AgreedCode, AgreedCode.of_sender(terms.our_code), period):
        agreed[agreed_code.point].append(agreed_code)
    frozen = sent.codes if (sent := boundary.sent(day)) else {}
    listed: list[tuple[str, MeteringPoint | None, str, RowPart]] = [
        (HOURLY, row.point, row.channel, row.part) for row in rows.hourly
    ]
    listed += [
        (HALF_HOURLY, row.point, row.channel, row.part)
        for row in rows.half_hourly
        if _is_sent_in_30917(boundary, terms, row, day)
    ]
    for own in (point for point in boundary.points(day) if point.metered_by == "us"):
        registers = list(register_rows(boundary, own, day))
        for unread in unread_channels(boundary, own, day, [register for register, _ in registers]):
            yield NO_REGISTER.found(own.code, period, unread, day=day)
        for register, why in registers:
            of = row_name(own.code, register.channel)
            listed.append((REGISTERS, own, register.channel, "energy"))
            yield figure_from("register", period, register.total, of, book.REGISTER_LAYOUT, why)
            if register.tariffs:
                tariffs = ":".join(value_text(tariff) or "" for tariff in register.tariffs)
                yield figure_from("register_tariffs", period, tariffs, of, book.REGISTER_LAYOUT, why)
    taken: dict[tuple[str, str], str] = {}
    for layout, point, channel, part in listed:
        of = row_name(point.code if point else "", channel, part)
        if point is None:
            code = _total_code(terms, channel)
        elif (code := frozen.get(code_key(layout, of))) is None:
            registered = boundary.forming[point.code].point(day) or point
            code = row_code(registered, channel, part, layout, agreed[point.code])
        if code and (other := taken.setdefault((layout, code), of)) != of:
            raise NotReady(
                f"the rows {other} and {of} both have the code ({code}) in {layout}; agree another"
            )
        if code or point:
            yield figure_from(f"code_{layout}", period, code, of, LAYOUT_RULES[layout])
        if point and not code:
            yield NO_CODE.found(point.code, period, of)


def _total_code(terms: Neighbour, channel: str) -> str | None:
    if channel == "active_net":
        return terms.net_code
    return terms.total_code and terms.total_code + digit_of(channel, HOURLY)


def _origins(boundary: BoundarySeries, rows: DayRows, day: date) -> Iterator[Figure]:
    half_hours, period = boundary.evidence.half_hours(day), boundary.evidence.day(day)
    counts: dict[str, dict[str, int]] = {"missing": {}, "estimated": {}}
    for point in boundary.points(day):
        for channel in boundary.channels(point.code, day):
            origins, of, at = boundary.origins(point.code, channel, day), row_name(point.code, channel), 0
            for origin, count in origins:
                yield figure_from(
                    "origin", half_hours[at].hull(half_hours[at + count - 1]), origin, of, book.BEST_SOURCE
                )
                at += count
            if answers_for(rows.terms, point):
                counts["estimated"][of] = sum(count for origin, count in origins if "/estimated/" in origin)
    for row in rows.half_hourly:
        if row.point and answers_for(rows.terms, row.point):
            counts["missing"][row.of] = len([value for value in row.values if value is None])
    for kind, by_row in counts.items():
        whys = (partial(step, "count", count, row=of) for of, count in by_row.items() if count)
        yield figure_from(f"{kind}_half_hours", period, sum(by_row.values()), "", book.COMPLETENESS, *whys)


NEIGHBOUR_DAY = Calculation(
    "neighbour_day",
    "The rows of a boundary's layouts, with losses, corrections and totals",
    book.METERING,
    Neighbour,
    lambda inputs: results_of(boundary_series(inputs)),
    "day",
    batch_size=1,
)
