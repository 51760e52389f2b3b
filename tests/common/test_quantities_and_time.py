from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from gridledger_common.core.periods import HOUR, Period, parse_instant, parse_period
from gridledger_common.core.quantities import AmbiguousNumber, parse_quantity, quantity_text, round_half_up

KYIV = ZoneInfo("Europe/Kyiv")


@pytest.mark.parametrize(
    "text",
    ["1 234,5", "1,234.5", "1234.5", "1.234,5", "1\u00a0234,50", "+1234,5", "1.2345e3", "１２３４．５"],
)
def test_a_number_is_the_same_however_it_is_written(text):
    assert parse_quantity(text) == Decimal("1234.5")


def test_a_lone_comma_before_three_digits_is_ambiguous():
    with pytest.raises(AmbiguousNumber, match=r"1234 or 1\.234"):
        parse_quantity("1,234")
    assert (parse_quantity("1,234", ","), parse_quantity("1,234", ".")) == (Decimal("1.234"), 1234)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "12 34", "1..2", "٣"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="number"):
        parse_quantity(text)


def test_rounding_and_display():
    assert [round_half_up(Fraction(each, 2)) for each in (1, 3, 5, -5)] == [1, 2, 3, -3]
    assert [quantity_text(each) for each in (Decimal("1E+3"), Decimal("-0.0"), Fraction(2, 3))] == [
        "1000",
        "0",
        "0.666667",
    ]


@pytest.mark.parametrize(
    ("day", "hours"), [(date(2024, 3, 31), 23), (date(2024, 6, 1), 24), (date(2024, 10, 27), 25)]
)
def test_a_day_has_its_true_length(day, hours):
    assert Period.day(day, KYIV).length == hours * HOUR


@pytest.mark.parametrize(
    ("text", "cause"), [("2024-03-31 03:30", "does not exist"), ("2024-10-27 03:30", "occurs twice")]
)
def test_a_local_time_that_names_no_one_instant_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_instant(text, KYIV)


def test_periods_follow_the_markets_clock():
    assert parse_instant("01.09.2024 24:00", KYIV) == datetime(2024, 9, 1, 21, tzinfo=UTC)
    assert parse_period("2024-10", KYIV).length == 745 * HOUR
