"""What the service declares and no scenario can assert: deadlines, subjects, reads and citations."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

from gridledger_common.core.periods import ALWAYS
from gridledger_common.engine.authority import Submission, decide
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.files.scenarios import cases_of, outcome_of
from gridledger_registry.domain import DOMAIN
from gridledger_registry.rules.attestation.records import CeilingClaim
from gridledger_registry.rules.hydro.records import WaterReading
from gridledger_rulebooks.fleet import Plant

MOSCOW = ZoneInfo("Europe/Moscow")
CASES = {case.scenario.name: case for case in cases_of(DOMAIN)}


def can_change(record, change, at):
    received_at = datetime.fromisoformat(at).replace(tzinfo=MOSCOW)
    submission = Submission("ann", received_at, MOSCOW, MemorySource([], MOSCOW), [ALWAYS], lambda _: False)
    stated = record.model_copy(update={"meta": record.meta.but(party="ann")})
    authority = DOMAIN.authority_over(type(record))
    return decide(authority, stated.model_copy(update=change), stated, submission).objection is None


def test_a_water_reading_can_change_until_the_gate_of_the_day_that_it_sets():
    # The head of the 7th sets the 10th, whose notice is due on the 8th.
    reading = WaterReading(plant="dam", day=date(2015, 4, 7), head_m=80)
    assert can_change(reading, {"head_m": 81}, "2015-04-08 16:30")
    assert not can_change(reading, {"head_m": 81}, "2015-04-08 16:31")


def test_a_ceiling_claim_can_be_withdrawn_until_the_ceiling_acts():
    claim = CeilingClaim(group="g", month="2015-06")
    withdrawal = {"meta": claim.meta.but(withdrawn=True)}
    assert can_change(claim, withdrawal, "2015-07-31 23:59")
    assert not can_change(claim, withdrawal, "2015-08-01 00:01")


def test_a_whole_markets_run_takes_the_plants_that_its_appendix_covers():
    plants = [
        Plant(code=kind, market="m", owner="ann", kind=kind) for kind in ("thermal", "hydro", "nuclear")
    ]
    for calculation, kind in (("inspection", "thermal"), ("hydro_capacity", "hydro")):
        assert [plant.kind for plant in plants if DOMAIN.calculation(calculation).applies(plant)] == [kind]


def test_a_later_water_reading_is_not_read_and_so_cannot_make_the_day_stale():
    outcome, _ = outcome_of(CASES["With no head for three days before, both capacities are zero"])
    assert [record for record in outcome.inputs.records_read if isinstance(record, WaterReading)] == []


def rule_behind(scenario, figure, of):
    [found] = outcome_of(CASES[scenario])[0].named(figure, of)
    return found.explanation().rule


def test_sharing_in_proportion_is_our_reading_only_where_there_are_several_groups():
    assert rule_behind("A reservoir plant's day", "regulating_mw", "north").basis == "text"
    several = "With no release set, each unit gives the top of its curve"
    assert rule_behind(several, "regulating_mw", "east").basis == "ours"


def test_a_failed_test_of_the_whole_plant_is_not_cited_as_a_partial_one():
    assert rule_behind("One low hour breaks a test", "baseline_limits_mw", "plant") is None
