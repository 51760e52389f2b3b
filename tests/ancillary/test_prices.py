import pytest

from gridledger_ancillary.rules.reserves.payments import price_of
from gridledger_ancillary.rules.reserves.records import AcceptedProduct

HOUR = {"providing_unit": "pu", "product": "p", "start": "2024-09-14T10:00Z", "end": "2024-09-14T11:00Z"}


@pytest.mark.parametrize(
    ("terms", "unit"),
    [
        ({"reserve": "mfrr", "up_mw": 40, "up_price": 7, "down_price": 500}, "UAH/MWh"),
        ({"reserve": "synchronous_condenser", "price_per_mvarh": 7}, "UAH/Mvarh"),
    ],
)
def test_a_price_is_that_of_what_the_product_holds(terms, unit):
    product = AcceptedProduct(**HOUR, **terms, currency="UAH")
    price, _ = price_of(product).figures(product.period)
    assert (price.value, price.unit) == (7, unit)
