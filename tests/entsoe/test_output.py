"""Generation per unit and energy accounts as output."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

from gridledger_common.core.errors import Refused
from tests.entsoe.samples import account, accounting, eic_of, generating, generation, period, sides
from tests.fuzz.mutations import zipped

ONE, TWO, THREE, FEEDER = *map(eic_of, ("one", "two", "three")), eic_of("feeder", "Z")
HOURS = "2024-09-03T07:00", "2024-09-03T10:00"
OUTPUT = ("group_output", "group", "start", "metered_mw")


def test_a_groups_output_is_the_sum_of_its_units_less_what_they_take(store):
    sent = generation(
        generating(ONE, period(*HOURS, {1: 100, 3: 200, 10: 40}, "PT15M"), curve="A03"),
        generating(TWO, period(*HOURS, [50_000, 60_000, 0]), measure="KWH"),
        generating(TWO, period(*HOURS, [0, 0, 2.5]), side="out"),
    )
    assert store.take("capacity", sent) == ""
    # (100 + 100 + 200 + 200) / 4 + 50, then 200 + 60, then (200 + 3 x 40) / 4 - 2.5.
    expected = [200, 260, Decimal("77.5")]
    assert store.listed(*OUTPUT) == [("pair", f"03 0{7 + at}:00", mw) for at, mw in enumerate(expected)]
    store.take("registry", sent)
    assert store.listed("daily_output", "hourly_mw") == [((*[None] * 10, *expected, *[None] * 11),)]


def test_what_is_not_given_is_never_zero(store):
    whole = generating(ONE, period(*HOURS, [100, 100, 100]))
    assert "as no series is about two" in store.take("capacity", generation(whole))
    assert store.listed(*OUTPUT) == []
    warnings = store.take("capacity", generation(whole, generating(TWO, period(*HOURS, {1: 5, 3: 7}))))
    assert "no point gives a quantity from 2024-09-03T08:00" in warnings
    assert store.listed(*OUTPUT) == [("pair", "03 07:00", 105), ("pair", "03 09:00", 107)]


def test_a_unit_given_twice_is_refused_and_a_forecast_left_out(store):
    series = generating(THREE, period(*HOURS, [1, 2, 3]))
    with pytest.raises(Refused, match="gives the same asset's quantity for this time"):
        store.take("capacity", generation(series, series))
    assert "only realised generation per unit" in store.take("capacity", generation(series, type="A71"))
    assert store.listed(*OUTPUT) == []


def test_a_revision_takes_back_its_own_hours_and_no_schedule(store):
    hour = "{group: lone, start: 2024-09-03 12:00, end: 2024-09-03 13:00, schedule_mw: 9}"
    store.enter(f"group_outputs: [{hour}]", "capacity")
    store.take("capacity", generation(generating(THREE, period(*HOURS, [1, 2, 3]))))
    later = generating(THREE, period("2024-09-03T08:00", "2024-09-03T09:00", [20]))
    store.take("capacity", generation(later, mrid="other"))
    store.take(
        "capacity", generation(generating(THREE, period(HOURS[0], "2024-09-03T08:00", [5])), revision=2)
    )
    assert store.listed(*OUTPUT[::2], "metered_mw", "schedule_mw") == [
        ("03 07:00", 5, None),
        ("03 08:00", 20, None),
        ("03 09:00", None, 9),
    ]


def test_an_hour_is_not_laid_over_a_longer_record(store):
    store.enter(
        "group_outputs: [{group: lone, start: 2024-09-01, end: 2024-10-01, metered_mw: 9}]", "capacity"
    )
    with pytest.raises(Refused, match="withdraw it first"):
        store.take("capacity", generation(generating(THREE, period(*HOURS, [1, 2, 3]))))


def test_a_plants_account_is_its_output(store):
    points = [sides(100), sides(0, 2), sides(0, quality="A02")]
    warnings = store.take("capacity", account(accounting(THREE, period(*HOURS, points), "A01", "MWH")))
    assert "1 values of in_Quantity are marked as not available" in warnings
    assert store.listed(*OUTPUT) == [("lone", "03 07:00", 100), ("lone", "03 08:00", -2)]


def test_an_account_that_has_its_sides_the_other_way_round_is_warned_of(store):
    sent = account(accounting(THREE, period(*HOURS, [sides(0, 70)] * 3), "A01", "MWH"))
    assert "give the option in_quantity=active_in" in store.take("capacity", sent)
    assert store.take("capacity", sent, in_quantity="active_in") == ""
    assert {mw for *_, mw in store.listed(*OUTPUT)} == {70}


def day_of(store, day, channel="active_in"):
    return store.records["half_hour_day", f"feeder/{channel}/{day}"]


def test_accounts_by_central_european_days_fill_the_markets_days(store):
    def sent(start, end, kwh, hours, **head):
        return account(accounting(FEEDER, period(start, end, [sides(kwh, 1)] * hours)), **head)

    # The clocks go back on 27 October. Kyiv's day starts an hour before Brussels'.
    first = sent("2024-10-25T22:00", "2024-10-26T22:00", 10, 24, mrid="a")
    second = sent("2024-10-26T22:00", "2024-10-27T23:00", 30, 25, mrid="b")
    store.take("metering", zipped({"a.xml": first, "b.xml": second}))
    assert list(day_of(store, "2024-10-26").values) == [None] * 2 + [5] * 46
    assert list(day_of(store, "2024-10-27").values) == [5] * 2 + [15] * 48
    assert list(day_of(store, "2024-10-27", "active_out").values) == [Decimal("0.5")] * 50

    store.take("metering", sent("2024-10-26T22:00", "2024-10-26T23:00", 8, 1, mrid="b", revision=2))
    assert list(day_of(store, "2024-10-27").values) == [5, 5, 4, 4] + [None] * 46
    assert {day for (day,) in store.listed("half_hour_day", "day")} == {
        date(2024, 10, 26),
        date(2024, 10, 27),
    }


def test_quarter_hours_are_kept(store):
    points = [sides(kwh) for kwh in (1, 2, 3, 4.5)]
    store.take(
        "metering",
        account(accounting(FEEDER, period("2024-09-02T21:00", "2024-09-02T22:00", points, "PT15M"))),
    )
    day = day_of(store, "2024-09-03")
    assert (list(day.quarter_hours)[:5], list(day.values)[:3]) == ([1, 2, 3, 4.5, None], [3, 7.5, None])


def independent_sums(path):
    """Each unit's MWh, step by step. A point holds until the next."""
    sums = Counter()
    for series in etree.parse(path).iterfind("{*}TimeSeries"):
        minutes = int(series.findtext(".//{*}resolution")[2:-1])
        points = {int(point[0].text): Decimal(point[1].text) for point in series.iterfind(".//{*}Point")}
        for position in range(1, 24 * 60 // minutes + 1):
            held_mw = points[max(given for given in points if given <= position)]
            sums[series.findtext(".//{*}PowerSystemResources/{*}mRID")] += held_mw * minutes / 60
    return sums


@pytest.mark.parametrize("service", ["capacity", "registry", "metering"])
def test_the_real_file_gives_each_unit_the_energy_of_an_independent_sum(store, real_data, service):
    [path] = (real_data / "entsoe").glob("a73_*.xml")
    expected = independent_sums(path)
    assert (len(expected), sum(map(bool, expected.values()))) == (42, 32)
    codes = {code: f"external_codes: [{{system: eic, code: {code}}}]" for code in expected}
    if service == "metering":
        listed = [f"{{code: x{code}, owner: ann, {external}}}" for code, external in codes.items()]
        store.enter(f"metering_points: [{', '.join(listed)}]")
    else:
        groups = [f"{{code: x{code}, plant: hill, zone: price-1}}" for code in codes]
        units = [
            f"{{code: u{code}, plant: hill, group: x{code}, installed_mw: 900, {external}}}"
            for code, external in codes.items()
        ]
        store.enter(f"delivery_groups: [{', '.join(groups)}]\nunits: [{', '.join(units)}]")

    assert store.take(service, path.read_bytes()) == ""
    found = Counter()
    for group, mw in store.listed("group_output", "group", "metered_mw"):
        found[group[1:]] += mw
    for group, hours in store.listed("daily_output", "group", "hourly_mw"):
        found[group[1:]] += sum(filter(None, hours))
    for point, values in store.listed("half_hour_day", "point", "values"):
        found[point[1:]] += Decimal(sum(filter(None, values))) / 1000
    assert dict(found) == dict(expected)
