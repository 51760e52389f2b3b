"""A new unit, from its test's readings to the register."""

import pytest

from gridledger.client import wait_for
from tests.system.world import refused

RETEST = """\
attestation_tests:
  - {plant: chp-7, attestation: unit-3, attempt: 2, start: 2015-03-16 00:00, end: 2015-03-19 04:00,
     operator_attended: true,
     stages: [{kind: maximum, unit: chp-7-3, start: 2015-03-16 00:00, end: 2015-03-19 00:00},
              {kind: full_plant, start: 2015-03-16 08:00, end: 2015-03-16 16:00},
              {kind: ramps, unit: chp-7-3, start: 2015-03-19 00:00, end: 2015-03-19 04:00, planned_mw: 100}]}
measured_loads:
  - {asset: chp-7-3, start: 2015-03-16 00:00, end: 2015-03-19 00:00, load_mw: 199, corrected_mw: 201}
  - {asset: chp-7, start: 2015-03-16 08:00, end: 2015-03-16 16:00, load_mw: 789}
  - {asset: chp-7-1, start: 2015-03-16 08:00, end: 2015-03-16 16:00, load_mw: 297}
  - {asset: chp-7-2, start: 2015-03-16 08:00, end: 2015-03-16 16:00, load_mw: 298}
ramp_runs:
  - {unit: chp-7-3, start: 2015-03-19 00:00, end: 2015-03-19 00:20, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-19 00:30, end: 2015-03-19 00:46, from_mw: 200, to_mw: 100}
  - {unit: chp-7-3, start: 2015-03-19 01:00, end: 2015-03-19 01:20, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-19 01:30, end: 2015-03-19 01:46, from_mw: 200, to_mw: 100}
  - {unit: chp-7-3, start: 2015-03-19 02:00, end: 2015-03-19 02:20, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-19 02:30, end: 2015-03-19 02:46, from_mw: 200, to_mw: 100}
  - {unit: chp-7-3, start: 2015-03-19 03:00, end: 2015-03-19 03:20, from_mw: 100, to_mw: 200}
  - {unit: chp-7-3, start: 2015-03-19 03:30, end: 2015-03-19 03:46, from_mw: 200, to_mw: 100}
"""

UNCONNECTED = """\
attestations:
  - {plant: chp-7, code: cut-off, month: 2015-04, ground: changed, cannot_synchronise: true,
     units: [{unit: chp-7-1, earlier_ceiling_mw: 297}], from_month: FROM, filed_on: 2015-04-06,
     decision: accepted, decided_on: 2015-04-07}
"""


class Plant:
    """The example's plant, under codes of this test's own."""

    def __init__(self, world, examples):
        self.world, self.registry = world, world.operator.registry
        self.send((examples / "attestation.yaml").read_text())
        self.send((examples / "attestation-loads.csv").read_text(), "loads.csv")

    def own(self, text):
        for code in ("chp-7", "ru-example", "volga-power"):
            text = text.replace(code, self.world(f"x#{code}"))
        return text

    def send(self, text, name="records.yaml"):
        self.registry.create_import(self.own(text).encode(), file_name=name, reason="test")

    def run(self, period="2015-03", calculation="attestation"):
        job = self.registry.create_run(calculation=calculation, market=self.own("ru-example"), period=period)
        return wait_for(self.registry, job)["id"]

    def figures(self, run, of):
        return {
            each["name"]: each["value"]
            for each in self.registry.list_figures(run)
            if each["of"] == self.own(of)
        }

    def unit(self, at, code="chp-7-3"):
        unit = self.registry.get_unit(self.own(code), at=at)
        return [
            unit.get(name)
            for name in ("installed_mw", "minimum_mw", "ramp_up_mw_per_min", "ramp_down_mw_per_min")
        ]

    def ceiling(self, at):
        return self.registry.get_delivery_group(self.own("chp-7-g"), at=at)["attested_ceiling_mw"]


@pytest.fixture
def plant(world, examples):
    return Plant(world, examples)


def test_a_new_unit_is_attested_from_its_readings(plant, remote):
    registry, first = plant.registry, plant.run()
    assert (
        plant.figures(first, "unit-3/chp-7-3").items()
        >= {
            "installed_mw": "202.333",
            "own_mean_mw": "200.333",
            "minimum_mw": "100.25",
            "ramp_up_mw_per_min": "4",
            "ramp_down_mw_per_min": "4",
            "ramp_retest_required": "true",
            "available_mw": "195",
        }.items()
    )
    assert plant.figures(first, "unit-3/chp-7") == {"plant_available_mw": "790"}
    [installed] = registry.list_figures(first, names=["installed_mw"])
    assert "'file': 'loads.csv'" in str(registry.explain_figure(first, figure=installed["key"]))

    assert "3 values changed" in remote("registry", "apply-attestation", first).stdout
    assert (plant.unit("2015-04-30 23:59"), plant.ceiling("2015-04-30 23:59")) == (
        ["200", None, None, None],
        "590",
    )
    assert (plant.unit("2015-05-01"), plant.ceiling("2015-05-01")) == (
        ["202.333", "100.25", None, None],
        "790",
    )
    assert registry.apply_attestation(first)["changed_count"] == 0

    plant.send(RETEST)
    second = plant.run()
    assert (
        plant.figures(second, "unit-3/chp-7-3").items()
        >= {"installed_mw": "202.333", "available_mw": "194"}.items()
    )
    with refused(400, "needs a reason"):
        registry.apply_attestation(second)
    registry.apply_attestation(second, reason="retest")
    assert (plant.unit("2015-05-01"), plant.ceiling("2015-05-01")) == (
        ["202.333", "100.25", "5", "6.25"],
        "789",
    )
    with refused(409, "is stale"):
        registry.apply_attestation(first, reason="an old result")
    assert registry.replay_run(first)["same"]


def test_attestations_of_a_group_go_in_by_turn(plant, world):
    registry = plant.registry
    with refused(409, "no accepted result"):
        registry.apply_attestation(plant.run("2015-04"))
    run = plant.run()
    with refused(403):
        world.client(world.key(party="x#volga-power")).registry.apply_attestation(run)
    registry.apply_attestation(run)

    plant.send(UNCONNECTED.replace("FROM", "2015-05"))
    with refused(409, "would overwrite"):
        registry.apply_attestation(plant.run("2015-04"))
    assert plant.ceiling("2015-05-01") == "790"

    plant.send(UNCONNECTED.replace("FROM", "2015-06"))
    registry.apply_attestation(plant.run("2015-04"))
    assert (plant.ceiling("2015-05-31"), plant.ceiling("2015-06-01")) == ("790", "493")
    assert registry.get_unit(plant.own("chp-7-1"), at="2015-06-01").get("group") is None


def test_a_limit_found_in_a_test_is_registered(plant):
    plant.send(
        "attestations:\n"
        "  - {plant: chp-7, code: unit-3, month: 2015-03, ground: new, filed_on: 2015-04-10,\n"
        "     units: [{unit: chp-7-3, heat_led: true}], decision: accepted, decided_on: 2015-04-20}\n"
    )
    plant.registry.apply_attestation(plant.run())
    assert plant.registry.get_commissioning_limit(plant.own("chp-7-3/2015-05-01"))["limits_mw"] == "2"


def test_a_false_reserve_becomes_a_work_item(plant):
    plant.send(
        "inspections:\n"
        "  - {plant: chp-7, code: spring, day: 2015-04-15, notified_on: 2015-04-13, held: true,\n"
        "     units: [{unit: chp-7-1, since: 2015-04-10, listed_work: [drum_opened],\n"
        "              fixed_at: 2015-04-20}]}\n"
    )
    figures = plant.figures(plant.run("2015-04", "inspection"), "spring/chp-7-1")
    assert (figures["outcome"], figures["false_reserve_hours"]) == ("false_reserve", "240")
    assert [each["code"] for each in plant.registry.list_work_items(about=[plant.own("chp-7")])] == [
        "false_reserve"
    ]
