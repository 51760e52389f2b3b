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

from collections.abc import Iterator
from datetime import date, datetime
from functools import partial

from gridledger_common.calculation import Calculation, Figure, Finding, Outcome, Problem
from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step, value_text
from gridledger_common.figures import figure_from
from gridledger_common.inputs import Inputs
from gridledger_common.master.metering import AgreedCode, MeteringPoint, Neighbour, RowPart
from gridledger_common.periods import HOUR
from gridledger_common.quantities import exact_arithmetic
from gridledger_metering.rules import book
from gridledger_metering.rules.cells import runs_of, total_of, unit_of_channel
from gridledger_metering.rules.codes import HALF_HOURLY, HOURLY, REGISTERS, digit_of, row_code
from gridledger_metering.rules.ledger import Ledger
from gridledger_metering.rules.rows import DayRows, FormedRow, register_rows, row_name
from gridledger_metering.rules.sent import SentDay, SentSeries

NO_CODE = Problem(
    "no_layout_code",
    "{asset} has no code for its row {of}; give it an external code of the system layout, or agree one",
    book.HOUR_LAYOUT,
)
LAYOUT_RULES = {HALF_HOURLY: book.HALF_HOUR_LAYOUT, HOURLY: book.HOUR_LAYOUT, REGISTERS: book.REGISTER_LAYOUT}


def ledger_of(inputs: Inputs) -> Ledger:
    points = [each.code for each in inputs.get(MeteringPoint) if each.neighbour == inputs.subject]
    if not points:
        raise NotReady(f"no metering point names {inputs.subject} as its neighbour {inputs.period}")
    return Ledger(inputs, points, inputs.subject)


def answers_for(terms: Neighbour, point: MeteringPoint | None) -> bool:
    """The operator answers for every point and for the totals, and the neighbour for its own points."""
    return terms.we_are == "operator" or (point is not None and point.metered_by == "us")


def neighbour_day(inputs: Inputs) -> Iterator[Figure | Finding]:
    ledger = ledger_of(inputs)
    for day in ledger.evidence.days:
        rows = DayRows(ledger, day)
        yield from _values(ledger, rows, day)
        yield from _codes_and_registers(ledger, rows, day)
        yield from _origins(ledger, rows, day)
        for point in ledger.points(day):
            ours = answers_for(rows.terms, point)
            yield from ledger.forming[point.code].findings(day, gaps=ours)
            yield from ledger.correcting[point.code].findings(day) if ours else ()


def _values(ledger: Ledger, rows: DayRows, day: date) -> Iterator[Figure]:
    period = ledger.evidence.day(day)
    for row in rows.half_hourly:
        name = f"half_hour_{unit_of_channel(row.channel)}"
        rule = book.CORRECTION_ROW if row.part == "correction" else book.HALF_HOUR_LAYOUT
        for at, slot in enumerate(ledger.evidence.slots(day)):
            yield figure_from(name, slot, row.values[at], row.of, rule, partial(row.why, at))
    for row in rows.hourly:
        unit, whys = unit_of_channel(row.channel), [partial(row.why, at) for at in range(len(row.values))]
        for hour, value, why in zip(period.split(HOUR), row.values, whys, strict=True):
            yield figure_from(f"hour_{unit}", hour, value, row.of, book.HOUR_LAYOUT, why)
        yield figure_from(f"day_{unit}", period, total_of(row.values), row.of, book.HOUR_LAYOUT, *whys)


def _is_sent_in_30917(ledger: Ledger, terms: Neighbour, row: FormedRow, day: date) -> bool:
    if row.point is None or row.point.metered_by == "us":
        return answers_for(terms, row.point)
    sent = ledger.sent_day(row.point.code, day)
    ours = (
        sent.corrections
        if sent
        else [
            each
            for channel in ledger.channels(row.point.code, day)
            if ledger.corrects_itself(row.point.code, channel, day)
            for each in ledger.correcting[row.point.code].applied(channel, day)
        ]
    )
    return row.part == "correction" and any(
        (each.point, each.channel) == (row.point.code, row.channel) for each in ours
    )


def _codes_and_registers(ledger: Ledger, rows: DayRows, day: date) -> Iterator[Figure | Finding]:
    terms, period = rows.terms, ledger.evidence.day(day)
    agreed = ledger.evidence.inputs.get(AgreedCode, AgreedCode.of_sender(terms.our_code), period)
    listed: list[tuple[str, MeteringPoint | None, str, RowPart]] = [
        (HOURLY, row.point, row.channel, row.part) for row in rows.hourly
    ]
    listed += [
        (HALF_HOURLY, row.point, row.channel, row.part)
        for row in rows.half_hourly
        if _is_sent_in_30917(ledger, terms, row, day)
    ]
    for own in (each for each in ledger.points(day) if each.metered_by == "us"):
        for register, why in register_rows(ledger, own, day):
            of = row_name(own.code, register.channel)
            listed.append((REGISTERS, own, register.channel, "energy"))
            yield figure_from("register", period, register.total, of, book.REGISTER_LAYOUT, why)
            if register.tariffs:
                tariffs = ":".join(value_text(each) or "" for each in register.tariffs)
                yield figure_from("register_tariffs", period, tariffs, of, book.REGISTER_LAYOUT, why)
    taken: dict[tuple[str, str], str] = {}
    for layout, point, channel, part in listed:
        of = row_name(point.code if point else "", channel, part)
        code = row_code(point, channel, part, layout, agreed) if point else _total_code(terms, channel)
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


def _origins(ledger: Ledger, rows: DayRows, day: date) -> Iterator[Figure]:
    slots, period = ledger.evidence.slots(day), ledger.evidence.day(day)
    counts: dict[str, dict[str, int]] = {"missing": {}, "estimated": {}}
    for point in ledger.points(day):
        for channel in ledger.channels(point.code, day):
            sources, of = ledger.sources(point.code, channel, day), row_name(point.code, channel)
            for origin, indexes in runs_of(sources):
                yield figure_from(
                    "origin", slots[indexes[0]].hull(slots[indexes[-1]]), origin, of, book.BEST_SOURCE
                )
            if answers_for(rows.terms, point):
                counts["estimated"][of] = sum("/estimated/" in each for each in sources)
    for row in rows.half_hourly:
        if row.point and answers_for(rows.terms, row.point):
            counts["missing"][row.of] = row.values.count(None)
    for kind, by_row in counts.items():
        whys = (partial(_count, count, of) for of, count in by_row.items() if count)
        yield figure_from(f"{kind}_half_hours", period, sum(by_row.values()), "", book.COMPLETENESS, *whys)


def _count(count: int, row: str) -> Explanation:
    return step("count", count, row=row)


def sent_day(outcome: Outcome, day: date, sent_at: datetime, run: str | None = None) -> SentDay:
    """The record to store when a day's final layouts go out. For a day that is sent, it is the stored one."""
    with exact_arithmetic():
        ledger = ledger_of(outcome.inputs)
        if sent := ledger.sent(day):
            return sent
        rows = DayRows(ledger, day)
        points = [each for each in ledger.points(day) if answers_for(rows.terms, each)]
        frozen = {each.code for each in points} | ({None} if answers_for(rows.terms, None) else set())
        series = (
            SentSeries(
                point=point,
                channel=channel,
                part=part,
                half_hours=each.exact.values,
                carried_in=each.carried_in,
                sources=ledger.sources(point, channel, day) if point and part == "energy" else (),
            )
            for each in rows.series
            for point, channel, part in [each.key]
            if point in frozen
        )
        corrections = (
            each
            for point in points
            for channel in ledger.channels(point.code, day)
            if point.metered_by == "us" or ledger.corrects_itself(point.code, channel, day)
            for each in ledger.correcting[point.code].applied(channel, day)
        )
        registers = (
            row
            for point in points
            if point.metered_by == "us"
            for row, _ in register_rows(ledger, point, day)
        )
        return SentDay(
            neighbour=outcome.inputs.subject,
            day=day,
            sent_at=sent_at,
            run=run,
            series=tuple(series),
            corrections=tuple(corrections),
            registers=tuple(registers),
        )


NEIGHBOUR_DAY = Calculation(
    "neighbour_day",
    "The rows of a boundary's layouts, with losses, corrections and totals",
    book.METERING,
    Neighbour,
    neighbour_day,
    "day",
    batch_size=1,
)
