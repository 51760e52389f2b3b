"""The checks of clause 2, against a second reading of each."""

from decimal import Decimal
from statistics import median

from hypothesis import given
from hypothesis import strategies as st

from gridledger_metering.rules.validation.checks import Limits, failed_checks


@given(st.lists(st.none() | st.sampled_from([0, 10, 11, 14, 15, 30]).map(Decimal), max_size=20))
def test_no_spike_or_frozen_value_is_missed(values):
    history = [[Decimal(10), Decimal(9)]] * 3
    failed = failed_checks(values, history, Limits(None, None, 3, Decimal(30), Decimal(2)))
    for at, value in enumerate(values):
        before = [*history[-1], *values[:at]]
        left = [each for each in before if each is not None][-5:]
        right = [each for each in values[at + 1 :] if each is not None][:5]
        # 30% of the usual peak of 10, and 1 kWh.
        above = [value - median(side) for side in (left, right)] if value is not None and right else [0]
        frozen = bool(value) and value == before[-1] and value in (before[-2], *values[at + 1 : at + 2])
        expected = {
            "spike": min(above) > 4 or max(above) < -4,
            "frozen": frozen,
            "history": value in (0, 30),
        }
        assert set(failed.get(at, ())) == {name for name, fails in expected.items() if fails}
