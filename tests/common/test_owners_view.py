"""Worked scenarios of the other services, with a sale put into them."""

import pytest

from gridledger_common.core.periods import parse_instant
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.settings import SettingValue
from gridledger_common.files.scenarios import cases_of, outcome_of
from tests.common.sales import sold, view_of


def with_sale(service, name, at, split=None):
    """The calculation, its outcome and all the records."""
    case = next(case for case in cases_of(load_domain(service)) if case.scenario.name == name)
    inputs = outcome_of(case)[0].inputs
    records = sold(list(inputs.read.values()), parse_instant(at, inputs.zone))
    records += [SettingValue(scope=inputs.market.code, name="sale_split", value=split)] if split else []
    calculation = case.domain.calculation(case.scenario.calculation)
    outcome = evaluate_records(calculation, records, inputs.market, inputs.subject, inputs.period, inputs.now)
    return calculation, outcome, records


def kinds_seen(view, outcome):
    return [record.kind_name for record in view.records(list(outcome.inputs.read.values()))]


def test_a_suspension_reaches_the_buyer_as_an_opening_state():
    calculation, outcome, records = with_sale("ancillary", "A suspension runs across months", "2024-08-20")
    view = view_of("buyer", calculation, outcome, records)
    assert view.resting_on_others == set()
    kinds = kinds_seen(view, outcome)
    assert (kinds.count("nprch_opening"), kinds.count("telemetry_block")) == (1, 1)


@pytest.mark.parametrize(
    ("split", "paid"), [(None, {"owner": "60"}), ("own_hours", {"owner": "30", "buyer": "30"})]
)
def test_two_served_hours_of_30_mw_are_paid_once_under_either_split(split, paid):
    name = "The volume is served hours times the range"
    calculation, outcome, records = with_sale("ancillary", name, "2024-09-02 11:00", split)
    assert {row.party: row.value for row in outcome.rows() if row.name == "volume_mwh"} == paid
    assert ("sale_split_not_chosen" in [finding.code for finding in outcome.findings]) == (split is None)
    for party in ("owner", "buyer"):
        assert view_of(party, calculation, outcome, records).resting_on_others == set()


def test_failures_before_a_sale_reach_the_buyer_as_counts():
    calculation, outcome, records = with_sale("ancillary", "Just over 20% opens one", "2024-10-01")
    view = view_of("buyer", calculation, outcome, records)
    assert view.resting_on_others == set()
    kinds = kinds_seen(view, outcome)
    assert (kinds.count("opening_failure_count"), kinds.count("telemetry_block")) == (2, 0)


@pytest.mark.parametrize(
    ("service", "name", "at"),
    [
        ("registry", "A unit that could start in its norm is confirmed", "2015-03-10"),
        ("capacity", "An open outage's next gate, and what missing it costs", "2015-04-03"),
    ],
)
def test_a_months_figures_about_an_event_are_for_the_owner_at_the_event(service, name, at):
    calculation, outcome, records = with_sale(service, name, at)
    assert {row.party for row in outcome.rows()} == {"buyer"}
    assert view_of("buyer", calculation, outcome, records).resting_on_others == set()
    assert {"inspection", "outage"}.isdisjoint(
        kinds_seen(view_of("owner", calculation, outcome, records), outcome)
    )
