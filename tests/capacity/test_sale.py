"""Random months with a sale in them or before them."""

from fractions import Fraction

import pytest

from gridledger_capacity.rules.month import CAPACITY_MONTH, CAPACITY_PLANT_MONTH
from gridledger_common.core.periods import DAY, HOUR
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.settings import SettingValue
from tests.capacity.random_months import MARKET, RandomMonth
from tests.common.sales import sold, view_of

SEEDS = range(12)
# In these months a repair or a miss at the sale goes by the seller's own records, for which no total stands.
RESTING_ON_THE_SELLER = {(3, 0, None), (2, 12, None), *((seed, 12, "own_hours") for seed in (1, 2, 3))}


def settle(month, records, split=None):
    in_price_zone = month.records[1].zone.startswith("price")
    calculation, subject = (CAPACITY_MONTH, "group") if in_price_zone else (CAPACITY_PLANT_MONTH, "plant")
    chosen = [SettingValue(scope="m", name="sale_split", value=split)] if split else []
    now = month.period.end + 10 * DAY
    return calculation, evaluate_records(calculation, [*records, *chosen], MARKET, subject, month.period, now)


def paid(outcome):
    """An estimate stands for a line that is unknown, so that every month has a number to compare."""
    rows = (row for row in outcome.rows() if row.name.removeprefix("estimated_") == "delivered_mw")
    return {row.party: Fraction(row.exact or row.value) for row in rows if row.value}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_owners_lines_add_up_to_the_month_as_if_it_had_one_owner(seed):
    month = RandomMonth(seed)
    records = sold(month.records, month.period.start + month.draw.randint(1, 600) * HOUR)
    whole = paid(settle(month, month.records)[1])["owner"]
    assert paid(settle(month, records, "owner_at_start")[1]) == {"owner": whole}
    split = paid(settle(month, records, "own_hours")[1])
    assert (split.keys(), sum(split.values())) == ({"owner", "buyer"}, whole)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("day", "split"), [(0, None), (12, None), (12, "own_hours")])
def test_an_owners_figures_follow_from_its_own_records_and_what_is_carried_over(seed, day, split):
    month = RandomMonth(seed)
    records = sold(month.records, month.period.start + day * DAY)
    calculation, outcome = settle(month, records, split)
    for party in {row.party for row in outcome.rows()}:
        view = view_of(party, calculation, outcome, records)
        assert bool(view.resting_on_others) == (
            party == "buyer" and (seed, day, split) in RESTING_ON_THE_SELLER
        )
        own = {row.key for row in view.own_rows(outcome)}
        for key in sorted(view.resting_on_others & own)[:1]:
            assert [node.name for node in view.explanation(key).children] == ["other_owners_records"]
