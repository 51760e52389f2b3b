"""Half-hours that pass through a point of quarter-hours come out as they went in."""

from datetime import date
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_common.core.periods import MINUTE, Period
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.settings import SettingValue
from gridledger_common.market.markets import Market, RulebookInForce
from gridledger_metering.rules.collection.readings import MeterDay
from gridledger_metering.rules.forming.boundary_energy import BOUNDARY_ENERGY
from gridledger_metering.rules.substitution.entries import FeederState
from gridledger_rulebooks.day_profiles import half_hours_of
from gridledger_rulebooks.metering import MeteringPoint
from gridledger_rulebooks.meters import Meter

MARKET = Market(code="ua", zone="Europe/Kyiv", rulebooks=(RulebookInForce(rulebook="metering"),))
DAY = date(2026, 3, 10)
PERIOD = Period.day(DAY, MARKET.tz)
_VALUES = st.lists(st.none() | st.sampled_from([-1, 0, 3, 40, 41]).map(Decimal), min_size=4, max_size=4)
_TIMES = st.sampled_from([10, 15, 30, 45, 75]).map(lambda minutes: PERIOD.start + minutes * MINUTE)


def energies(resolution, records):
    point = MeteringPoint(code="p", market="ua", owner="o", channels=["active_in"], resolution=resolution)
    no_spikes = SettingValue(scope="ua", name="spike_percent", value="100000")
    outcome = evaluate_records(BOUNDARY_ENERGY, [point, no_spikes, *records], MARKET, "p", PERIOD)
    figures = outcome.named("boundary_kwh")
    assert all(figure.explanation().value == figure.value for figure in figures[:8])
    return [figure.value for figure in figures]


@settings(max_examples=40)
@given(
    st.fixed_dictionaries(dict.fromkeys(("old", "new", "second", "spare"), _VALUES)),
    _TIMES,
    _TIMES,
    st.sampled_from([None, "bypass", "switched_off"]),
)
def test_a_change_of_meter_a_bypass_or_a_switching_within_a_half_hour_loses_nothing(
    shown, changed, switched, state
):
    records = [
        Meter(code="old", market="ua", point="p", valid_to=changed),
        Meter(code="new", market="ua", point="p", valid_from=changed, current_ratio="2"),
        Meter(code="second", market="ua", point="p", role="duplicate"),
        Meter(code="spare", market="ua", owner="o", role="bypass"),
        *(
            MeterDay(meter=meter, channel="active_in", day=DAY, values=[*values, *[None] * 44])
            for meter, values in shown.items()
        ),
    ]
    if state:
        spare = "spare" if state == "bypass" else None
        records.append(
            FeederState(point="p", state=state, bypass_meter=spare, start=switched, end=PERIOD.end)
        )
    assert half_hours_of(energies("quarter_hour", records)) == energies("half_hour", records)
