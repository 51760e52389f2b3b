import math
from itertools import pairwise
from statistics import median_low

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridledger_ancillary.domain import DOMAIN
from gridledger_ancillary.rules.reserves import book, signal_faults
from gridledger_ancillary.rules.reserves.afrr import kernels as afrr_kernels
from gridledger_ancillary.rules.reserves.afrr import tracking
from gridledger_ancillary.rules.reserves.records import AcceptedProduct
from gridledger_ancillary.rules.reserves.series import known
from gridledger_common.core.errors import Refused
from gridledger_common.core.models import validated
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.files.scenarios import cases_of, outcome_of
from gridledger_common.series.blocks import MISSING

LEVEL = st.one_of(st.integers(0, 12), st.integers(0, 12), st.none())
STRETCHES = st.lists(
    st.tuples(st.integers(1, 90), LEVEL, LEVEL, st.sampled_from([True, True, True, False])),
    min_size=1,
    max_size=8,
)


def expanded(stretches):
    rows = [row for count, *row in stretches for _ in range(count)]
    power, setpoint, judged = zip(*rows, strict=True)
    arrays = [
        np.array([MISSING if each is None else each for each in column]) for column in (power, setpoint)
    ]
    return rows, [*arrays, np.array(judged)]


def commands_by_the_clause(rows, noise, tolerance):
    """Rule 11.1: the seconds of each command, and the first at which power is within the tolerance."""
    commands = [[]]
    for second, (_, setpoint, judged) in enumerate(rows):
        if not judged or (
            setpoint is not None and commands[-1] and abs(setpoint - rows[commands[-1][0]][1]) > noise
        ):
            commands.append([])
        if judged and setpoint is not None:
            commands[-1].append(second)
    for seconds in filter(None, commands):
        near = [
            at for at in seconds if rows[at][0] is not None and abs(rows[at][0] - rows[at][1]) <= tolerance
        ]
        yield [seconds[0], seconds[-1] + 1, min(near, default=afrr_kernels.NEVER)]


def minutes_by_the_clause(rows, tolerance):
    """Rule 11.2/a."""
    for start in range(0, len(rows) - 59, 60):
        pairs = [
            (power, setpoint)
            for power, setpoint, judged in rows[start : start + 60]
            if judged and None not in (power, setpoint)
        ]
        change = pairs[-1][0] - pairs[0][0] if len(pairs) > 1 else MISSING
        if pairs and all(power <= setpoint - tolerance for power, setpoint in pairs):
            yield [afrr_kernels.LOADING, change]
        elif pairs and all(power >= setpoint + tolerance for power, setpoint in pairs):
            yield [afrr_kernels.UNLOADING, change]
        else:
            yield [afrr_kernels.NOT_COUNTED, 0]


@given(STRETCHES, st.integers(0, 2), st.integers(1, 4))
def test_the_afrr_kernels_agree_with_their_plain_twins(stretches, noise, tolerance):
    rows, arrays = expanded(stretches)
    assert afrr_kernels.commands(*arrays, noise, tolerance).tolist() == list(
        commands_by_the_clause(rows, noise, tolerance)
    )
    assert afrr_kernels.commands(*arrays, noise, tolerance, 30).tolist() == [
        each for each in commands_by_the_clause(rows, noise, tolerance) if each[1] - each[0] >= 30
    ]
    assert afrr_kernels.minutes(*arrays, tolerance).tolist() == list(minutes_by_the_clause(rows, tolerance))


@given(STRETCHES)
def test_the_sums_for_tracking_agree_with_their_plain_twins(stretches):
    rows, arrays = expanded(stretches)
    pairs = [
        (power, setpoint) for power, setpoint, judged in rows if judged and None not in (power, setpoint)
    ]
    mean = sum(setpoint for _, setpoint in pairs) // max(len(pairs), 1)
    assert tracking.distances(*arrays) == (
        len(pairs),
        sum(abs(power - setpoint) for power, setpoint in pairs),
        sum(abs(setpoint - mean) for _, setpoint in pairs),
    )


WATTS = st.none() | st.integers(-8, 8).map(lambda each: 6 * each) | st.integers(-50, 50)


@given(st.lists(st.tuples(st.integers(1, 3), WATTS, WATTS, st.none()), min_size=1, max_size=9))
def test_the_faults_of_power_agree_with_their_plain_twin(stretches):
    rows, (power, setpoint, _) = expanded(stretches)
    powers = [row[0] for row in rows if row[0] is not None]
    pairs = [row[:2] for row in rows if None not in row[:2]]
    moves = [after - before for before, after in pairwise(powers) if after != before]
    mirrored = sum(abs(wanted) > 2 and 2 * abs(own + wanted) < abs(wanted) for own, wanted in pairs)
    assert signal_faults.is_mirrored(power, setpoint, 20) == (2 * mirrored > len(pairs))
    assert signal_faults.is_negative(known(power), 20) == (bool(powers) and median_low(powers) < -4)
    assert signal_faults.common_step(known(power)) == (math.gcd(*moves) if len(moves) >= 4 else 0)


def test_the_rulebook_is_whole():
    assert len(book.RESERVES.rules) == 42


def test_every_figure_is_explained_from_what_computing_it_read():
    """A run keeps only those records, so an explanation that needed more would differ years later."""
    for case in cases_of(DOMAIN):
        if case.rulebook == "reserves" and not case.scenario.refused:
            outcome, _ = outcome_of(case)
            inputs, kept = outcome.inputs, list(outcome.inputs.read.values())
            calculation = DOMAIN.calculation(case.scenario.calculation)
            replay = evaluate_records(
                calculation, kept, inputs.market, inputs.subject, inputs.period, inputs.now
            )
            trees = [[each.explanation().as_json() for each in run.figures] for run in (outcome, replay)]
            assert trees[0] == trees[1], case.scenario.name


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "needs up_mw or down_mw"),
        ({"up_mw": 10, "down_mw": 5}, "symmetric"),
        ({"up_mw": 10, "start": "2024-09-14T10:05Z"}, "quarter of an hour"),
    ],
)
def test_a_product_that_cannot_be_judged_is_refused(fields, cause):
    product = {
        "providing_unit": "PU",
        "product": "P",
        "reserve": "afrr",
        "start": "2024-09-14T10:00Z",
        "end": "2024-09-14T11:00Z",
    }
    with pytest.raises(Refused, match=cause):
        validated(AcceptedProduct, product | fields)


def test_the_command_judges_products_from_files(command, examples):
    result = command.json(
        "ancillary",
        "check",
        "reserves",
        examples / "reserves.yaml",
        "--telemetry",
        f"hill-1={examples / 'telemetry.csv'}",
    )
    # The unit stays near 240 MW, which is 30 MW short of its command, and 7% is 21 MW.
    assert [(each["reserve"], each["verdict"], each["reasons"]) for each in result["periods"]] == [
        ("fcr", "provided", None),
        ("mfrr", "not_provided", "activation_followed"),
    ]
    assert [(each["product"], each["provided_mwh"]) for each in result["products"]] == [
        ("fcr-11", "20"),
        ("mfrr-11", "0"),
    ]
