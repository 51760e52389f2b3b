"""Whatever changes in twelve published months, the living results are those of a calculation from nothing.

LIVING_SEEDS=2,3,4 picks other changes, and LIVING_STEPS gives their number.
"""

import json
import os
import random
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import pytest

from gridledger_capacity.rules.delivery.output import GroupOutput
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.records.dispatch import DayAheadOffer
from gridledger_capacity.rules.records.outages import Outage, OutageExtension
from gridledger_capacity.rules.records.repairs import OpeningRepairCount, RepairBudget
from gridledger_capacity.rules.settlement.coefficients import ILLUSTRATIVE
from gridledger_capacity.rules.settlement.records import CapacityContract, Coefficient, MonthlyLimit, OwnUse
from gridledger_common.core.periods import DAY, HOUR, Period, add_months
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.not_calculated import evaluate_or_unknown
from gridledger_common.engine.settings import SettingValue
from gridledger_common.market.markets import Market
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.limits import UnitLimit
from tests.capacity.random_months import OTHER_READINGS
from tests.system.test_living_results import sql
from tests.system.world import eventually

SEEDS = [int(seed) for seed in os.environ.get("LIVING_SEEDS", "1").split(",")]
STEPS = int(os.environ.get("LIVING_STEPS", 9))
KYIV = ZoneInfo("Europe/Kyiv")
MONTHS = {
    f"{day:%Y-%m}": Period.month(day, KYIV)
    for day in (add_months(date(2024, 11, 1), number) for number in range(12))
}
YEAR = MONTHS["2024-11"].hull(MONTHS["2025-10"])
KINDS = {
    "registry": (Plant, DeliveryGroup, Unit, UnitLimit),
    "capacity": (
        *(Outage, OutageExtension, RepairBudget, OpeningRepairCount, MonthlyLimit, OwnUse),
        *(CapacityContract, Coefficient, DayAheadOffer, GroupOutput, SettingValue),
    ),
}
FLEET = """\
plants: [{code: lake#, owner: bob#, kind: thermal}, {code: hill#, owner: bob#, kind: thermal}]
delivery_groups: [{code: lakeside#, plant: lake#, zone: price-1}, {code: top#, plant: hill#, zone: price-1}]
units:
  - {code: lake1#, plant: lake#, group: lakeside#, installed_mw: 200}
  - {code: lake2#, plant: lake#, group: lakeside#, installed_mw: 100}
  - {code: hill1#, plant: hill#, group: top#, installed_mw: 100}
"""
GROUPS = ("group#", "lakeside#", "top#")
UNITS = ("unit#", "lake1#", "lake2#", "hill1#")
CARRIED = {"long_repair_year", "long_repair_four_years", "repair_over_budget"}


def day(text):
    return datetime.fromisoformat(text).replace(tzinfo=KYIV).astimezone(UTC)


def outage(unit, start, length, kind="planned", **more):
    told = start - 30 * DAY if kind == "planned" else start
    times = {"start": start, "end": start + length, "requested_at": told, "noticed_at": told}
    return {"unit": unit, "kind": kind, **times, **more}


def first_records():
    """Ann's unit passes both allowances during the twelve months, and Bob's lake its budget."""
    span = {"start": YEAR.start, "end": YEAR.end}
    group_months = [{"group": group, "month": month} for group in GROUPS for month in MONTHS]
    monthly = [
        outage(unit, month.start + first * DAY, 4 * DAY)
        for month in MONTHS.values()
        for unit, first in (("lake1#", 19), ("unit#", 22))
        if unit == "lake1#" or month.start >= MONTHS["2025-07"].start
    ]
    return {
        "outages": [
            outage("unit#", day("2024-04-01"), 230 * DAY),
            outage("unit#", day("2025-01-10"), 170 * DAY),
            outage("hill1#", day("2025-05-25"), 20 * DAY),
            *monthly,
        ],
        "repair_budgets": [
            {"group": group, "month": f"{year}-01", "volume_mwh": volume_mwh}
            for group, volume_mwh in zip(GROUPS, (1_500_000, 100_000, 40_000), strict=True)
            for year in (2024, 2025)
        ],
        "coefficients": [
            {"market": "m#", "reduction": name, "value": value, "source": "invented"}
            for name, value in ILLUSTRATIVE.items()
        ],
        "monthly_limits": [{**each, "limits_mw": 0} for each in group_months],
        OwnUse.plural: [{**each, "own_use_mw": 5} for each in group_months],
        "capacity_contracts": [
            {"group": group, "basis": "auction", "offered_mw": 100, "selected_mw": 100} for group in GROUPS
        ],
        "day_ahead_offers": [{"group": group, **span, "offered_mw": 300} for group in GROUPS],
        "group_outputs": [{"group": group, **span, "schedule_mw": 0, "metered_mw": 0} for group in GROUPS],
    }


def lines_of(figures):
    return {each["key"]: each.get("exact") or each.get("value") for each in figures}


class Year:
    """The market, and what its statements in force say."""

    def __init__(self, world, seed):
        self.world, self.api, self.draw = world, world.operator.capacity, random.Random(seed)
        self.imports, self.outages, self.statement_lines = [], [], {}
        world.register(FLEET)
        self.send("capacity", **first_records())
        self.imports.clear()
        for month in MONTHS:
            self.api.publish_run(world.run("capacity", "capacity_month", month))

    def send(self, service, **records):
        api, content = getattr(self.world.operator, service), self.world(json.dumps(records, default=str))
        sent = api.create_import(content.encode(), file_name="change.json", reason="a change")
        self.imports.append((api, sent["id"]))

    def stored(self, service, kind):
        listed = getattr(getattr(self.world.operator, service), f"list_{kind.plural}")
        return [
            kind.model_validate(
                {name: value for name, value in each.items() if name != "meta" and value not in ("", None)}
            )
            for each in listed(market=self.world.market)
        ]

    def from_nothing(self):
        """Each month's figures, from the stored records alone. No state is carried."""
        [market] = self.stored("registry", Market)
        records = [
            record for service in KINDS for kind in KINDS[service] for record in self.stored(service, kind)
        ]
        source, now = MemorySource([market, *records], KYIV), datetime.now(UTC)
        return {
            name: [
                row._asdict()
                for group in sorted({each.code for each in source.find(DeliveryGroup, None, month)})
                for inputs in [Inputs(source, market, DeliveryGroup, group, month, now)]
                for row in evaluate_or_unknown(CAPACITY_MONTH, inputs)[0].rows()
            ]
            for name, month in MONTHS.items()
        }

    def statements(self):
        def settled():
            found = list(self.api.list_statements(market=self.world.market, in_force=True))
            return not any(each["checking"] for each in found) and found

        return {(each["start"][:7], each["party"]): each for each in eventually(settled, seconds=600)}

    def lines(self, statement):
        if statement["id"] not in self.statement_lines:
            lines = self.api.list_statement_lines(statement["id"], page_size=5000)
            self.statement_lines[statement["id"]] = [each for each in lines if each["change"] != "removed"]
        return self.statement_lines[statement["id"]]

    def check(self):
        """Reading brings results up to date, so the statements and the figures take turns to be first."""
        early = self.draw.random() < 0.5 and self.statements()
        self.expected = self.from_nothing()
        for month in self.draw.sample(list(MONTHS), len(MONTHS)):
            living = self.api.list_result_figures(
                calculation="capacity_month", market=self.world.market, period=month, page_size=5000
            )
            living, expected = list(living), self.expected[month]
            assert lines_of(living) == lines_of(expected), month
            assert [each["party"] for each in living] == [each["party"] for each in expected], month
        statements = early or self.statements()
        assert len(statements) == 2 * len(MONTHS)
        self.stale = {
            (month, party)
            for (month, party), statement in statements.items()
            if lines_of(self.lines(statement))
            != lines_of(each for each in self.expected[month] if each["party"] == party)
        }
        assert {key for key, each in statements.items() if each["stale"]} == self.stale

    def correct(self, *, alone):
        """Exactly the statements whose lines change are issued, and they have the figures from nothing."""
        month, before = self.draw.choice(sorted(self.stale))[0], self.statements()
        groups = sorted({each["subject"] for each in self.expected[month]})
        corrected = self.draw.sample(groups, 1) if alone else groups
        run = self.world.run("capacity", "capacity_month", month, corrected if alone else None)
        self.api.publish_run(run, reason="corrected")
        for key, statement in self.statements().items():
            old = self.lines(before[key])
            wanted = lines_of(old)
            if key[0] == month:
                wanted = lines_of(each for each in old if each["subject"] not in corrected)
                new = (each for each in self.expected[month] if each["subject"] in corrected)
                wanted |= lines_of(each for each in new if each["party"] == key[1])
            assert lines_of(self.lines(statement)) == wanted, key
            assert (statement["id"] == before[key]["id"]) == (wanted == lines_of(old)), key

    def parts(self):
        """A result that is calculated again gets a new part."""
        query = "SELECT starts_at, subject, origin FROM results WHERE market = %s AND calculation = %s"
        rows = sql(self.world, "capacity", query, self.world.market, "capacity_month")
        return {(f"{at.astimezone(KYIV):%Y-%m}", code, part) for at, code, part in rows if at in YEAR}

    def some_time(self):
        """Often about the end of a month, and now and then before the twelve."""
        draw = self.draw
        days = draw.choice([draw.randint(-3, 1), draw.randint(-60, 27)])
        return draw.choice(list(MONTHS.values())).start + days * DAY + draw.randrange(24) * HOUR

    def some_month(self):
        return self.draw.choice(list(MONTHS))

    def file_outage(self, kind, length):
        lost = self.draw.choice([{}, {"reduction_mw": 40}])
        self.outages.append(outage(self.draw.choice(UNITS), self.some_time(), length, kind, **lost))
        self.send("capacity", outages=self.outages[-1:])

    def repair(self):
        self.file_outage("planned", self.draw.randint(3, 70) * DAY)

    def trip(self):
        kind = self.draw.choice(["emergency", "urgent", "unplanned"])
        self.file_outage(kind, self.draw.randint(2, 130) * HOUR)

    def shorten_a_repair(self):
        first = self.draw.choice(first_records()["outages"][:3])
        self.send("capacity", outages=[first | {"end": first["end"] - self.draw.randint(1, 15) * DAY}])

    def extend_a_repair(self):
        first = self.draw.choice(first_records()["outages"])
        end = first["end"] + self.draw.randint(1, 20) * DAY
        told = {name: first[name] for name in ("unit", "kind", "requested_at", "noticed_at")}
        self.send("capacity", outage_extensions=[{**told, "outage_start": first["start"], "end": end}])

    def budget(self):
        volume = {"month": self.some_month(), "volume_mwh": self.draw.randrange(60_000)}
        self.send("capacity", repair_budgets=[{"group": self.draw.choice(GROUPS), **volume}])

    def opening_count(self):
        through = self.some_month()
        count = {"through": through, "hours": int(through[5:]) * self.draw.randrange(600)}
        self.send("capacity", opening_repair_counts=[{"unit": self.draw.choice(UNITS), **count}])

    def setting(self):
        name = self.draw.choice(
            ["repair_budget_period", "planned_without_schedule", "repair_through_weekend"]
        )
        scope = self.draw.choice(["m#", "bob#", "lake#", "group#"])
        self.send("capacity", setting_values=[{"scope": scope, "name": name, "value": OTHER_READINGS[name]}])

    def limit(self):
        month = MONTHS[self.some_month()]
        limit = {"limits_mw": self.draw.randint(1, 30), "valid_from": month.start, "valid_to": month.end}
        self.send("registry", unit_limits=[{"unit": self.draw.choice(UNITS), **limit}])

    def amend(self, kind, code, since, **fields):
        self.world.operator.registry.amend_record(
            kind=kind, key=self.world(code), valid_from=since, fields=fields, reason="a change"
        )

    def rerate(self):
        installed_mw = str(self.draw.randint(80, 400))
        self.amend("unit", self.draw.choice(UNITS), f"{self.some_month()}-01", installed_mw=installed_mw)

    def sell(self):
        owners = [each.owner for each in self.stored("registry", Plant) if each.code == self.world("hill#")]
        buyer = self.world("bob#" if self.world("ann#") in owners else "ann#")
        self.amend("plant", "hill#", f"{self.some_month()}-{self.draw.choice(['01', '12'])}", owner=buyer)

    def new_group(self):
        code = f"new{self.draw.randrange(10**6)}-#"
        own = {"market": "m#", "plant": "lake#", "valid_from": MONTHS["2025-09"].start}
        self.send(
            "registry",
            delivery_groups=[{"code": code, "zone": "price-1", **own}],
            units=[{"code": f"{code}.1", "group": code, "installed_mw": 50, **own}],
        )
        # Its unit may be named later, and it could then not be withdrawn.
        self.imports.pop()

    def withdraw(self):
        if self.imports:
            api, name = self.imports.pop(self.draw.randrange(len(self.imports)))
            api.withdraw_import(name, reason="a mistake")

    def changes(self):
        """Each kind comes once before any comes again."""
        kinds = [
            *(self.repair, self.repair, self.trip, self.shorten_a_repair, self.extend_a_repair, self.budget),
            *(self.opening_count, self.setting, self.limit, self.rerate, self.sell, self.new_group),
            *[self.withdraw] * 4,
        ]
        while True:
            yield from self.draw.sample(kinds, len(kinds))


def months_calculated_again(year, change):
    before = year.parts()
    year.send("capacity", outages=[change])
    year.check()
    return sorted((month, subject) for month, subject, _ in year.parts() - before)


@pytest.mark.parametrize("seed", SEEDS)
def test_living_results_equal_a_calculation_from_nothing(world, seed):
    year, lake = Year(world, seed), world("lakeside#")

    trip = outage("lake2#", day("2025-03-10"), DAY, "emergency")
    assert months_calculated_again(year, trip) == [("2025-03", lake)], "it alters no count"
    assert year.stale == {("2025-03", world("bob#"))}
    classes = {each["of"] for rows in year.expected.values() for each in rows if each["name"] == "hourly_mw"}
    paid = [
        each["value"] for rows in year.expected.values() for each in rows if each["name"] == "delivered_mw"
    ]
    assert len(paid) == 36 and None not in paid
    assert classes >= CARRIED, "the months must rest on what is carried"

    # Four days of 200 MW in each month pass 100,000 MWh in June, and with 4,800 MWh more in May.
    repair = outage("lake2#", day("2025-03-13"), 2 * DAY)
    assert ("2025-05", lake) in months_calculated_again(year, repair)
    assert ("2025-05", world("bob#")) in year.stale

    changes = year.changes()
    for step in range(STEPS):
        for _ in range(year.draw.choice([1, 2, 2])):
            change = next(changes)
            print(step, change.__name__)
            change()
        year.check()
        if step % 3 == 1 and year.stale:
            year.correct(alone=step % 2 == 1)
    year.check()
