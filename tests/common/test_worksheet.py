from fractions import Fraction

import numpy as np

from gridledger_common.core.explanation import Explanation, LazySteps, step
from gridledger_common.core.sequences import runs_of, runs_where
from gridledger_common.engine.missing_input import missing, rests_on_missing
from gridledger_common.engine.worksheet import total, worked
from gridledger_rulebooks.fleet import Unit


def test_a_total_is_exact_and_shows_its_parts_then_its_reasons():
    thirds = (worked("part_mw", Fraction(1, 3)) for _ in range(3))
    whole = total("whole_mw", thirds, None, step("reason", True))
    assert whole.value == 1
    assert [child.name for child in whole.why.children] == ["part_mw", "part_mw", "part_mw", "reason"]


def test_runs_cover_both_ends():
    assert list(runs_of("aab")) == [("a", range(2)), ("b", range(2, 3))]
    assert runs_where(np.array([1, 0, 0, 1, 1], bool)) == [range(1), range(3, 5)]
    assert runs_where(np.zeros(3, bool)) == []


def test_missing_input_is_seen_without_building_lazy_steps():
    built = []

    def build():
        built.append(step("hours", 720))
        return built

    mean = Explanation("mean_mw", 0, children=LazySteps([missing(Unit, None)], build))
    assert rests_on_missing(step("net_mw", 0, mean))
    assert not built
    assert [node.name for node in mean.walk()] == ["mean_mw", "missing_input", "hours"]
