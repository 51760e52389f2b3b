"""Schedules, allocation results and activations."""

from decimal import Decimal

import pytest

from gridledger import SERVICES
from gridledger_common.core.errors import Refused
from gridledger_common.engine.domain import load_domain, named
from tests.entsoe import samples
from tests.entsoe.samples import (
    activation,
    allocating,
    allocation,
    eic_of,
    ordering,
    period,
    schedule,
    scheduling,
)

ONE, TWO, POOL = map(eic_of, ("one", "two", "pool"))
HOURS = "2024-09-03T07:00", "2024-09-03T09:00"
SCHEDULES = ("physical_schedule", "start", "end", "plan_mw", "max_mw", "min_mw")
PRODUCTS = ("accepted_product", "reserve", "start", "end", "up_mw", "down_mw", "up_price", "down_price")
ACTIVATIONS = ("balancing_activation", "mode", "start", "end", "change_mw")


def test_the_samples_and_the_templates_are_valid_by_the_schemas(real_data):
    formats = [named("format", "entsoe", load_domain(service).formats) for service in SERVICES]
    templates = [format.template(format.options()).content for format in formats]
    for content in (*samples.one_of_each(ONE, POOL, TWO).values(), *templates):
        assert len(samples.require_valid(content, real_data))


def test_a_schedule_has_its_plan_and_its_limits(store):
    plans = {"A01": [240, 250], "A04": [0, 10], "A61": [300, 290], "A60": [150, 150], "A02": [1, 1]}
    warnings = store.take(
        "ancillary", schedule(*(scheduling(POOL, period(*HOURS, mw), of) for of, mw in plans.items()))
    )
    assert warnings.endswith("business type 'A02' is no physical schedule; the series is left out")
    assert store.listed(*SCHEDULES) == [
        ("03 07:00", "03 08:00", 240, 300, 150),
        ("03 08:00", "03 09:00", 240, 290, 150),
    ]


def test_units_schedules_add_up_and_the_registry_gives_the_limits(store):
    quarters = period(*HOURS, [10, 10, 20, 20, 30, 30, 40, 40], "PT15M")
    sent = schedule(scheduling(ONE, period(*HOURS, [200, 210])), scheduling(TWO, quarters))
    assert "no series A61 gives the maximum of pool" in store.take("ancillary", sent)
    assert [row[2:] for row in store.listed(*SCHEDULES)[::2]] == [
        (mw, 500, 120) for mw in (210, 220, 240, 250)
    ]
    store.take("capacity", sent)
    assert store.listed("dispatch_schedule", "group", "schedule_mw") == [("pair", 215), ("pair", 245)]


def test_each_accepted_point_is_a_product_with_its_price(store):
    points = [{"quantity": 40, "price.amount": 300}, {"quantity": 0, "price.amount": 310}]
    sent = allocation(
        allocating(POOL, period(*HOURS, points)),
        allocating(ONE, period(*HOURS, {2: 15}), "A02", "A96"),
        allocating(POOL, period(*HOURS, [99, 99]), reason="B09"),
    )
    store.take("ancillary", sent)
    assert store.listed(*PRODUCTS, "currency", "members") == [
        ("mfrr", "03 07:00", "03 08:00", 40, 0, 300, None, "UAH", ()),
        ("afrr", "03 08:00", "03 09:00", 0, 15, None, None, None, ("one",)),
    ]
    store.take("ancillary", allocation(allocating(POOL, period(*HOURS, points), reason="B09"), revision=2))
    assert store.listed(*PRODUCTS) == []


def test_the_real_result_goes_to_the_only_providing_unit_of_its_receiver(store, real_data):
    sent = (real_data / "entsoe" / "fingrid_fcr_allocation_result.xml").read_bytes()
    with pytest.raises(Refused, match="give the option asset"):
        store.take("ancillary", sent)
    store.take("ancillary", sent, **{"codes.44X-00000000266I": "ann"})
    # 2.4 MW each way for 5 EUR a MW pay 12 EUR, so each direction has half the price.
    mw, price = Decimal("2.4"), Decimal("2.5")
    assert store.listed(*PRODUCTS, "currency") == [
        ("fcr", "30 01:00", "30 02:00", mw, mw, price, price, "EUR")
    ]


@pytest.mark.parametrize(("per", "price"), [("", "1.27"), ("resolution", "5.08"), ("product", "0.3175")])
def test_a_real_point_of_a_quarter_hour_covers_four_hours(store, real_data, per, price):
    sent = (real_data / "entsoe" / "a15_procured_afrr_capacity_DE.zip").read_bytes()
    assert ("give the option price_per" in store.take("ancillary", sent, asset="pool", price_per=per)) == (
        not per
    )
    products = {
        name.rpartition("-")[2]: tuple(rest)
        for name, *rest in store.listed(PRODUCTS[0], "product", *PRODUCTS[1:])
    }
    assert (len(products), products["2"]) == (
        100,
        ("afrr", "14 22:00", "15 02:00", 0, 5, None, Decimal(price)),
    )


def test_the_real_activation(store, real_data):
    sent = (real_data / "entsoe" / "SVK_Activation_MarketDocument_Direct_Request.xml").read_bytes()
    assert store.take("ancillary", sent, **{"codes.ZZZ": "pool"}) == ""
    assert store.listed(*ACTIVATIONS, "reserve") == [("direct", "04 13:24", "04 13:45", 10, "mfrr")]


def test_bids_that_are_activated_together_are_one_command(store):
    half = "2024-09-03T07:00", "2024-09-03T07:30"
    orders = [ordering(POOL, period(*half, [mw, mw], "PT15M"), "A02") for mw in (10, 5)]
    warnings = store.take(
        "ancillary", activation(*orders, ordering(POOL, period(*half, [7], "PT30M"), status="A11"))
    )
    assert "its status is 'A11'" in warnings
    assert store.listed(*ACTIVATIONS) == [("scheduled", "03 07:00", "03 07:30", -15)]
    with pytest.raises(Refused, match="document doc-1 already gives balancing_activation"):
        store.take("ancillary", activation(orders[0], mrid="other"))
    assert "only types A39 and A40" in store.take(
        "ancillary", activation(orders[0], type="A41", mrid="answer")
    )
    store.take(
        "ancillary", activation(ordering(POOL, period(*half, [10], "PT30M"), status="A09"), revision=2)
    )
    assert store.listed(*ACTIVATIONS) == []
