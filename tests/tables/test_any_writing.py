"""A known series reads back exactly however it is written, or is ambiguous until an option tells."""

import random
import re
from collections import defaultdict
from datetime import UTC, datetime, time, timedelta
from decimal import Decimal

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from gridledger_common.core.errors import Refused
from tests.tables import readers
from tests.tables.readers import KYIV
from tests.tables.writing import (
    DAYS,
    HOUR,
    LOCALES,
    STAMPS_OF_INTERVALS,
    STAMPS_OF_STARTS,
    UNIT_PLACES,
    UNITS,
    Writing,
    starts_of,
)

MINUTE = timedelta(minutes=1)
SHAPES = ["row per time", "tags", "row per day", "on change"]
AMBIGUOUS = re.compile(r"may (put|mean|mark) |occurs twice|has a point, and other rows")
# `--hypothesis-profile` can ask for more.
examples = settings(max_examples=settings().max_examples // 4, phases=[Phase.generate])
seeds = st.integers(0, 2**32).map(random.Random)


def any_writing(chance, shapes, stamps, *, energy):
    shape = chance.choice(shapes)
    is_held = shape == "on change"
    units = [unit for unit, (_, is_energy, _) in UNITS.items() if not is_energy or (energy and not is_held)]
    unit = chance.choice(units)
    style = chance.choice([style for style in stamps if not is_held or style in STAMPS_OF_STARTS[:-1]])
    spelling, place = chance.choice(UNITS[unit][0]), chance.choice(UNIT_PLACES)
    return Writing(chance.choice(LOCALES), style, shape, unit, spelling, place)


def any_powers(chance, subjects, step):
    """Whole days of mean kW, which often stay as they were."""
    starts = starts_of(chance.choice(DAYS), chance.choice([1, 1, 2]), step)
    powers = {}
    for subject in subjects:
        power = Decimal(1500)
        powers[subject] = {
            start: (power := chance.choice([power, Decimal(chance.randrange(4, 2_000_000, 4)) / 10]))
            for start in starts
        }
    return powers


def read_back(read, content, options, writing, marks_option):
    """The records, after the options that settle an ambiguity if there is one. None if no option can."""
    try:
        return read(content, options).records
    except Refused as error:
        assert all(AMBIGUOUS.search(fault.message) for fault in error.faults), (writing, error)
    settled = options | writing.locale.options
    if marks_option and writing.stamps in ("24:00", "00:00 last", "end") and writing.shape != "row per day":
        settled[marks_option] = "end"
    try:
        return read(content, settled).records
    except Refused as error:
        assert all("occurs twice" in fault.message for fault in error.faults), (writing, error)
        assert writing.shape in ("on change", "records"), writing
    return None


def by_day(series):
    days = defaultdict(list)
    for start, value in series.items():
        days[start.astimezone(KYIV).date()].append(value)
    return days


@examples
@given(seeds)
def test_a_meters_intervals(chance):
    writing = any_writing(chance, SHAPES, STAMPS_OF_STARTS + STAMPS_OF_INTERVALS, energy=True)
    step = chance.choice([15, 30, 60]) * MINUTE
    powers = any_powers(chance, ["main", "spare"], step)
    field = "active_in" if writing.shape == "row per time" else "value"
    content, options = writing.file(powers, step, "Лічильник", field, "Прийом")
    found = read_back(readers.meters, content, options | {"channel": "active_in"}, writing, "stamps")
    expected = {}
    for meter, series in powers.items():
        for day, values in by_day(series).items():
            quarters = [power / 4 for power in values for _ in range(step // (15 * MINUTE))]
            expected[meter, day] = [
                first + second for first, second in zip(quarters[::2], quarters[1::2], strict=True)
            ]
    assert found is None or {(day.meter, day.day): list(day.values) for day in found} == expected, writing


@examples
@given(seeds)
def test_a_meters_registers(chance):
    unit = chance.choice([unit for unit, (_, is_energy, _) in UNITS.items() if is_energy])
    style, shape = chance.choice(STAMPS_OF_STARTS[:-1]), chance.choice(SHAPES[:2])
    writing = Writing(
        chance.choice(LOCALES), style, shape, unit, chance.choice(UNITS[unit][0]), chance.choice(UNIT_PLACES)
    )
    shown = {}
    for meter, series in any_powers(chance, ["main", "spare"], HOUR).items():
        total = Decimal(700)
        shown[meter] = {at: (total := total + power) for at, power in series.items()}
    field = "reading" if shape == "row per time" else "value"
    content, options = writing.file(shown, HOUR, "meter", field, "Показания")
    found = read_back(
        readers.meters, content, options | {"channel": "active_in", "holds": "registers"}, writing, ""
    )
    assert {(reading.meter, reading.at): reading.value for reading in found} == {
        (meter, at): value for meter, series in shown.items() for at, value in series.items()
    }, writing


@pytest.mark.parametrize("field", ["metered_mw", "agreed_repair_mw"])
@examples
@given(chance=seeds)
def test_a_groups_hours(field, chance):
    writing = any_writing(chance, SHAPES, STAMPS_OF_STARTS + STAMPS_OF_INTERVALS, energy=True)
    powers = any_powers(chance, ["north", "south"], HOUR)
    content, options = writing.file(powers, HOUR, "ГТП", field, field.removesuffix("_mw"))
    read = readers.output if field == "metered_mw" else readers.repairs
    if (found := read_back(read, content, options, writing, "time_marks")) is None:
        return
    hours = {
        (group, day): [power / 1000 for power in values]
        for group, series in powers.items()
        for day, values in by_day(series).items()
    }
    if field == "metered_mw":
        assert {(day.group, day.day): list(day.hourly_mw) for day in found} == hours, writing
    else:
        sums = {key: sum(values) for key, values in hours.items()}
        assert {(day.group, day.day): day.agreed_repair_mwh for day in found} == sums, writing


@examples
@given(seeds)
def test_a_tests_loads(chance):
    stamps = STAMPS_OF_STARTS + STAMPS_OF_INTERVALS
    writing = any_writing(chance, SHAPES, stamps, energy=True)
    step = chance.choice([30, 60]) * MINUTE
    powers = any_powers(chance, ["g1", "g2"], step)
    content, options = writing.file(powers, step, "Блок", "load_mw", "Нагрузка")
    if UNITS[writing.unit][1]:
        options["step_seconds"] = str(step.seconds)
    if (found := read_back(readers.loads, content, options, writing, "time_marks")) is not None:
        read = [
            (load.asset, load.start + n * step, load.load_mw * 1000)
            for load in found
            for n in range((load.end - load.start) // step)
        ]
        assert not any((load.end - load.start) % step for load in found), writing
        assert sorted(read) == [
            (unit, *pair) for unit, series in powers.items() for pair in series.items()
        ], writing


@pytest.mark.parametrize("service", ["capacity", "ancillary"])
@examples
@given(chance=seeds)
def test_records_with_a_start_an_end_and_a_power(service, chance):
    writing = any_writing(chance, ["records"], STAMPS_OF_STARTS[:-1], energy=False)
    if writing.unit_place == "title" and service == "ancillary":
        writing = Writing(writing.locale, writing.stamps, "records", writing.unit, writing.spelling, "option")
    powers = dict(chance.sample(sorted(any_powers(chance, ["g1"], HOUR)["g1"].items()), 5))
    field, fixed = (
        ("reduction_mw", {"kind": "urgent"}) if service == "capacity" else ("up_mw", {"down_mw": "0"})
    )
    content, options = writing.file({"g1": powers}, HOUR, "unit", field, field.removesuffix("_mw"))
    end = datetime.combine(max(powers).date() + timedelta(days=2), time(), UTC)
    options |= {f"defaults.{name}": value for name, value in (fixed | {"end": end.isoformat()}).items()}
    options["kind"] = "outages" if service == "capacity" else "placed_ranges"
    read = readers.outages if service == "capacity" else lambda *given: readers.records(service, *given)
    if (found := read_back(read, content, options, writing, "")) is not None:
        assert {record.start: getattr(record, field) * 1000 for record in found} == powers, writing


@pytest.mark.parametrize("read", [readers.telemetry, readers.dispatch])
@examples
@given(chance=seeds)
def test_a_units_telemetry(read, chance):
    shapes = ["row per time", "tags", "on change"]
    writing, step = any_writing(chance, shapes, STAMPS_OF_STARTS[:-1], energy=False), MINUTE / 1.5
    # From 02:00 to 05:00, which on two of the days takes in a change of the clocks.
    starts = starts_of(chance.choice(DAYS), 1, step)[180:450]
    power = Decimal(1500)
    powers = {
        start: (
            power := chance.choice([power, Decimal(chance.randrange(-999_998, 2_000_000, 2)) / 1000 * 11])
        )
        for start in starts
    }
    is_tagged = writing.shape != "row per time"
    content, options = writing.file(
        {"G1.P": powers}, step, "Блок", "value" if is_tagged else "power_mw", "Мощность"
    )
    options["columns.time"] = {"utc heading": "Start (UTC)", "utc+3 heading": "start, UTC+3"}.get(
        writing.stamps, "start"
    )
    if writing.shape == "on change":
        options["hold_seconds"] = "3600"
        powers = {
            start + timedelta(seconds=n): kw for start, kw in powers.items() for n in range(step.seconds)
        }
    found = readers.samples(read_back(read, content, options, writing, ""), "power_mw")
    assert found == {start: kw / 1000 for start, kw in powers.items()}, writing
