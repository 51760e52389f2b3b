"""`gridledger rules`: the catalogue of rules, with their scenarios."""

import re
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gridledger import SERVICES
from gridledger_cli.output import Json, print_json, print_table, progress_bar, say
from gridledger_common.core.editions import Edition, editions_of
from gridledger_common.core.errors import NotFound, Refused
from gridledger_common.core.explanation import value_text

if TYPE_CHECKING:
    from gridledger_common.core.rulebook import Rule
    from gridledger_common.engine.domain import Domain
    from gridledger_common.files.scenarios import Case


def rules(
    id: Annotated[str | None, typer.Argument(help="Show one rule with its scenarios, such as 4/a.")] = None,
    rulebook: Annotated[str | None, typer.Option(help="Only this one, such as reserves.")] = None,
    check: Annotated[bool, typer.Option("--check", help="Run the scenarios. Status 1 if one fails.")] = False,
    as_json: Json = False,
) -> None:
    """List the implemented rules and the worked examples that test each."""
    from gridledger_common.engine.domain import load_domain
    from gridledger_common.files.scenarios import cases_of

    domains = [load_domain(service) for service in SERVICES]
    all_cases = [case for domain in domains for case in cases_of(domain)]
    catalogue = {
        rule: cases
        for rule, cases in _catalogue(domains, all_cases).items()
        if id in (None, rule.id) and rulebook in (None, rule.rulebook)
    }
    if not catalogue:
        raise NotFound(f"no rule matches {' '.join(filter(None, (rulebook, id)))!r}; see `gridledger rules`")
    if check and not id:
        _check([case for case in all_cases if rulebook in (None, case.rulebook)])
    elif check:
        _check(list({id_of(case): case for cases in catalogue.values() for case in cases}.values()))
    elif as_json:
        print_json({"rules": [_as_json(rule, cases, whole=bool(id)) for rule, cases in catalogue.items()]})
    elif id:
        for rule, cases in catalogue.items():
            _show(rule, cases)
    else:
        rows = [
            (rule.rulebook, rule.id, rule.kind, len(cases), rule.title) for rule, cases in catalogue.items()
        ]
        print_table(["rulebook", "id", "kind", "scenarios", "title"], rows)


def id_of(case: "Case") -> str:
    return f"{case.domain.name}/{case.place}"


def _catalogue(domains: list["Domain"], all_cases: list["Case"]) -> dict["Rule", list["Case"]]:
    declared = [rule for domain in domains for book in domain.rulebooks for rule in book.rules.values()]
    declared.sort(
        key=lambda rule: (rule.rulebook, re.sub(r"\d+", lambda digits: digits[0].zfill(4), rule.id))
    )
    cases: dict[tuple[str, str], list[Case]] = {(rule.rulebook, rule.id): [] for rule in declared}
    for case in all_cases:
        for rule_id in case.scenario.rules:
            if (case.rulebook, rule_id) not in cases:
                raise Refused(f"{case.rulebook} declares no rule {rule_id!r}", case.place)
            cases[case.rulebook, rule_id].append(case)
    return {rule: cases[rule.rulebook, rule.id] for rule in declared}


def _editions(rule: "Rule") -> list[str]:
    return [edition.name for edition in editions_of(rule.rulebook) if rule.is_in(edition)]


def _parameters(rule: "Rule") -> dict[str, dict[str, str | None]]:
    """By key, each value under the edition or the day from which it holds."""
    return {
        parameter.key: {
            _start_of(start, rule): value_text(value)
            for start, value in (*parameter.since.items(), *parameter.amended.items())
        }
        for parameter in rule.parameters
    }


def _start_of(start: Edition | date, rule: "Rule") -> str:
    if start == date.min:
        return _editions(rule)[0]
    return start.name if isinstance(start, Edition) else str(start)


def _as_json(rule: "Rule", cases: list["Case"], *, whole: bool) -> dict[str, Any]:
    entry: dict[str, Any] = {**rule.citation(), "editions": _editions(rule), "scenarios": len(cases)}
    if whole:
        entry["parameters"] = _parameters(rule)
        entry["examples"] = [case.scenario.model_dump(mode="json", exclude_defaults=True) for case in cases]
    return entry


def _show(rule: "Rule", cases: list["Case"]) -> None:
    say(f"{rule.rulebook} {rule.id}: {rule.title}")
    clause = f"clause {rule.clause}" if rule.clause else "no clause"
    say(f"{rule.regulation}, {clause} ({rule.kind}; basis: {rule.basis})")
    say(f"Editions: {', '.join(_editions(rule))}")
    for key, values in _parameters(rule).items():
        say(f"Parameter {key}: {', '.join(f'{value} from {start}' for start, value in values.items())}")
    for case in cases:
        say(f"\n  {case.scenario.name}  ({id_of(case)})")
        say(f"    {case.scenario.working}")
        for expected in case.scenario.expect:
            if expected.rule == rule.id:
                parts = expected.model_dump(mode="json", exclude_defaults=True, exclude={"rule"})
                say("    expect " + ", ".join(f"{name} {value}" for name, value in parts.items()))
    say()


def _check(cases: list["Case"]) -> None:
    from gridledger_common.files.scenarios import failures

    failed = 0
    with progress_bar("Scenarios") as advance:
        for done, case in enumerate(cases, 1):
            found = failures(case)
            failed += bool(found)
            for failure in found:
                say(f"{id_of(case)}: {failure}")
            advance(done, len(cases))
    say(f"{len(cases) - failed} of {len(cases)} scenarios pass")
    raise typer.Exit(1 if failed else 0)
