"""Scenarios: worked examples, written as data, that go through a service's whole calculation.

CONTRIBUTING.md describes the file format.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from decimal import Decimal
from pathlib import Path
from typing import Any

from gridledger_common.core.errors import GridledgerError, Place, Refused
from gridledger_common.core.explanation import Value, exact_text, value_text
from gridledger_common.core.fields import Flag
from gridledger_common.core.models import Model, validated
from gridledger_common.core.periods import parse_instant, parse_period
from gridledger_common.core.records import Record
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import line_of, read_yaml
from gridledger_common.engine.admission import admit
from gridledger_common.engine.calculation import Figure, Finding, Outcome, evaluate_records
from gridledger_common.engine.domain import Domain, named
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_common.engine.settings import SettingValue
from gridledger_common.files.record_files import all_formats
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market


class Expectation(Model):
    """A figure, a step behind a figure, or a finding. With `rule`, that very node must cite the rule."""

    figure: str | None = None
    finding: str | None = None
    of: str | None = None
    at: str | None = None
    step: str | None = None
    about: Mapping[str, str] = {}
    value: str | None = None
    values: tuple[str | None, ...] = ()
    """The values of consecutive figures, from `at` or from the first."""
    absent: Flag = False
    rule: str | None = None


class ScenarioFile(Model):
    format: str
    content: str
    name: str = "scenario file"
    options: Mapping[str, Any] = {}


class Scenario(Model):
    name: str
    working: str
    """How the expected values follow from the clause."""
    calculation: str
    subject: str
    period: str
    now: str | None = None
    given: Mapping[str, Any] = {}
    files: tuple[ScenarioFile, ...] = ()
    settings: Mapping[str, str] = {}
    expect: tuple[Expectation, ...] = ()
    refused: str | None = None
    """Words that the refusal must hold, if the input is to be refused."""

    @property
    def rules(self) -> set[str]:
        """The rules whose own value or event it asserts."""
        return {
            expectation.rule for expectation in self.expect if expectation.rule and not expectation.absent
        }


@dataclass(frozen=True)
class Case:
    domain: Domain
    scenario: Scenario
    place: Place

    @property
    def rulebook(self) -> str:
        return self.domain.calculation(self.scenario.calculation).rulebook.name


def cases_of(domain: Domain) -> Iterator[Case]:
    for folder in domain.scenario_folders:
        for path in sorted(folder.rglob("*.yaml")):
            yield from cases_in(domain, path)


def cases_in(domain: Domain, path: Path) -> Iterator[Case]:
    """A file's top-level fields are defaults for its scenarios. `given` is merged kind by kind."""
    document = read_yaml(InputFile(path.name, path.read_bytes()))
    defaults = {name: value for name, value in document.items() if name not in ("scenarios", "anchors")}
    for own in document["scenarios"]:
        place = Place(path.name, line_of(own))
        merged = {name: {**defaults.get(name, {}), **own.get(name, {})} for name in ("given", "settings")}
        yield Case(domain, validated(Scenario, {**defaults, **own, **merged}, place), place)


def failures(case: Case) -> list[str]:
    """Run a scenario, and say which of its expectations do not hold."""
    scenario = case.scenario
    try:
        outcome, findings = outcome_of(case)
    except GridledgerError as error:
        return [] if scenario.refused and scenario.refused in str(error) else [f"refused: {error}"]
    if scenario.refused:
        return [f"expected a refusal with {scenario.refused!r}"]
    if not scenario.expect:
        return ["the scenario expects nothing"]
    checks = (
        _finding_failure(expectation, findings, outcome.inputs.zone)
        if expectation.finding
        else _figure_failure(expectation, outcome)
        for expectation in scenario.expect
    )
    return [failure for failure in checks if failure]


def outcome_of(case: Case) -> tuple[Outcome, list[Finding]]:
    """The scenario's outcome, and the findings of its files and its calculation together."""
    domain, scenario = case.domain, case.scenario
    directory = Directory()
    given = drafts_in(scenario.given, domain.readable_kinds(), InputFile(case.place.file, b""))
    records = admit(given.records, directory, given.faults)
    market = directory.market_of(scenario.subject)
    if market is None:
        raise Refused(f"the subject {scenario.subject!r} is not among the given records", case.place)
    period = parse_period(scenario.period, market.tz)
    now = parse_instant(scenario.now, market.tz) if scenario.now else period.end
    findings = []
    for file in scenario.files:
        format = named("format", file.format, (*all_formats(domain), *domain.scenario_formats))
        options = validated(format.options, file.options, case.place, market.tz)
        known = Known(directory, MemorySource(records, market.tz), now)
        reading = format.read(InputFile(file.name, file.content.encode()), options, known)
        newest = (*records, *admit(reading.records, directory, reading.faults))
        records = list({record.identity: record for record in newest}.values())
        findings += reading.findings
    records += setting_records(domain, market, scenario.settings)
    calculation = domain.calculation(scenario.calculation)
    outcome = evaluate_records(calculation, records, market, scenario.subject, period, now)
    return outcome, findings + outcome.findings


def setting_records(domain: Domain, market: Market, settings: Mapping[str, str]) -> list[Record]:
    """Settings given by name, as records for the whole market."""
    for name, value in settings.items():
        domain.setting(name).parse(value)
    return [SettingValue(scope=market.code, name=name, value=value) for name, value in settings.items()]


def _finding_failure(expected: Expectation, findings: list[Finding], zone: tzinfo) -> str | None:
    matching = [
        finding
        for finding in findings
        if finding.code == expected.finding
        and expected.of in (None, finding.of)
        and (expected.at is None or parse_instant(expected.at, zone) in finding.period)
        and expected.about.items() <= finding.values.items()
    ]
    if expected.absent:
        return f"finding {expected.finding} was raised: {matching[0].message}" if matching else None
    if not matching:
        return f"no finding {expected.finding} matches; raised: {[finding.message for finding in findings]}"
    if expected.rule and not any(finding.rule and finding.rule.id == expected.rule for finding in matching):
        return f"finding {expected.finding} does not cite rule {expected.rule}"
    return None


def _figure_failure(expected: Expectation, outcome: Outcome) -> str | None:
    label = " ".join(part for part in (expected.figure, expected.of, expected.at, expected.step) if part)
    figures = sorted(outcome.named(expected.figure or "", expected.of), key=lambda figure: figure.period)
    if expected.at:
        at = parse_instant(expected.at, outcome.inputs.zone)
        figures = [
            figure
            for figure in figures
            if at in figure.period or (expected.values and at < figure.period.end)
        ]
    if expected.absent and not expected.step:
        return f"{label} is {value_text(figures[0].value)}, and should be absent" if figures else None
    wanted = expected.values or (expected.value,)
    if len(figures) < len(wanted) or (not expected.values and len(figures) > 1):
        return f"{label}: {len(figures)} figures match, not {len(wanted)}"
    for figure, value in zip(figures, wanted, strict=False):
        if failure := _value_failure(expected, figure, value):
            return f"{label} ({figure.period}): {failure}"
    return None


def _value_failure(expected: Expectation, figure: Figure, wanted: str | None) -> str | None:
    root = figure.explanation()
    nodes = [node for node in root.walk() if node.name == expected.step] if expected.step else [root]
    nodes = [
        node
        for node in nodes
        if all(_same(node.about.get(name), text) for name, text in expected.about.items())
    ]
    if expected.absent:
        return "the step should be absent" if nodes else None
    equal = [node for node in nodes if _same(node.value, wanted)]
    if not equal:
        return f"expected {wanted}, got {[value_text(node.value) for node in nodes] or 'no such step'}"
    if expected.rule and not any(node.rule and node.rule.id == expected.rule for node in equal):
        return f"the value does not cite rule {expected.rule}"
    return None


def _same(value: Value, wanted: str | None) -> bool:
    text = value_text(value)
    if text is None or wanted is None:
        return text == wanted
    if hasattr(value, "tzinfo") and re.search(r"(Z|[+-]\d\d:\d\d)$", wanted):
        # In a repeated hour, Python holds a time unequal to every time of another zone.
        return parse_instant(text) == parse_instant(wanted)
    if all(re.fullmatch(r"-?\d+(\.\d+)?", side) for side in (text, wanted)):
        return Decimal(text) == Decimal(wanted)
    return wanted in (text, exact_text(value))
