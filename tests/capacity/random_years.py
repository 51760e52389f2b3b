"""Years of random repairs in two groups, and a keeper of carried states in memory."""

from datetime import date
from itertools import pairwise

from gridledger_capacity.rules.records import outages, repairs
from gridledger_capacity.rules.repairs.reserve_hours import ReservePlacement
from gridledger_common.core.periods import DAY, FOREVER, HOUR, Period, add_months
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.settings import SettingValue
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit
from gridledger_rulebooks.limits import UnitLimit
from tests.capacity.plain.facts import MOSCOW
from tests.capacity.random_months import MARKET, OTHER_READINGS, RandomMonth

NOW = Period.month(date(2026, 1, 1), MOSCOW).start


class RandomYears(RandomMonth):
    """Its outages crowd around the ends of months."""

    def __init__(self, seed, months=30):
        super().__init__(seed)
        draw = self.draw
        first = date(draw.choice([2014, 2016, 2017]), 9, 1)
        self.months = [Period.month(add_months(first, index), MOSCOW) for index in range(months)]
        zones = draw.sample(["price-1", "price-2", "non-price-2"], 2)
        group = {"market": "m", "plant": "plant"}
        self.records = [
            Plant(code="plant", market="m", owner="owner", kind=draw.choice(["thermal", "hydro"])),
            DeliveryGroup(code="other", zone="price-1", **group),
            *self._changing(DeliveryGroup(code="group", zone=zones[0], **group), zone=zones[1]),
        ]
        for name in ("repair_through_weekend", "planned_without_schedule"):
            since = draw.choice(self.months).start
            chosen = SettingValue(scope="m", name=name, value=OTHER_READINGS[name], valid_from=since)
            self.records += [chosen] * draw.randint(0, 1)
        for code, change in (
            ("G1", {"installed_mw": draw.choice([50, 300])}),
            ("G2", {"group": "other"}),
            ("G3", {"group": "group"}),
        ):
            home = "other" if code == "G3" else "group"
            self.records += self._changing(Unit(code=code, group=home, installed_mw=200, **group), **change)
            self.records += self._history(code)
        for month in self.months:
            day = month.start.astimezone(MOSCOW).date()
            self.records.append(
                repairs.RepairBudget(group="group", month=day, volume_mwh=self.power(0, 30000))
            )
            if draw.random() < 0.05:
                volume_mwh = self.power(0, 90000)
                self.records.append(
                    repairs.OpeningRepairVolume(group="group", through=day, volume_mwh=volume_mwh)
                )

    def _changing(self, asset, **change):
        if self.draw.random() < 0.3:
            return [asset]
        at = self.draw.choice(self.months[1:]).start + ("zone" not in change) * self.draw.choice([0, 9]) * DAY
        fields = asset.model_dump(exclude_unset=True)
        return [type(asset)(**fields, valid_to=at), type(asset)(**fields | change, valid_from=at)]

    def _history(self, unit):
        draw = self.draw
        edges = sorted(month.start for month in draw.sample(self.months, 4))
        for start, end in pairwise(edges):
            yield UnitLimit(unit=unit, limits_mw=self.power(0, 30), valid_from=start, valid_to=end)
        contract = {"start": edges[0], "end": edges[2] + draw.randint(0, 48) * HOUR}
        yield repairs.ControlService(unit=unit, state="contracted", **contract)
        yield repairs.ControlService(unit=unit, state="requested", **contract)
        yield ReservePlacement(unit=unit, **contract)
        for month in self.months:
            day = month.start.astimezone(MOSCOW).date()
            if draw.random() < 0.04:
                yield repairs.OpeningRepairCount(
                    unit=unit, through=day, hours=day.month * draw.randint(0, 600)
                )
            if draw.random() < 0.08:
                yield self.planned(unit, month.start + 10 * DAY, draw.randint(20, 220) * DAY)
            if draw.random() < 0.4:
                self.period = Period(month.end - 3 * DAY, month.end)
                around = self.outages(unit, draw.choice(["unit", "boiler"]), number=f"n{day:%Y%m}")
                since = month.end - 4 * DAY
                yield from (each for each in around if each.outage_id[2] > since)

    def planned(self, unit, start, length):
        filed = start - 30 * DAY
        return outages.Outage(
            unit=unit, kind="planned", start=start, end=start + length, requested_at=filed, noticed_at=filed
        )


class Keeper:
    """It steps from the latest earlier state that it has. Nothing changes in its source."""

    def __init__(self, source):
        self.source, self.states, self.read = source, {}, {}

    def inputs(self, month, subject="group"):
        return Inputs(self.source, MARKET, DeliveryGroup, subject, month, NOW, self)

    def __call__(self, carry, inputs):
        at, own = inputs.period.start, inputs.apart()
        kept = self.states.setdefault((carry.name, inputs.subject), {})
        if at not in kept:
            latest = max((earlier for earlier in kept if earlier < at), default=FOREVER)
            kept[at] = carry.state(own, kept.get(latest))
            self.read[at] = own.read
        return kept[at]


def source_of(records):
    return MemorySource(records, MOSCOW)
