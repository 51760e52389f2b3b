"""What is declared about authority, with no server."""

import re

import pytest

from gridledger import SERVICES
from gridledger_common.core.errors import Denied
from gridledger_common.engine.domain import load_domain
from gridledger_common.server.rpc.contracts import rpcs_of
from gridledger_rulebooks.energy import HalfHourDay
from tests.conftest import ROOT


def test_a_new_kind_is_closed_even_if_it_derives_from_an_open_one():
    class QuarterHourDay(HalfHourDay):
        pass

    metering = load_domain("metering")
    assert metering.authority_over(HalfHourDay).kind is HalfHourDay
    with pytest.raises(Denied, match="only an operator writes quarter_hour_days"):
        metering.authority_over(QuarterHourDay)


@pytest.mark.parametrize("service", SERVICES)
def test_a_participant_can_call_the_put_of_no_other_kind(service):
    open_puts = {
        rpc.snake_name
        for rpc in rpcs_of(service)
        if rpc.name.startswith("Put") and "participant" in rpc.access.roles
    }
    kinds = load_domain(service).participants_kinds
    # The generic one learns its kind from the request. tests/plugins tries it with each of the others.
    assert open_puts == {"put_record", *(f"put_{kind.kind_name}" for kind in kinds if kind.is_typed_in())}


def test_the_security_page_gives_each_kinds_deadlines_and_claims():
    rows = [line for line in (ROOT / "SECURITY.md").read_text().splitlines() if line.startswith("| `")]
    row_of = {name: row for row in rows for name in re.findall(r"`(\w+)`", row.split("|")[1])}
    authorities = {
        kind.kind_name: authority
        for service in SERVICES
        for kind, authority in load_domain(service).participants_kinds.items()
    }
    assert row_of.keys() == authorities.keys()
    for name, authority in authorities.items():
        _, _, states, changes, claims, *_ = (cell.strip() for cell in row_of[name].split("|"))
        assert (name, states.lower().startswith(authority.states_until.words.lower())) == (name, True)
        assert (name, changes.lower().startswith(authority.changes_until.words.lower())) == (name, True)
        assert (name, all(f"`{field}" in claims for field in authority.claims)) == (name, True)
