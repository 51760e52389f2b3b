"""What may catch a mutant: a service's scenarios, and its fast unit tests."""

import io
import sys
import time
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pytest

from gridledger_common.core.caching import cached_property
from gridledger_common.engine.domain import Domain
from gridledger_common.files.scenarios import Case, cases_of, failures
from tools.mutations.forks import allow_seconds
from tools.mutations.loading import caches_of
from tools.mutations.probes import take_notes

SLOWDOWN_ALLOWED = 10
SLOW_FROM_SECONDS = 0.5
"""For a test function with all its cases. Each survivor that it reaches would cost as much again."""


@dataclass(frozen=True)
class Service:
    name: str

    @property
    def package(self) -> str:
        return f"gridledger_{self.name}"

    @property
    def rules(self) -> Path:
        return Path("services", self.name, self.package, "rules").resolve()

    def domain(self) -> Domain:
        """Its own, without outside packages."""
        domain: Domain = import_module(f"{self.package}.domain").DOMAIN
        return domain

    def import_rules(self) -> None:
        self.domain()
        for path in sorted(self.rules.rglob("[!_]*.py")):
            import_module(".".join(path.relative_to(self.rules.parents[1]).with_suffix("").parts))


@dataclass(frozen=True)
class Test:
    """A scenario or a unit test, as it ran on the unchanged rules."""

    key: Any
    seconds: float
    notes: frozenset[str]


class Survey:
    def __init__(self, service: Service) -> None:
        service.import_rules()
        self.noted_on_import = take_notes()
        self.tests: list[Test] = []
        self._caches = caches_of(service.package)

    @contextmanager
    def watching(self, key: Any) -> Iterator[None]:
        for cache in self._caches:
            cache.cache_clear()
        take_notes()
        start = time.process_time()
        yield
        self.tests.append(Test(key, time.process_time() - start, take_notes()))


class Scenarios:
    catch = "scenario"

    def __init__(self, service: Service) -> None:
        self.service = service

    @cached_property
    def _cases(self) -> list[Case]:
        return list(cases_of(self.service.domain()))

    def survey(self, survey: Survey) -> None:
        for index, case in enumerate(self._cases):
            with survey.watching(index):
                if failed := failures(case):
                    sys.exit(f"{case.place}: {case.scenario.name} fails with no mutant: {failed[0]}")

    def warm_up(self) -> None:
        """Loads the kernels and builds the models, which each fork would otherwise do again."""
        self.survey(Survey(self.service))

    def passes(self, tests: list[Test], spare_seconds: float) -> bool:
        try:
            for test in tests:
                allow_seconds(spare_seconds + SLOWDOWN_ALLOWED * test.seconds)
                if failures(self._cases[test.key]):
                    return False
        except Exception:
            return False
        return True


class UnitTests:
    """Those of `tests/SERVICE`, but for slow ones, properties, and those on real data."""

    catch = "unit test"

    def __init__(self, service: Service) -> None:
        self.service, self.folder = service, Path("tests", service.name)

    def survey(self, survey: Survey) -> None:
        spent = defaultdict[str, float](float)

        def is_slow(key: str) -> bool:
            return spent[_function_of(key)] >= SLOW_FROM_SECONDS

        class Plugin:
            def pytest_collection_modifyitems(self, items: list[Any]) -> None:
                items[:] = [item for item in items if not _is_left_out(item)]

            def pytest_runtest_setup(self, item: pytest.Item) -> None:
                if is_slow(item.nodeid):
                    pytest.skip()

            @pytest.hookimpl(wrapper=True)
            def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, Any, Any]:
                with survey.watching(item.nodeid):
                    result = yield
                spent[_function_of(item.nodeid)] += survey.tests[-1].seconds
                return result

        has_passed, output = _pytest([str(self.folder)], Plugin())
        if not has_passed:
            sys.exit(f"{output}\n{self.folder} fails with no mutant")
        survey.tests = [test for test in survey.tests if not is_slow(test.key)]
        for function in filter(is_slow, spent):
            print(f"  too slow to take part: {function}", file=sys.stderr)

    def warm_up(self) -> None:
        """Also imports the tests, and all that they import."""
        Scenarios(self.service).warm_up()
        _pytest([str(self.folder), "--collect-only"])

    def passes(self, tests: list[Test], spare_seconds: float) -> bool:
        seconds = {test.key: test.seconds for test in tests}

        class Plugin:
            def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
                by_key = {item.nodeid: item for item in items}
                items[:] = [by_key[key] for key in seconds if key in by_key]

            def pytest_runtest_logstart(self, nodeid: str) -> None:
                # It may have to make the fixtures that an earlier test made in the survey.
                allow_seconds(spare_seconds + SLOWDOWN_ALLOWED * (1 + seconds[nodeid]))

        allow_seconds(spare_seconds + SLOWDOWN_ALLOWED)
        files = sorted({key.partition("::")[0] for key in seconds})
        return _pytest([*files, "--tb=no", "--assert=plain"], Plugin())[0]


Suite = Scenarios | UnitTests


def _function_of(key: str) -> str:
    return key.partition("[")[0]


def _is_left_out(item: Any) -> bool:
    return getattr(item.function, "is_hypothesis_test", False) or "real_data" in item.fixturenames


def _pytest(arguments: list[str], *plugins: object) -> tuple[bool, str]:
    options = ["--exitfirst", "--quiet", "--disable-plugin-autoload", "-p", "no:cacheprovider"]
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as output:
        status = pytest.main([*arguments, *options, "--basetemp", folder], list(plugins))
    return status in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED), output.getvalue()
