"""Tries each mutant of a service on the tests that could notice it, cheapest first."""

import gc
import sys
from collections.abc import Callable

from tools.mutations import loading
from tools.mutations.forks import allow_seconds, in_fork, verdicts
from tools.mutations.mutants import Mutant
from tools.mutations.probes import on_boundary, probe_on_import
from tools.mutations.suites import Scenarios, Service, Suite, Survey, Test, UnitTests

TIME_LIMIT = "time limit"
CATCHES = (Scenarios.catch, UnitTests.catch, TIME_LIMIT)
NEVER_EXECUTED, NEVER_ON_BOUNDARY, NOT_NOTICED = "never executed", "never on its boundary", "not noticed"
# From the least that a survivor's tests do to the most.
MISSES = (NEVER_EXECUTED, NEVER_ON_BOUNDARY, NOT_NOTICED)

SPARE_SECONDS = 2
SPARE_SECONDS_TO_COMPILE = 30


def outcomes_of(service: Service, mutants: list[Mutant], processes: int) -> dict[str, str]:
    """Each mutant's catch or miss, by its name."""
    outcomes = {mutant.name: NEVER_EXECUTED for mutant in mutants}
    for suite in (Scenarios(service), UnitTests(service)):
        if left := [mutant for mutant in mutants if outcomes[mutant.name] in MISSES]:
            print(f"{service.name}: {len(left)} mutants go to the {suite.catch}s", file=sys.stderr)
            for name, outcome in _Trials(service, suite, left, processes).outcomes().items():
                is_caught = outcome in CATCHES
                outcomes[name] = outcome if is_caught else max(outcome, outcomes[name], key=MISSES.index)
    return outcomes


class _Trials:
    def __init__(self, service: Service, suite: Suite, mutants: list[Mutant], processes: int) -> None:
        self.service, self.suite, self.mutants, self.processes = service, suite, mutants, processes
        self.noted_on_import, tests = in_fork(self._survey)
        self.tests = sorted(tests, key=lambda test: test.seconds)

    def outcomes(self) -> dict[str, str]:
        executed = self.noted_on_import.union(*(test.notes for test in self.tests))
        outcomes, fresh, in_place = {}, [], []
        for mutant in self.mutants:
            if not self._tests_of(mutant):
                outcomes[mutant.name] = NEVER_ON_BOUNDARY if mutant.name in executed else NEVER_EXECUTED
            elif mutant.read_as or self._acts_on_import(mutant):
                fresh.append(mutant)
            else:
                in_place.append(mutant)
        outcomes |= self._judged(self._passes_on_fresh_import, fresh)
        return outcomes | (in_fork(lambda: self._judged_in_place(in_place)) if in_place else {})

    def _survey(self) -> tuple[frozenset[str], list[Test]]:
        probe_on_import(self.service.package, self.mutants)
        survey = Survey(self.service)
        self.suite.survey(survey)
        return survey.noted_on_import, survey.tests

    def _acts_on_import(self, mutant: Mutant) -> bool:
        return not _notes_of(mutant).isdisjoint(self.noted_on_import)

    def _tests_of(self, mutant: Mutant) -> list[Test]:
        notes = _notes_of(mutant)
        if self._acts_on_import(mutant):
            # Its value may have gone anywhere.
            return sorted(self.tests, key=lambda test: notes.isdisjoint(test.notes))
        return [test for test in self.tests if not notes.isdisjoint(test.notes)]

    def _passes_on_fresh_import(self, mutant: Mutant) -> bool:
        loading.change_on_import(self.service.package, mutant)
        allow_seconds(SPARE_SECONDS_TO_COMPILE)
        return self.suite.passes(self._tests_of(mutant), SPARE_SECONDS_TO_COMPILE)

    def _judged_in_place(self, mutants: list[Mutant]) -> dict[str, str]:
        """The service is imported once, and each fork swaps the code of one function."""
        loading.name_kernels_by_content()
        self.suite.warm_up()
        for cache in loading.caches_of(self.service.package):
            cache.cache_clear()
        functions = loading.live_functions()
        gc.freeze()

        def passes(mutant: Mutant) -> bool:
            loading.change_in_place(mutant, functions[mutant.path])
            return self.suite.passes(self._tests_of(mutant), SPARE_SECONDS)

        return self._judged(passes, mutants)

    def _judged(self, passes: Callable[[Mutant], bool], mutants: list[Mutant]) -> dict[str, str]:
        words = {True: NOT_NOTICED, False: self.suite.catch, None: TIME_LIMIT}
        return {mutant.name: words[verdict] for mutant, verdict in verdicts(passes, mutants, self.processes)}


def _notes_of(mutant: Mutant) -> frozenset[str]:
    """The notes which show that a test could notice the mutant."""
    own = on_boundary(mutant.name) if mutant.change.kind == "boundary" else mutant.name
    return mutant.read_as or frozenset([own])
