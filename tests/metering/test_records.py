"""Rules of metering's records that no calculation reaches."""

from datetime import UTC, date
from decimal import Decimal

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.models import validated
from gridledger_common.core.periods import Period
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_metering.rules.act.boundary_month import BOUNDARY_MONTH
from gridledger_metering.rules.collection.connections import HeadEnd, MeterLog
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.collection.registers import Advance, both_quadrants
from gridledger_metering.rules.forming.boundary_energy import BOUNDARY_ENERGY
from gridledger_metering.rules.layouts.records import OpeningRemainder
from gridledger_metering.rules.rounding.hourly_energy import HOURLY_ENERGY, carried_remainders
from gridledger_rulebooks.energy import HalfHourDay
from gridledger_rulebooks.metering import MeteringPoint
from tests.metering.test_evidence import MARKET

DAY = date(2026, 3, 10)


def test_a_log_may_end_at_the_last_register():
    log = {"entries": 2, "entry_registers": 4, "columns": [{"channel": "active_in", "offset": 2}]}
    assert validated(MeterLog, {**log, "address": 65528}).address == 65528
    with pytest.raises(Refused, match="past the last register, 65535"):
        validated(MeterLog, {**log, "address": 65529})


def test_a_column_is_one_of_four_tariffs():
    columns = [{"channel": "active_in", "offset": 2}, {"channel": "active_in", "offset": 4, "tariff": 5}]
    with pytest.raises(Refused, match=r"tariff: .*4"):
        validated(MeterLog, {"address": 0, "entries": 1, "entry_registers": 6, "columns": columns})


def test_a_head_end_speaks_http():
    assert validated(HeadEnd, {"market": "m", "name": "amr", "url": "https://amr.example"}).name == "amr"
    with pytest.raises(Refused, match="starts with https://"):
        validated(HeadEnd, {"market": "m", "name": "amr", "url": "ftp://amr.example"})


def test_a_partial_read_loses_nothing():
    fields = {"meter": "m", "channel": "active_in", "day": DAY}
    earlier = MeterDay(**fields, values=[1, 2, None], total=9)
    merged = MeterDay(**fields, values=[None, 5, 6]).over(earlier)
    assert (list(merged.values), merged.total) == ([1, 5, 6], 9)


def test_two_quadrants_add_their_energy_and_their_last_digits():
    first, second = (
        Advance(Period.day(DAY, UTC), Decimal(energy), Decimal("0.1"), False, ()) for energy in (60, 40)
    )
    [both] = both_quadrants([first], [second])
    assert (both.energy, both.last_digit) == (100, Decimal("0.2"))


@pytest.mark.parametrize(("calculation", "name"), [(BOUNDARY_ENERGY, "boundary"), (HOURLY_ENERGY, "hourly")])
def test_energy_out_is_paid_and_energy_in_is_charged(calculation, name):
    assert calculation.signs == {f"{name}_kwh/active_out": 1, f"{name}_kwh/active_in": -1}


def test_a_buyer_opens_with_the_sellers_remainder_unless_one_is_given():
    channel = {"point": "p", "channel": "active_in"}
    # 0.1 in the first hour and 0.2 in the last leave 0.3.
    day = HalfHourDay(**channel, day=date(2026, 3, 9), values=["0.1", *[0] * 46, "0.2"])
    given = OpeningRemainder(**channel, day=DAY, remainder=0)
    for records, remainders in (([day], [Decimal("0.3")]), ([day, given], [])):
        month = Period.month(DAY, UTC)
        inputs = Inputs(MemorySource(records, UTC), MARKET, MeteringPoint, "p", month, month.end)
        opened = carried_remainders(inputs, Period(start=Period.day(DAY, UTC).start))
        assert [each.remainder for each in opened] == remainders


def test_a_neighbour_is_paid_for_what_it_delivered_and_charged_for_what_it_received():
    signs = {"energy_in_kwh": 1, "rounding_in_kwh": 1, "energy_out_kwh": -1, "rounding_out_kwh": -1}
    assert BOUNDARY_MONTH.signs == signs
