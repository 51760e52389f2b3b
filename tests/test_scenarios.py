"""Every scenario that ships with the product holds, and every declared rule has one."""

import pytest

from gridledger import SERVICES
from gridledger_common.domain import load_domain
from gridledger_common.scenarios import cases_of, failures

DOMAINS = [load_domain(service) for service in SERVICES]
CASES = [case for domain in DOMAINS for case in cases_of(domain)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.domain.name}: {case.scenario.name}")
def test_scenario(case):
    assert failures(case) == [], case.place


@pytest.mark.parametrize("domain", DOMAINS, ids=SERVICES)
def test_every_declared_rule_has_a_scenario(domain):
    declared = {(book.name, rule) for book in domain.rulebooks for rule in book.rules}
    tested = {(case.rulebook, rule) for case in CASES for rule in case.scenario.rules}
    assert sorted(declared - tested) == []
