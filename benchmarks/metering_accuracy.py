"""How well metering estimates, validates and computes losses. docs/metering-accuracy.md gives the method.

python -m benchmarks.metering_accuracy estimates vic_elec_halfhourly.csv [held_out | tuning | all]
python -m benchmarks.metering_accuracy validation EIA_NSB.csv [held_out | tuning | all]
python -m benchmarks.metering_accuracy losses
"""

import csv
import json
import subprocess
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from statistics import mean, median

from benchmarks.harness import peer_python
from gridledger_common.core.periods import DAY, HALF_HOUR, Period
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import Outcome, evaluate_records
from gridledger_common.market.markets import CalendarDay, Market, RulebookInForce
from gridledger_metering.rules.collection.readings import MeterDay, MeterReading
from gridledger_metering.rules.forming.boundary_energy import BOUNDARY_ENERGY
from gridledger_metering.rules.substitution.entries import EstimateAgreement
from gridledger_rulebooks.metering import MeteringPoint
from gridledger_rulebooks.meters import Line, Meter, Transformer

HELD_OUT_YEAR = 2014
# The faults come in spells, so whole years would give the two parts different kinds of them.
HELD_OUT_MONTHS = (2, 4, 6, 8, 10, 12)


def formed(
    records: Iterable[Record], zone: str, first: date, last: date, channels: tuple[str, ...] = ("active_in",)
) -> Outcome:
    market = Market(code="m", zone=zone, rulebooks=(RulebookInForce(rulebook="metering"),))
    point = MeteringPoint(code="p", market="m", owner="o")
    meter = Meter(code="main", market="m", point="p", channels=channels)
    period = Period.day(first, market.tz).hull(Period.day(last, market.tz))
    return evaluate_records(BOUNDARY_ENERGY, [point, meter, *records], market, "p", period)


def meter_day(day: date, values: list[Decimal | None], channel: str = "active_in") -> MeterDay:
    return MeterDay(meter="main", channel=channel, day=day, values=values)


def is_in(part: str, is_held_out: bool) -> bool:
    return {"held_out": is_held_out, "tuning": not is_held_out, "all": True}[part]


def estimates(path: str, part: str = "held_out") -> None:
    zone = "Australia/Melbourne"
    days: dict[date, list[Decimal]] = defaultdict(list)
    holidays = {}
    for row in csv.DictReader(Path(path).read_text().splitlines()):
        day = date.fromisoformat(row["local_date"])
        days[day].append(Decimal(row["demand"]))
        if row["holiday"] == "1":
            holidays[day] = CalendarDay(market="m", day=day, working=False)
    stored = {day: meter_day(day, values) for day, values in days.items()}
    hidden = [day for day in sorted(days)[21:] if is_in(part, day.year == HELD_OUT_YEAR)]
    tz = Market(code="m", zone=zone).tz
    print(f"{len(hidden)} days hidden, one at a time")
    print("method: mean, median, on holidays and a week after, of the day's total")
    for method in ("same_day_last_week", "like_day", "scaled_like_day", "previous_day"):
        errors, totals = {}, []
        for day in hidden:
            earlier = [day - back * DAY for back in range(22)]
            records: list[Record] = [stored[each] for each in earlier[1:]]
            records += [holidays[each] for each in earlier if each in holidays]
            if method != "like_day":
                records.append(EstimateAgreement(scope="p", methods=(method,), agreement="trial"))
            period, true = Period.day(day, tz), days[day]
            for at, value in ((period.start, 0), (period.end, sum(true))):
                records.append(MeterReading(meter="main", channel="active_in", at=at, value=value))
            outcome = formed(records, zone, day, day)
            assert {each.value for each in outcome.named("method")} == {method}, day
            found = [each.value for each in outcome.named("boundary_kwh")]
            errors[day] = mean(
                float(abs(one - other) / other) for one, other in zip(found, true, strict=True)
            )
            totals.append(float(abs(sum(found) - sum(true)) / sum(true)))
        special = [error for day, error in errors.items() if day in holidays or day - 7 * DAY in holidays]
        print(
            f"{method}: {mean(errors.values()):.1%}, {median(errors.values()):.1%}, "
            f"{mean(special):.1%} ({len(special)} days), {mean(totals):.1%}"
        )


def validation(path: str, part: str = "held_out") -> None:
    days: dict[date, list[Decimal | None]] = defaultdict(lambda: [None] * 48)
    labels = {}
    for row in csv.DictReader(Path(path).read_text().splitlines()):
        at = datetime.fromisoformat(row["date_time"] + "Z")
        if row["category"] != "MISSING":
            days[at.date()][2 * at.hour : 2 * at.hour + 2] = [Decimal(row["raw demand (MW)"]) * 500] * 2
            if is_in(part, at.month in HELD_OUT_MONTHS):
                labels[at] = row["category"]
    stored = [meter_day(day, values) for day, values in days.items()]
    # A run covers at most a year.
    years = [list(year) for _, year in groupby(sorted(days), key=lambda day: day.year)]
    outcomes = [formed(stored, "UTC", year[0], year[-1]) for year in years]
    flags: dict[datetime, set[str]] = defaultdict(set)
    for figure in (each for outcome in outcomes for each in outcome.named("failed_checks")):
        for half in figure.period.split(HALF_HOUR):
            # The second half speaks for the hour, as the first may be the start of a run of equal values.
            if half.start.minute and half.start.replace(minute=0) in labels:
                flags[half.start.replace(minute=0)] |= {each.split(":")[1] for each in figure.value.split()}
    print("category: hours, recall by any check; the check that finds most, its recall and its precision")
    flagged = Counter(check for failed in flags.values() for check in failed)
    for category, count in Counter(labels.values()).most_common():
        found = [failed for at, failed in flags.items() if labels[at] == category]
        line = f"{category}: {count}, {len(found) / count:.1%}"
        for check, hits in Counter(check for failed in found for check in sorted(failed)).most_common(1):
            line += f"; {check}, {hits / count:.1%}, {hits / flagged[check]:.1%}"
        print(line)
    print("check: hours flagged, precision against any category, and what the authors call them")
    for check in ("frozen", "spike", "history", "negative", "any"):
        called = Counter(labels[at] for at, failed in flags.items() if check in {*failed, "any"})
        if total := called.total():
            print(f"{check}: {total}, {1 - called['OKAY'] / total:.1%}, {dict(called.most_common())}")
    # A work item is a day's failures of one check.
    items: dict[tuple[date, str], bool] = defaultdict(bool)
    for at, failed in flags.items():
        for check in failed:
            items[at.date(), check] |= labels[at] != "OKAY"
    print(f"work items: {len(items)}, of which {sum(items.values())} hold an hour that the authors flag")
    bad = [at for at, label in labels.items() if label != "OKAY"]
    print(f"recall over all: {sum(at in flags for at in bad) / len(bad):.1%}")


LOAD_FLOW = """
import json, sys, pandapower as pp
results = []
for kind, regulated, p_mw, q_mvar in json.load(sys.stdin):
    net = pp.create_empty_network()
    near, far = (pp.create_bus(net, kv) for kv in ((110, 10) if kind == "transformer" else (35, 35)))
    pp.create_ext_grid(net, near, vm_pu=1.0)
    if kind == "transformer":
        pp.create_transformer_from_parameters(net, near, far, 10, 110, 10,
            vkr_percent=0.6, vk_percent=10.5, pfe_kw=14, i0_percent=0.9)
    else:
        pp.create_line_from_parameters(net, near, far, 10, 0.249, 0.414, 0, 0.39)
    pp.create_load(net, far, p_mw, q_mvar)
    pp.runpp(net, numba=False)
    for _ in range(4 if regulated else 0):
        net.ext_grid["vm_pu"] += 1 - net.res_bus.vm_pu[far]
        pp.runpp(net, numba=False)
    lost = net.res_trafo if kind == "transformer" else net.res_line
    results.append([lost.pl_mw[0] * 500, lost.ql_mvar[0] * 500, net.res_bus.vm_pu[far]])
print(json.dumps(results))
"""


def losses() -> None:
    python = peer_python("pandapower", "pandapower==3.5.6")
    place = {"code": "e", "market": "m", "point": "p"}
    elements = {
        "transformer": Transformer(
            **place,
            rated_mva=10,
            no_load_loss_kw=14,
            load_loss_kw=60,
            no_load_current_percent="0.9",
            short_circuit_voltage_percent="10.5",
        ),
        "line": Line(**place, voltage_kv=35, resistance_ohm="2.49", reactance_ohm="4.14"),
    }
    cases = [
        (kind, regulated, mw, mw / 3)
        for regulated in (True, False)
        for kind in elements
        for mw in (1.5, 3, 4.5, 6, 7.5, 9)
    ]
    done = subprocess.run(
        [python, "-c", LOAD_FLOW], input=json.dumps(cases), capture_output=True, text=True, check=True
    )
    day, channels = date(2026, 3, 10), ("active_in", "reactive_in")
    print("element, MW: our kWh, pandapower's, difference; the same for kvarh; voltage at the meter")
    for (kind, regulated, *power), (*theirs, voltage) in zip(cases, json.loads(done.stdout), strict=True):
        days = [
            meter_day(day, [Decimal(str(each)) * 500] * 48, channel)
            for each, channel in zip(power, channels, strict=True)
        ]
        element = elements[kind].model_copy(update={"rated_voltage_at": "meter" if regulated else "boundary"})
        outcome = formed([element, *days], "UTC", day, day, channels)
        ours = [float(outcome.named(f"day_loss_{unit}")[0].value) / 48 for unit in ("kwh", "kvarh")]
        compared = "; ".join(
            f"{one:.2f}, {other:.2f}, {one / other - 1:+.1%}" for one, other in zip(ours, theirs, strict=True)
        )
        print(f"{kind}, {power[0]}: {compared}; {voltage:.3f}")


if __name__ == "__main__":
    {"estimates": estimates, "validation": validation, "losses": losses}[sys.argv[1]](*sys.argv[2:])
