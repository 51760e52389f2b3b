"""The registry refuses what would contradict it."""

import pytest

from tests.system.world import refused


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (
            "units: [{code: unit#, plant: plant#, installed_mw: 310, valid_from: 2025-01-01}]",
            "has two records from 2024-12-31T22:00",
        ),
        (
            "units: [{code: new#, plant: nowhere, installed_mw: 1}]",
            "line 1, plant: the registry has no plant 'nowhere'",
        ),
        ("units: [{code: new#, plant: ann#, installed_mw: 1}]", "that is a party"),
        ("parties: [{code: plant#}]", "a code is unique in the installation"),
        (
            "plants: [{code: plant#, owner: ann#, kind: thermal, valid_to: 2025-01-01}]",
            "which is not valid from 2024-12-31T22:00",
        ),
        (
            'metering_points: [{code: c#, owner: ann#, external_codes: [{system: layout, code: "1#"}]}]',
            "and so has another metering_point",
        ),
        (
            "plants: [{code: p#, owner: ann#, kind: hydro}]\n"
            "units: [{code: u#, plant: p#, group: group#, installed_mw: 1}]",
            "and its group",
        ),
        ("markets: [{code: m#, zone: UTC}]", "its zone cannot change"),
        ("markets: [{code: new#, zone: UTC, rulebooks: [{rulebook: nprch, edition: x}]}]", "no edition x"),
    ],
)
def test_contradictions_are_refused_with_their_cause(world, records, cause):
    before = world.operator.registry.export_records(market=world.market)
    with refused(400, cause):
        world.register(records)
    assert world.operator.registry.export_records(market=world.market) == before


@pytest.mark.parametrize(("kind", "key"), [("plant", "plant#"), ("market", "m#")])
def test_what_others_refer_to_cannot_be_withdrawn(world, kind, key):
    version = getattr(world.operator.registry, f"get_{kind}")(world(key))["meta"]["version"]
    with refused(400, "would no longer exist"):
        world.operator.registry.withdraw_record(kind=kind, key=world(key), replaces=version, reason="gone")


def test_an_asset_is_found_by_time_and_by_external_code(world):
    world.register(
        """units:
      - {code: unit#, plant: plant#, installed_mw: 300, valid_to: 2025-01-01}
      - {code: unit#, plant: plant#, installed_mw: 310, valid_from: 2025-01-01}"""
    )
    registry = world.operator.registry
    assert [
        registry.get_unit(world("unit#"), at=at)["installed_mw"] for at in ("2024-12-31 23:59", "2025-01-01")
    ] == ["300", "310"]
    assert registry.get_metering_point(world("2#"))["code"] == world("b#")
