"""Judging and simulating one unit from files alone."""

import random
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from gridledger_ancillary.domain import DOMAIN
from gridledger_ancillary.formats.telemetry import TableOptions, read_samples, telemetry_text
from gridledger_ancillary.rules.reserves.fcr import FCR
from gridledger_ancillary.rules.simulator import SimulatedUnit
from gridledger_common.blocks import MISSING
from gridledger_common.calculation import Outcome, evaluate_records
from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.text import InputFile
from gridledger_common.master.fleet import Unit
from gridledger_common.master.markets import Market, RulebookInForce
from gridledger_common.periods import HOUR, Period, utc, zone_named
from gridledger_common.scenarios import setting_records
from gridledger_common.shared.telemetry import PLACES, blocks_of, instant_at

LONGEST_SPAN_DAYS = 366
GAP_SECONDS = 60


def check_fcr(
    file: InputFile, options: TableOptions, unit: Unit, settings: Mapping[str, str]
) -> tuple[Outcome, list[Fault]]:
    market = Market(
        code=unit.market, zone=options.zone or "UTC", rulebooks=(RulebookInForce(rulebook="reserves"),)
    )
    samples, warnings, meta = read_samples(file, options, market.tz)

    def hour_of(row: int) -> datetime:
        return utc(instant_at(samples.unix_seconds[row]).astimezone(market.tz).replace(minute=0, second=0))

    period = Period(hour_of(0), hour_of(-1) + HOUR)
    if period.length.days > LONGEST_SPAN_DAYS:
        cause = f"this row is over {LONGEST_SPAN_DAYS} days after line {samples.lines[0]}; check their dates"
        raise Refused(cause, file.place(int(samples.lines[-1])))
    records = [unit, *blocks_of(unit.code, samples, meta), *setting_records(DOMAIN, market, settings)]
    outcome = evaluate_records(FCR, records, market, unit.code, period)
    return outcome, [*warnings, *(Fault(each.message, file.place()) for each in outcome.findings)]


def simulate(
    file: InputFile, options: TableOptions, unit: SimulatedUnit, gaps: int
) -> tuple[Iterator[str], list[Fault]]:
    samples, warnings, _ = read_samples(file, options, zone_named("UTC"), ["frequency_hz"])
    known = samples.signals["frequency_hz"] != MISSING
    frequency_hz = (samples.signals["frequency_hz"][known] / 10**PLACES).tolist()
    return simulated_text(unit, samples.unix_seconds[known].tolist(), frequency_hz, gaps), warnings


def simulated_text(
    unit: SimulatedUnit, seconds: Sequence[int], frequency_hz: Sequence[float], gaps: int = 0
) -> Iterator[str]:
    starts = random.Random(unit.seed).sample(seconds, min(gaps, len(seconds)))
    lost = {start + offset for start in starts for offset in range(GAP_SECONDS)}
    rows = [
        row
        for row in zip(seconds, frequency_hz, unit.power_mw(seconds, frequency_hz), strict=True)
        if row[0] not in lost
    ]
    return telemetry_text(
        [second for second, _, _ in rows],
        [f"{frequency:.8g}" for _, frequency, _ in rows],
        [f"{power:.3f}" for _, _, power in rows],
        [f"{unit.setpoint_mw:.9g}"] * len(rows),
    )
