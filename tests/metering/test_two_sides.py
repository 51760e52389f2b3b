"""Two installations form the same days from each other's layouts, with no server."""

import random
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import accumulate

import pytest

from gridledger_common.core.periods import HALF_HOUR, Period
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import read_yaml
from gridledger_common.engine.admission import admit
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_common.engine.reading.report import Computed
from gridledger_common.market.directory import Directory
from gridledger_metering.domain import DOMAIN
from gridledger_metering.formats.day_layouts import DAY_LAYOUTS, LayoutsOptions, day_layouts
from gridledger_metering.formats.layout_import import LAYOUT, LayoutOptions
from gridledger_metering.formats.layouts import layout_text
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.forming.freezing import sent_day
from gridledger_metering.rules.forming.neighbour_day import NEIGHBOUR_DAY
from gridledger_metering.rules.layouts.records import TotalDay

MASTER_DATA = """
markets: [{{code: ua, zone: Europe/Kyiv, rulebooks: [{{rulebook: metering}}]}}]
parties: [{{code: us}}, {{code: them}}]
neighbours:
  - {{code: other, party: them, we_are: {side}, our_code: "{own}", their_code: "{far}", total_code: "900",
     net_code: "9000", {terms}}}
metering_points:
  - {{code: "{own}", owner: us, neighbour: other, channels: [active_in]}}
  - {{code: "{far}", owner: them, neighbour: other, channels: [active_in], metered_by: neighbour}}
meters: [{{code: main, point: "{own}", channels: [active_in], current_ratio: 100/5}}]
transformers: [{{code: t1, point: "{own}", rated_mva: 1, no_load_loss_kw: 1.7, load_loss_kw: 11}}]
"""


class Side:
    def __init__(self, side, own, far, terms):
        self.own, self.directory, self.stored = own, Directory(), {}
        self.enter(MASTER_DATA.format(side=side, own=own, far=far, terms=terms))
        self.market = self.directory.markets["ua"]
        self.random = random.Random(own)

    def keep(self, records):
        self.stored |= {each.identity: each for each in admit(records, self.directory)}

    def enter(self, text):
        file = InputFile("records.yaml", text.encode())
        self.keep(drafts_in(read_yaml(file), DOMAIN.readable_kinds(), file, "ua").records)

    def meter(self, day):
        count = Period.day(day, self.market.tz).length // HALF_HOUR
        values = [
            Decimal(self.random.randrange(9000, 9900)) / 997 // Decimal("0.001") / 1000 for _ in range(count)
        ]
        self.keep([MeterDay(meter="main", channel="active_in", day=day, values=values)])

    def form(self, day):
        return evaluate_records(
            NEIGHBOUR_DAY, self.stored.values(), self.market, "other", Period.day(day, self.market.tz)
        )

    def send(self, day, to):
        outcome = self.form(day)
        self.keep([sent_day(outcome, day, outcome.inputs.now)])
        documents = day_layouts(outcome, day).documents
        assert day_layouts(self.form(day), day).documents["30917"] == documents["30917"]
        known = Known(to.directory, MemorySource(to.stored.values(), self.market.tz), outcome.inputs.now)
        reading = LAYOUT.read(
            InputFile("mail", layout_text(documents["30917"]).encode()), LayoutOptions(), known
        )
        assert reading.faults == []
        to.keep(reading.records)

    def hours(self, day):
        return {row.code: row.values for row in day_layouts(self.form(day), day).documents["30817"].rows}


def sides(terms=""):
    return Side("operator", "141", "142", terms), Side("neighbour", "142", "141", terms)


def exchange(operator, neighbour, day):
    neighbour.send(day, operator)
    operator.send(day, neighbour)
    hours = operator.hours(day)
    assert hours == neighbour.hours(day)
    return hours


@pytest.mark.parametrize(
    ("summing", "terms", "hours"),
    [
        ("rounded", "loss_rows: true", 25),
        ("rounded", "clock_change: fixed_length", 24),
        ("exact", "clock_change: extra_hour_last", 25),
    ],
)
def test_both_sides_form_the_same_30817_over_a_clock_change(summing, terms, hours):
    operator, neighbour = sides(f"summing: {summing}, {terms}")
    for day in (date(2026, 10, 24), date(2026, 10, 25), date(2026, 10, 26)):
        operator.meter(day)
        neighbour.meter(day)
        rows = exchange(operator, neighbour, day)
        assert len(rows["9001"]) == (hours if day.day == 25 else 24)
        if summing == "rounded":
            members = [values for code, values in rows.items() if code.startswith("14")]
            assert tuple(map(sum, zip(*members, strict=True))) == rows["9001"]
    assert any(isinstance(each, TotalDay) for each in neighbour.stored.values())


def test_a_correction_lands_once_and_brings_the_month_to_its_true_energy():
    operator, neighbour = sides()
    days = [date(2026, 3, 1) + timedelta(each) for each in range(5)]
    operator.enter("estimate_agreements: [{scope: other, methods: [previous_day], agreement: A}]")
    neighbour.enter("estimate_agreements: [{scope: other, methods: [previous_day], agreement: A}]")
    sent = []
    for day in days:
        operator.meter(day)
        if day.day == 3:
            neighbour.meter(days[1])
        if day.day in (3, 4):
            neighbour.enter(
                f"corrections: [{{point: '142', start: 2026-03-02, end: 2026-03-03, correction_day: {day}}}]"
            )
        if day.day != 2:
            neighbour.meter(day)
        assert day_layouts(neighbour.form(day), day).data == ("estimated" if day.day == 2 else "no_registers")
        sent.append(exchange(operator, neighbour, day)["1421"])
    assert neighbour.hours(days[1])["1421"] == sent[1]
    corrected = [
        day.day for day in days if neighbour.form(day).named("half_hour_kwh", "142:active_in:correction")
    ]
    assert corrected == [3]
    assert [each.code for each in neighbour.form(days[1]).findings if each.code == "sent_day_differs"] == []
    metered = [
        20 * value
        for each in neighbour.stored.values()
        if isinstance(each, MeterDay)
        for value in each.values
    ]
    true = sum(kwh + (Decimal("1.7") + 11 * (kwh * 2 / 1000) ** 2) / 2 for kwh in metered)
    # Energy, loss and correction are each rounded to within half a unit.
    assert abs(sum(map(sum, sent)) - true) <= Decimal("1.5")


def test_no_rounded_member_drifts_within_a_month():
    operator, neighbour = sides("loss_rows: true")
    whole, exact = [], []
    for day in (date(2026, 3, 1) + timedelta(each) for each in range(4)):
        operator.meter(day)
        operator.send(day, neighbour)
        whole += operator.hours(day)["1411"]
        values = operator.stored["meter_day", f"main/active_in/{day}"].values
        exact += [20 * (one + other) for one, other in zip(values[::2], values[1::2], strict=True)]
    drifts = [abs(one - other) for one, other in zip(accumulate(whole), accumulate(exact), strict=True)]
    assert 0 < max(drifts) <= Decimal("0.5")


def test_every_figure_explains_itself():
    operator, neighbour = sides("summing: exact")
    day = date(2026, 3, 1)
    operator.meter(day)
    neighbour.meter(day)
    neighbour.send(day, operator)
    for sent in (False, True):
        outcome = operator.form(day)
        assert all(each.explanation().as_json()["name"] == each.name for each in outcome.figures), sent
        operator.keep([sent_day(outcome, day, datetime(2026, 3, 2, tzinfo=UTC))])


@pytest.mark.parametrize(
    "change",
    [
        "agreed_codes: [{sender: '141', code: '777', point: '141', channel: active_in}]",
        "metering_points: [{code: '141', owner: us, neighbour: other, in_total: subtracted}]",
        "metering_points: [{code: '142', owner: them, neighbour: other, in_total: reversed}]",
        "metering_points: [{code: '141', owner: us, external_codes: [{system: layout, code: '555'}]}]",
        "metering_points: [{code: '141', owner: us, neighbour: other, valid_from: 2027-01-01}]",
        "metering_points: [{code: '143', owner: us, neighbour: other}]",
        "neighbours: [{code: other, party: them, we_are: neighbour, our_code: '1', their_code: '2',"
        " total_code: '800', summing: exact, loss_rows: true, clock_change: fixed_length}]",
    ],
)
def test_a_backdated_change_of_master_data_leaves_a_sent_days_layouts_as_they_went(change):
    operator, neighbour = sides()
    day = date(2026, 10, 25)
    operator.meter(day)
    neighbour.meter(day)
    neighbour.send(day, operator)
    went = day_layouts(operator.form(day), day).documents
    operator.send(day, neighbour)
    operator.enter(change)
    if "valid_from" in change:
        del operator.stored["metering_point", "141@start"]
    again = operator.form(day)
    assert day_layouts(again, day).documents == went
    stored = Computed(
        "other", operator.market.tz, again.rows(), MemorySource(again.inputs.read.values(), again.inputs.zone)
    )
    report = DAY_LAYOUTS.write([stored], LayoutsOptions())
    assert report.content.decode() == "".join(map(layout_text, went.values()))


def test_full_codes_keep_to_14_digits_and_both_sides_read_them():
    ours, theirs = "4207001200034", "4107001300018"
    operator, neighbour = (
        Side(side, own, far, "loss_rows: true")
        for side, own, far in (("operator", ours, theirs), ("neighbour", theirs, ours))
    )
    first, second = date(2026, 3, 1), date(2026, 3, 2)
    for day in (first, second):
        operator.meter(day)
        neighbour.meter(day)
    exchange(operator, neighbour, first)
    neighbour.meter(first)
    neighbour.enter(
        f"corrections: [{{point: '{theirs}', start: {first}, end: {second}, correction_day: {second}}}]"
    )
    codes = [row.code for row in day_layouts(neighbour.form(second), second).documents["30917"].rows]
    assert codes == ["41070013000181", "48070013000181", "49070013000181"]
    assert max(map(len, exchange(operator, neighbour, second))) == 14


@pytest.mark.parametrize(
    ("code", "meant"),
    [("420700120003481", "loss"), ("420700120003491", "correction"), ("48070012000341", "loss")],
)
def test_marked_rows_are_read_in_both_forms_unless_two_points_fit(code, meant):
    side = Side("operator", "141", "4207001200034", "")
    known = Known(side.directory, MemorySource([], side.market.tz), datetime(2026, 3, 2, tzinfo=UTC))
    file = InputFile("mail", f"((//30917:0301:7:++\n({code}):0:\n==))".encode())
    [record] = LAYOUT.read(file, LayoutOptions(), known).records
    assert (record.point, record.part) == ("4207001200034", meant)
    side.enter("metering_points: [{code: '4307001200034', owner: them}]")
    assert len(LAYOUT.read(file, LayoutOptions(), known).faults) == (len(code) == 14)
