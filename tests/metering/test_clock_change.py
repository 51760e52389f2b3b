"""A clock-change day in each way of writing it. Kyiv's clocks move at 03:00 in spring and 04:00 in autumn."""

from datetime import date
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.periods import HOUR
from gridledger_metering.rules.layouts.clock_change import as_written, in_true_order

KYIV = ZoneInfo("Europe/Kyiv")
SPRING, AUTUMN = date(2026, 3, 29), date(2026, 10, 25)


@pytest.mark.parametrize(
    ("day", "hours", "written", "row"),
    [
        (date(2026, 3, 10), 24, "extra_hour_last", (*range(1, 25),)),
        (SPRING, 23, "true_length", (*range(1, 24),)),
        (SPRING, 23, "fixed_length", (1, 2, 3, 0, *range(4, 24))),
        (AUTUMN, 25, "true_length", (*range(1, 26),)),
        (AUTUMN, 25, "extra_hour_last", (1, 2, 3, 4, *range(6, 26), 5)),
    ],
)
def test_a_day_is_written_and_read_back(day, hours, written, row):
    true = tuple(range(1, hours + 1))
    assert as_written(true, day, KYIV, written) == row
    assert in_true_order(row, day, KYIV, HOUR, written) == true


def test_at_fixed_length_the_repeated_hour_is_one():
    row = as_written(tuple(range(1, 26)), AUTUMN, KYIV, "fixed_length")
    assert row == (1, 2, 3, 4 + 5, *range(6, 26))
    assert in_true_order(row, AUTUMN, KYIV, HOUR, "fixed_length") == (1, 2, 3, 9, 0, *range(6, 26))


def test_energy_in_the_skipped_hour_goes_to_the_next_unless_the_row_is_padded():
    assert in_true_order((*range(1, 25),), SPRING, KYIV, HOUR, "true_length") == (1, 2, 3, 9, *range(6, 25))
    assert in_true_order((*range(1, 24), 0), SPRING, KYIV, HOUR, "true_length") == (*range(1, 24),)
