"""List what has no Ukrainian and Russian entry, by running every scenario and reading the declarations.

Usage: untranslated.py [SECTION...]. The exit code is 1 if anything is listed.
"""

import ast
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

from gridledger_common.calculation import Problem
from gridledger_common.domain import Domain, load_domain
from gridledger_common.errors import GridledgerError
from gridledger_common.explanation import UNITS
from gridledger_common.languages import SECTIONS, entries
from gridledger_common.models import shapes
from gridledger_common.scenarios import Case, cases_of, outcome_of
from gridledger_common.settings import Parameter

SERVICES = ("registry", "metering", "capacity", "ancillary")
WORD = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
# An explanation's shape hardly varies from hour to hour, so a few of each figure and value are enough.
SAMPLES = 2

Use = tuple[str, str, str]
"""A section, a key, and the English or the place of use."""


def declared(domain: Domain) -> Iterator[Use]:
    for book in domain.rulebooks:
        yield from (("rules", f"{book.name} {rule.id}", rule.title) for rule in book.rules.values())
    yield from (("names", each.name, each.title) for each in domain.calculations)
    for kind in domain.readable_kinds():
        yield "names", kind.kind_name, "record kind"
        for name, shape in shapes(kind).items():
            yield from (
                ("values", each, f"{kind.kind_name}.{name}") for each in shape.choices if WORD.fullmatch(each)
            )
    for setting in domain.settings:
        yield "names", setting.name, setting.description
        yield from (("values", each, setting.name) for each in setting.choices if WORD.fullmatch(each))


def problems_in_source() -> Iterator[Use]:
    """Findings' codes and templates, wherever they are declared, with nothing imported."""
    for path in sorted((Path(__file__).parents[1] / "services").rglob("*.py")):
        source = path.read_bytes()
        if b"Problem(" not in source:
            continue
        constants = {}
        for node in ast.walk(ast.parse(source)):
            match node:
                case ast.Assign([ast.Name(name)], ast.Constant(str(text))):
                    constants[name] = text
                case ast.Call(ast.Name("Problem"), [ast.Constant(str(code)), ast.Constant(str(text)), *_]):
                    yield "problems", code, text
                case ast.Call(ast.Name("Problem"), [ast.Constant(str(code)), ast.Name(name), *_]) if (
                    name in constants
                ):
                    yield "problems", code, constants[name]


def in_modules(package: str) -> Iterator[Use]:
    """Findings and parameters, and the steps and figures that the source names outright."""
    for found in walk_packages(import_module(package).__path__, f"{package}."):
        if ".migrations" in found.name:
            continue
        module = import_module(found.name)
        for thing in vars(module).values():
            if isinstance(thing, Problem):
                yield "problems", thing.code, thing.template
            elif isinstance(thing, Parameter):
                yield "names", thing.name, thing.rule.id
        for node in ast.walk(ast.parse(Path(str(module.__file__)).read_bytes())):
            match node:
                case ast.Call(ast.Name("step" | "Figure"), [ast.Constant(str(name)), *_], keywords):
                    yield "names", name, found.name.rpartition(".")[2]
                    abouts = (each.arg for each in keywords if each.arg not in ("rule", "explain"))
                    yield from (("names", each, "about") for each in abouts if each)


def in_scenario(case: Case) -> Iterator[Use]:
    try:
        outcome, findings = outcome_of(case)
    except GridledgerError:
        return
    alike = defaultdict(list)
    for figure in outcome.figures:
        alike[
            figure.name, figure.of, figure.value if isinstance(figure.value, str) else bool(figure.value)
        ].append(figure)
    codes = set(re.findall(r"'(?:code|dispute|id)': '([^']+)'", repr(case.scenario.given)))

    def word(value: object, place: str) -> Iterator[Use]:
        parts = re.split(", ?|/", value) if isinstance(value, str) else []
        if all(WORD.fullmatch(each) for each in parts):
            yield from (("values", each, place) for each in parts if each not in codes)

    for finding in findings:
        for value in (finding.of, *finding.values.values()):
            yield from word(value, finding.code)
    for figure in (each for figures in alike.values() for each in figures[:SAMPLES]):
        yield "names", figure.name, f"figure of {case.scenario.calculation}"
        yield from word(figure.of, figure.name)
        for node in figure.explanation().walk():
            yield "names", node.name, node.rule.id if node.rule else node.origin.kind if node.origin else ""
            yield from word(node.value, node.name)
            for name, value in node.about.items():
                yield "names", name, "about"
                yield from word(value, name)


def uses(sections: list[str]) -> Iterator[Use]:
    yield from (("values", unit, "unit") for unit in UNITS.values())
    for service in SERVICES:
        domain = load_domain(service)
        yield from declared(domain)
        if {"names", "values"} & set(sections):
            for case in cases_of(domain):
                yield from in_scenario(case)
        yield from in_modules(f"gridledger_{service}")
    yield from in_modules("gridledger_common")
    yield from problems_in_source()


def main(sections: list[str]) -> int:
    missing: dict[str, dict[str, str]] = {section: {} for section in sections}
    for section, key, hint in uses(sections):
        if section in missing and key not in entries(section):
            missing[section].setdefault(key, hint)
    for section, keys in missing.items():
        print(f"# {section}: {len(keys)}")
        for key, hint in keys.items():
            print(f"{key}: {hint}")
    return int(any(missing.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(SECTIONS)))
