"""Clauses 14 to 16: whether the monitoring is what the regulation asks for. No verdict changes."""

from collections.abc import Iterator
from decimal import Decimal

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.fcr.calculation import MOST_NEIGHBOURS, only_generates
from gridledger_ancillary.rules.reserves.records import LinkFault, MonitoringSystem, Reserve
from gridledger_ancillary.rules.reserves.settlement import Settlement
from gridledger_ancillary.rules.reserves.signal_faults import Inspected
from gridledger_ancillary.rules.reserves.verdicts import Judgement
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import SECOND
from gridledger_common.engine.calculation import Figure, Finding, Problem
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_rulebooks.fleet import Unit
from gridledger_rulebooks.telemetry import TelemetryBlock

_LIMITS = ("power_mw", "max_mw", "min_mw")
NEEDED: dict[Reserve, tuple[str, ...]] = {
    "fcr": ("fcr_on", "frequency_hz", *_LIMITS, "setpoint_mw", "droop_percent", "dead_band_hz"),
    "afrr": ("afrr_on", "central_control", *_LIMITS, "setpoint_mw"),
    "mfrr": _LIMITS,
    "rr": _LIMITS,
    "synchronous_condenser": ("voltage_kv", "condenser_mode", "reactive_mvar"),
}
SIGNALS_MISSING = Problem(
    "signals_missing", "{asset} sends no {signals}, which {of} needs", book.SIGNALS_NEEDED
)
NOT_LIVE = Problem(
    "not_sent_live",
    "the telemetry of {asset} was not sent live, and no link fault is recorded",
    book.SAMPLING,
)
INACCURATE = WorkProblem(
    "instruments_inaccurate",
    "the monitoring system of {asset} falls short in {fields}",
    book.ACCURACY,
    stands=True,
)
UNSAFE = WorkProblem(
    "archive_unsafe", "the archive of {asset} falls short in {fields}", book.ARCHIVE, stands=True
)


def reserve_findings(judgement: Judgement) -> Iterator[Finding]:
    settlement, owed = judgement.settlement, judgement.owed
    for code, samples in judgement.samples().items():
        yield from Inspected(settlement.evidence, code, settlement.period).gaps(samples, owed.reserve)
    for code, names in _lacking(judgement):
        if names:
            yield SIGNALS_MISSING.found(code, settlement.period, owed.reserve, signals=", ".join(names))


def _lacking(judgement: Judgement) -> Iterator[tuple[str, list[str]]]:
    """Clause 16: the signals that each service needs, and that are not sent."""
    owed, settlement = judgement.owed, judgement.settlement

    def lacking(unit: Unit, *needed: str) -> tuple[str, list[str]]:
        charge = ("charge_percent",) if unit.technology == "storage" else ()
        return unit.code, [name for name in (*needed, *charge) if not sends(unit, name)]

    def sends(unit: Unit, name: str) -> bool:
        if settlement.trace(unit.code).has(name, settlement.inside):
            return True
        shared = len(settlement.members) == 1 or name == "frequency_hz"
        return shared and settlement.trace(settlement.code).has(name, settlement.inside)

    if owed.reserve == "fcr":
        yield from (lacking(member.unit, *NEEDED["fcr"]) for member in judgement.members)
        return
    yield settlement.code, [name for name in NEEDED[owed.reserve] if not owed.holders.sources(name)]
    for unit in owed.holders.on_line(settlement.period) if owed.reserve != "synchronous_condenser" else ():
        yield lacking(unit, "power_mw")


def signal_findings(settlement: Settlement) -> Iterator[Finding]:
    evidence, period, inside = settlement.evidence, settlement.period, settlement.inside
    assets = {settlement.code: settlement.members} | {unit.code: [unit] for unit in settlement.members}
    traces = {code: settlement.trace(code) for code in assets}
    frequencies = {
        code: own["frequency_hz"][inside] for code, own in traces.items() if own.has("frequency_hz", inside)
    }
    live_within = settlement.setting(book.LIVE_WITHIN_SECONDS).value
    link_failed = bool(evidence.during(LinkFault, period))
    for code, units in assets.items():
        if not units or not (blocks := evidence.during(TelemetryBlock, period, code)):
            continue
        inspected, own = Inspected(evidence, code, period), traces[code]
        if code in frequencies:
            others = [other for other in frequencies if other != code][:MOST_NEIGHBOURS]
            yield from inspected.frequency(frequencies[code], {other: frequencies[other] for other in others})
        checked = evidence.during(MonitoringSystem, period, code)
        range_mw = checked[0].sensor_range_mw if checked else None
        rated_mw = sum((unit.installed_mw for unit in units), Decimal(0))
        generates = all(only_generates(evidence.inputs, unit) for unit in units)
        yield from inspected.power(
            own["power_mw"][inside], own["setpoint_mw"][inside], rated_mw, generates, range_mw
        )
        delays = [
            (at - block.end) // SECOND
            for block in blocks
            if (at := block.received_at or block.meta.recorded_at)
        ]
        if delays and min(delays) > live_within and not link_failed:
            yield NOT_LIVE.found(code, period)


def systems(inputs: Inputs) -> Iterator[Figure | Finding]:
    """Clause 14 (rule 14/c) and clause 15: what the operator's check found of each monitoring system."""
    for system in inputs.get(MonitoringSystem, [inputs.subject, *(unit.code for unit in inputs.get(Unit))]):
        period = system.validity.shared_with(inputs.period) or inputs.period
        clock, frequency, grade, mean, power_step = (
            inputs.parameter(parameter, period.start)
            for parameter in (
                book.CLOCK_ERROR_SECONDS,
                book.FREQUENCY_ERROR_HZ,
                book.POWER_CLASS,
                book.POWER_MEAN_SECONDS,
                book.POWER_STEP_PERCENT,
            )
        )
        months = inputs.parameter(book.ARCHIVE_MONTHS, period.start)
        accuracy = {
            "clock_error_seconds": (system.clock_error_seconds <= clock.value, clock.why),
            "frequency_error_hz": (system.frequency_error_hz <= frequency.value, frequency.why),
            "power_class": (system.power_class <= grade.value, grade.why),
            "power_mean_seconds": (system.power_mean_seconds == mean.value, mean.why),
            "power_step_mw": (
                system.power_step_mw * 100 <= power_step.value * system.sensor_range_mw,
                power_step.why,
            ),
        }
        archive: dict[str, tuple[bool, Explanation | None]] = {
            "archive_months": (system.archive_months >= months.value, months.why),
            **{
                name: (getattr(system, name), None)
                for name in ("tamper_proof", "survives_power_loss", "exports_any_span", "logs_faults")
            },
        }
        for name, problem, tests in (
            ("instruments_conform", INACCURATE, accuracy),
            ("archive_conforms", UNSAFE, archive),
        ):
            short = [field for field, (holds, _) in tests.items() if not holds]
            parts = (
                step("conforms", holds, system.cite(field), limit) for field, (holds, limit) in tests.items()
            )
            yield figure_of(period, step(name, not short, *parts, rule=problem.rule), system.unit)
            if short:
                yield problem.found(system.unit, period, fields=", ".join(short))
