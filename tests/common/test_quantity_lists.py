"""A list of quantities says the same, however it came and whether or not it went through the store."""

import json
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger_common.core.errors import Refused
from gridledger_common.core.fields import Quantity
from gridledger_common.core.models import Model, validated
from gridledger_common.core.records import Meta
from gridledger_rulebooks.energy import HalfHourDay

DAY = {"point": "p", "channel": "active_in", "day": "2026-03-10"}
WORDS = st.from_regex(
    r"-?[0-2]{0,3}(\.[01]{0,4})?|1e-?[0-9]|1 000|1,5|[01]{17,19}|0\.[01]{23,25}", fullmatch=True
)


class OneByOne(Model):
    values: tuple[Quantity | None, ...]


def outcome(model, fields):
    try:
        return validated(model, fields).model_dump(mode="json")["values"]
    except Refused as error:
        return str(error)


@given(st.lists(st.none() | WORDS | st.decimals(-5, 5, places=3), max_size=4))
def test_a_list_is_read_or_refused_as_its_values_are_one_by_one(values):
    assert outcome(HalfHourDay, {**DAY, "values": values}) == outcome(OneByOne, {"values": values})


def test_the_store_keeps_one_text_and_the_api_shows_a_list():
    day = validated(HalfHourDay, {**DAY, "values": ["10.50", None, "-0.0", "-3", "100", ""]})
    stored = json.loads(day.stored_json())
    again = HalfHourDay.from_stored(stored, 1, None, Meta())
    assert stored["values"] == "10.5 - 0 -3 100 -"
    assert again.body()["values"] == ["10.5", None, "0", "-3", "100", None]
    assert again.values == (Decimal("10.5"), None, 0, -3, 100, None)


def test_a_typed_text_is_one_value_and_not_the_stores_list():
    assert validated(HalfHourDay, {**DAY, "values": "1 234"}).values == (1234,)
    with pytest.raises(Refused, match=r"values\[1\].*'-' is not a number"):
        validated(HalfHourDay, {**DAY, "values": ["1", "-"]})
