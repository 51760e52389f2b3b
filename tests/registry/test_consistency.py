"""What a write may not do to the register, and at which of the written records it is refused."""

from datetime import UTC, datetime

from gridledger_common.core.records import Meta
from gridledger_common.market.markets import Market, Party
from gridledger_registry.rules.consistency import contradictions
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, Unit

NEW_YEAR = datetime(2025, 1, 1, tzinfo=UTC)
LINE = 7
SCADA = [{"system": "scada", "code": "G-1"}]


def plant(code="plant", **fields):
    return Plant(code=code, market="m", kind="thermal", owner="ann", **fields)


def group(**fields):
    return DeliveryGroup(**{"code": "group", "market": "m", "plant": "plant", "zone": "price-1", **fields})


def unit(**fields):
    return Unit(**{"code": "unit", "market": "m", "plant": "plant", "installed_mw": 1, **fields})


def faults(written, *stored):
    """The message and the field of each fault. All must be at the written record's line."""
    basis = (Market(code="m", zone="UTC"), Party(code="ann", market="m"), plant("other"))
    new = written.model_copy(update={"meta": Meta(file="new.yaml", line=LINE, market="m")})
    old = [record.model_copy(update={"meta": Meta(market="m")}) for record in (*basis, *stored)]
    found = list(contradictions([new], [*old, new]))
    assert [fault.place.line for fault in found] == [LINE] * len(found)
    return [(fault.message, fault.place.field) for fault in found]


def test_a_unit_joins_a_group_of_its_plant():
    assert faults(unit(group="group"), plant(), group()) == []


def test_a_code_names_one_thing():
    [(message, _)] = faults(unit(code="plant"), plant())
    assert "would name a plant of m and a unit of m" in message


def test_a_unit_cannot_outlive_its_plant_whichever_is_written():
    [(message, field)] = faults(unit(), plant(valid_to=NEW_YEAR))
    assert ("refers to plant, which is not valid" in message, field) == (True, "plant")
    assert faults(plant(valid_to=NEW_YEAR), unit()) == [(message, "")]


def test_a_unit_and_its_group_stand_at_one_plant_whichever_is_written():
    expected = [("unit unit is at plant, and its group group at other", "")]
    assert faults(unit(group="group"), plant(), group(plant="other")) == expected
    assert faults(group(plant="other"), plant(), unit(group="group")) == expected


def test_an_external_code_has_one_bearer_at_a_time():
    [(message, _)] = faults(unit(code="second", external_codes=SCADA), plant(), unit(external_codes=SCADA))
    assert message.startswith("second has the scada code 'G-1', and so has another unit")
    retired = unit(external_codes=SCADA, valid_to=NEW_YEAR)
    assert faults(unit(code="second", external_codes=SCADA, valid_from=NEW_YEAR), plant(), retired) == []
