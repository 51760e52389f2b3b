"""An hour that a glance clears is one that every check passes."""

from datetime import UTC, datetime
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridledger_ancillary.rules.nprch import evidence
from gridledger_ancillary.rules.nprch.hours import Stretch
from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_common.blocks import MISSING
from gridledger_common.calculation import evaluate_records
from gridledger_common.master.certificates import Certificate
from gridledger_common.master.fleet import Plant, Unit
from gridledger_common.master.markets import Market, RulebookInForce
from gridledger_common.periods import HOUR, Period
from gridledger_common.records import Meta
from gridledger_common.shared.placement import PlacedRange
from gridledger_common.shared.telemetry import Samples, blocks_of

MW, HZ = 10**6, 10**6
START = datetime(2024, 9, 2, tzinfo=UTC)
PERIOD = Period(START, START + 2 * HOUR)
TERMS = [
    Plant(code="p", market="m", owner="o", kind="thermal"),
    Unit(
        code="u",
        market="m",
        plant="p",
        installed_mw=300,
        minimum_mw=150,
        droop_percent=5,
        dead_band_hz="0.02",
    ),
    Certificate(asset="u", product="nprch", number="1", first_day="2024-01-01", last_day="2024-12-31"),
    NprchContract(unit="u", range_mw=30),
    PlacedRange(unit="u", start=PERIOD.start, end=PERIOD.end, up_mw=15, down_mw=15),
]
QUIET = {
    "frequency_hz": 50 * HZ,
    "power_mw": 240 * MW,
    "setpoint_mw": 240 * MW,
    "secondary_mw": 0,
    "fcr_on": 1,
}


def judged(edition, spells):
    """Each spell is its first second, its length, and the signals that differ in it."""
    signals = {name: np.full(7200, value) for name, value in QUIET.items()}
    for first, length, changed in spells:
        for name, value in changed.items():
            signals[name][first : first + length] = value
    seconds = int(START.timestamp()) + np.arange(7200)
    market = Market(code="m", zone="UTC", rulebooks=(RulebookInForce(rulebook="nprch", edition=edition),))
    records = [*TERMS, *blocks_of("u", Samples(seconds, seconds, signals), Meta())]
    outcome = evaluate_records(VOLUME, records, market, "u", PERIOD)
    return outcome.rows(), outcome.findings


def answering(deviation_uhz, response_w):
    way = -1 if deviation_uhz > 0 else 1
    return {"frequency_hz": 50 * HZ + deviation_uhz, "power_mw": 240 * MW + way * response_w}


CHANGES = (
    st.builds(
        answering,
        st.sampled_from([0, 29_999, 30_000, -30_000, 50_000, -50_001, 100_000]),
        st.sampled_from([-MW, 0, 299_999, 300_000, 1_200_000, 3_000_001, 3_600_000, 9_000_001, 13 * MW]),
    )
    | st.sampled_from([162 * MW - 1, 162 * MW, 288 * MW, 288 * MW + 1, 0]).map(
        lambda watts: {"power_mw": watts, "setpoint_mw": watts}
    )
    | st.sampled_from([{"power_mw": MISSING}, {"fcr_on": 0}, {"secondary_mw": 4 * MW}])
)
SPELLS = st.tuples(
    st.sampled_from([0, 100, 160, 3550]), st.sampled_from([1, 31, 59, 60, 301, 600, 601]), CHANGES
)


@settings(max_examples=200)
@given(st.sampled_from(["2010", "2015"]), st.lists(SPELLS, min_size=1, max_size=3))
def test_the_glance_changes_no_figure(edition, spells):
    with patch.object(Stretch, "_cleared", lambda self: ()):
        wanted = judged(edition, spells)
    assert judged(edition, spells) == wanted


@pytest.mark.parametrize("edition", ["2010", "2015"])
def test_a_healthy_hour_needs_no_checks(edition):
    with patch.object(Stretch, "judged", None):
        rows, _ = judged(
            edition, [(100, 300, answering(-60_000, 4_800_000)), (900, 59, {"power_mw": MISSING})]
        )
    assert [each.value for each in rows if each.name == "served"] == ["true", "true"]


def test_usable_seconds_are_those_with_every_measurement():
    most = 10**5 * MW
    rows = [
        (frequency, power, plan, quality)
        for frequency in (MISSING, 45 * HZ - 1, 45 * HZ, 55 * HZ, 55 * HZ + 1)
        for power in (MISSING, -most - 1, -most, 0, 1, most, most + 1)
        for plan in (MISSING, -most, most, most + 1)
        for quality in (MISSING, 0, 1)
    ]
    signals = dict(
        zip(("frequency_hz", "power_mw", "setpoint_mw", "quality"), np.array(rows).T.copy(), strict=True)
    )
    assert evidence.usable(signals).tolist() == [
        quality != 0
        and abs(power) <= most
        and (power <= 0 or (abs(frequency - 50 * HZ) <= 5 * HZ and abs(plan) <= most))
        for frequency, power, plan, quality in rows
    ]
