"""The checks of clause 2, against a second reading of each."""

from decimal import Decimal
from statistics import median

from hypothesis import given
from hypothesis import strategies as st

from gridledger_metering.rules.validation.checks import Limits, failed_checks


@given(st.lists(st.none() | st.sampled_from([0, 10, 10, 11, 13, 14, 15, 30]).map(Decimal), max_size=20))
def test_no_spike_or_frozen_value_is_missed(values):
    history = [[Decimal(10), Decimal(9)]] * 3
    failed = failed_checks(values, history, Limits(None, None, 3, Decimal(30), Decimal(2)))
    row = dict(enumerate([*history[-1], *values], -2))
    changes = [abs(row[at] - row[at - 2]) for at in range(len(values)) if None not in (row[at], row[at - 2])]
    for at, value in enumerate(values):
        left = [each for each in (*history[-1], *values[:at]) if each is not None][-5:]
        right = [each for each in values[at + 1 :] if each is not None][:5]
        above = [value - median(side) for side in (left, right)] if value is not None and right else [0]
        hours = (row[at - 2], row.get(at + 2))
        jump = [value - other for other in hours] if None not in (value, *hours) else [0]
        # 15% of the usual peak of 10 and 1 kWh, or four usual changes.
        least_jump = max(Decimal("2.5"), 4 * median([change for change in changes if change] or [0]))
        earlier, later = (
            next(count for count in range(99) if row.get(at + way * (count + 1), -1) != value)
            for way in (-1, 1)
        )
        length = earlier + 1 + later if value else 0
        expected = {
            # 30% of the usual peak, and 1 kWh.
            "spike": min(above) > 4 or max(above) < -4 or min(jump) > least_jump or max(jump) < -least_jump,
            "frozen": length >= 3 and earlier >= (1 if length >= 6 else 2),
            "early_repeat": 3 <= length < 6 and earlier == 1,
            "history": value in (0, 30),
        }
        assert set(failed.get(at, ())) == {name for name, fails in expected.items() if fails}
