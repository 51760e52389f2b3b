from datetime import UTC, datetime

from gridledger_common.core.periods import ALWAYS, Period
from gridledger_registry.rules.holdings import holdings_of
from gridledger_rulebooks.fleet import Plant, Unit

SALE = datetime(2025, 1, 1, tzinfo=UTC)


def test_a_unit_is_sold_with_its_plant():
    assets = [
        Plant(code="plant", market="m", kind="hydro", owner="ann", valid_to=SALE),
        Plant(code="plant", market="m", kind="hydro", owner="bob", valid_from=SALE),
        Unit(code="unit", market="m", plant="plant", installed_mw=1),
    ]
    after = (Period(start=SALE),)
    assert holdings_of(["bob"], assets) == {"bob": (ALWAYS,), "plant": after, "unit": after}
    assert holdings_of(["ann"], assets)["unit"] == (Period(end=SALE),)
