"""A boundary's energy account."""

from datetime import date

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.engine.inputs import MemorySource
from gridledger_common.engine.reading.report import Computed
from gridledger_metering.formats.energy_account import ENERGY_ACCOUNT, EnergyAccountOptions
from tests.entsoe.samples import AREA, RECEIVER, SENDER, require_valid
from tests.metering.test_two_sides import exchange, sides

AUTUMN = date(2026, 10, 25)
ADDRESSES = EnergyAccountOptions(sender=SENDER, receiver=RECEIVER, area=AREA)


def written(side, options=ADDRESSES):
    outcome = side.form(AUTUMN)
    computed = Computed(
        "other", side.market.tz, outcome.rows(), MemorySource(side.stored.values(), side.market.tz)
    )
    return ENERGY_ACCOUNT.write([computed], options).content


def hours_in(root, name="in_Quantity.quantity"):
    return {
        series.findtext("{*}marketEvaluationPoint.mRID"): [
            point.findtext(f"{{*}}{name}") for point in series.iterfind(".//{*}Point")
        ]
        for series in root.iterfind("{*}TimeSeries")
    }


@pytest.mark.parametrize("terms", ["", "loss_rows: true"])
def test_it_is_valid_and_has_the_agreed_hours_with_their_losses(real_data, store, terms):
    operator, neighbour = sides(terms)
    for side in (operator, neighbour):
        side.meter(AUTUMN)
    agreed = exchange(operator, neighbour, AUTUMN)
    root = require_valid(content := written(operator), real_data)
    hours = {point: list(map(int, values)) for point, values in hours_in(root).items()}
    assert (len(hours[None]), hours[None]) == (25, list(agreed["9001"]))
    assert [ours + theirs for ours, theirs in zip(hours["141"], hours["142"], strict=True)] == hours[None]
    assert root.findtext("{*}docStatus/{*}value") == "A02"
    assert [edge.text for edge in root.find("{*}period.timeInterval")] == [
        "2026-10-24T21:00Z",
        "2026-10-25T22:00Z",
    ]

    assert "taken for their total" in store.take(
        "metering", content, **{"codes.141": "feeder"}, unknown_codes="skip"
    )
    [(channel, halves)] = store.listed("half_hour_day", "channel", "values")
    assert (channel, [2 * half for half in list(halves)[::2]]) == ("active_in", hours["141"])


def test_missing_hours_are_marked_and_the_account_is_not_final(real_data):
    operator, _ = sides()
    operator.meter(AUTUMN)
    root = require_valid(written(operator), real_data)
    qualities = {point: set(values) for point, values in hours_in(root, "in_Quantity.quality").items()}
    assert qualities == {"141": {None}, "142": {"A02"}, None: {"A02"}}
    assert root.findtext("{*}docStatus/{*}value") == "A01"
    with pytest.raises(Refused, match="no one EIC for the sender or the area"):
        written(operator, EnergyAccountOptions(receiver=RECEIVER))
