"""The mutation tool, on a toy service whose scenario leaves known gaps."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tools.mutations.mutants import mutants_in

RULES = """
from functools import cache

from gridledger_common.core.rulebook import Rulebook
from gridledger_common.engine.settings import Parameter
from gridledger_common.engine.worksheet import Worksheet, worked
from gridledger_common.series.compiled import compiled

BOOK = Rulebook("capacity", "Toy")
FLOOR_MW = Parameter.always("floor_mw", BOOK.rule("1", "A floor"), 15)
CAP_MW = 100
SHARE = 0.5


@compiled
def net(power, loss):
    return power * SHARE - loss


@cache
def is_over(power, floor):
    return floor < power < CAP_MW


def halvings(power):
    count = 0
    while power >= 0:
        power, count = power // 2 if power else -1, count + 1
    return count


def only_unit_tested(power):
    return power == 0


def unused(power):
    return -power


def compute(inputs):
    floor = inputs.parameter(FLOOR_MW).value
    yield Worksheet(inputs).figure(worked("is_over", is_over(16, floor)))
    yield Worksheet(inputs).figure(worked("net_mw", int(net(100, 3))))
    yield Worksheet(inputs).figure(worked("halvings", halvings(2)))
"""
DOMAIN = """
from pathlib import Path

from gridledger_common.engine.calculation import Calculation
from gridledger_common.engine.domain import Domain
from gridledger_rulebooks.fleet import Plant
from gridledger_toy.rules import toy

TOY = Calculation("toy", "Toy", toy.BOOK, Plant, toy.compute, "month")
DOMAIN = Domain(name="toy", scenarios=Path(__file__).parent, calculations=(TOY,))
"""
SCENARIOS = """
calculation: toy
subject: plant
period: 2016-01
given:
  markets: [{code: ru, zone: Europe/Moscow, rulebooks: [{rulebook: capacity}]}]
  parties: [{code: owner}]
  plants: [{code: plant, owner: owner, kind: thermal}]
scenarios:
  - name: Toy
    working: 16 is over 15, half of 100 less 3 is 47, and the steps are 2, 1 and 0.
    expect: [{figure: is_over, value: "true"}, {figure: net_mw, value: 47}, {figure: halvings, value: 3}]
"""
UNIT_TEST = """
from gridledger_toy.rules import toy

def test_zero():
    assert toy.only_unit_tested(0)
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def run(folder, *arguments):
    paths = os.pathsep.join([str(Path(__file__).parents[1]), str(folder / "services/toy")])
    command = [sys.executable, "-m", "tools.mutations", *arguments]
    env = {**os.environ, "PYTHONPATH": paths}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
    assert "Traceback" not in done.stderr, done.stderr
    return done.returncode, re.sub(r"\s+", " ", done.stdout + done.stderr)


def test_gaps_are_named_until_they_are_closed_or_excused(tmp_path):
    package = tmp_path / "services/toy/gridledger_toy"
    write(package / "rules/toy.py", RULES)
    write(package / "domain.py", DOMAIN)
    write(package / "toy.yaml", SCENARIOS)
    write(tmp_path / "tests/toy/test_toy.py", UNIT_TEST)

    status, output = run(tmp_path)
    assert status == 1
    assert re.findall(r"toy.py:(\d+): (.*?) toy.py (\w+): .*?(\[.*?\])", output) == [
        ("11", "not noticed", "CAP_MW", "[100 to 101]"),
        ("22", "never on its boundary", "is_over", "[< to <=]"),
        ("22", "never on its boundary", "is_over", "[< to <=]"),
        ("37", "never executed", "unused", "[- dropped]"),
    ], output
    # By a scenario, by a unit test, by the time limit, excused, survived.
    assert "parameter 2 0 0 0 1 toy boundary 1 0 0 0 2 toy equality 0 1 0 0 0 toy sign 2 0 1 0 1" in output
    assert "No parameter may survive. At least 95%" in output
    assert not list(package.rglob("*.nbi"))

    edges = "def test_edges():\n    assert not toy.is_over(15, 15) and not toy.is_over(100, 15)\n"
    write(tmp_path / "tests/toy/test_toy.py", UNIT_TEST + edges)
    excuses = tmp_path / "tools/mutations/excused/toy.txt"
    excuse = "toy.py unused: [- dropped] power\n  Idle.\n"
    write(excuses, excuse)
    status, output = run(tmp_path, "toy", "--survivors")
    assert status == 0, output
    assert "toy: 4 mutants go to the scenarios" in output
    assert "7 of 7 caught (100.0%), and 1 more excused" in output

    write(excuses, excuse + "toy.py CAP_MW: [100 to 101]\n  Wrongly.\ntoy.py GONE: [1 to 2]\n  Stale.\n")
    status, output = run(tmp_path, str(package / "rules/toy.py"), "--survivors")
    assert status == 1
    assert "Excused, but caught by a unit test: toy.py CAP_MW" in output
    assert "a mutant that does not exist: toy.py GONE" in output


def test_each_number_of_a_constant_moves_by_its_smallest_step(tmp_path):
    source = """
LIMIT = Parameter("limit", RULE, {OLD: Decimal("0.02"), date(2015, 1, 31): common.LIMIT})
GATE, HOURS = time(16, 59, tzinfo=ZONE), {True: 14.5}
TITLE = "5 " + NAME
"""
    write(tmp_path / "book.py", source)
    assert sorted(mutant.change.text for mutant in mutants_in(tmp_path / "book.py", "book.py")) == [
        "[14.5 to 14.6]",
        "[Decimal('0.02') to Decimal('0.03')]",
        "[common.LIMIT to common.LIMIT + 1]",
        "[date(2015, 1, 31) to date(2015, 2, 1)]",
        "[time(16, 59, tzinfo=ZONE) to time(17, 0, tzinfo=ZONE)]",
    ]
