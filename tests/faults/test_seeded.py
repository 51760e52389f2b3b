"""Clients write to all four services, and run and publish, while seeded faults strike.

FAULTS gives their number, and SEED which they are. The threads' timing is not seeded.
"""

import os
import random
from collections import Counter

import pytest

from tests.faults import harms, sabotage
from tests.faults.harms import Fault, cut_database
from tests.faults.promises import breaches
from tests.faults.trial import trial

FAULTS = int(os.environ.get("FAULTS", len(harms.HARMS)))
SEED = int(os.environ.get("SEED", 1))


def test_faults_lose_nothing(postgres, tmp_path):
    faults = list(harms.draw(random.Random(SEED), FAULTS))
    with trial(postgres, tmp_path / "disturbed", SEED, FAULTS) as disturbed:
        for number, fault in enumerate(faults):
            print(number, fault.harm.__name__, fault.victim, fault.moment, fault.aim, flush=True)
            disturbed.strike(fault)
        disturbed.settle()
        print(_summary(faults, disturbed))
        assert breaches(disturbed) == []
        statements = disturbed.statements()

    with trial(postgres, tmp_path / "undisturbed", SEED, FAULTS) as undisturbed:
        for _ in faults:
            undisturbed.write_a_round()
        undisturbed.settle()
        assert statements == undisturbed.statements()
    # Each month has a statement from each service, and metering's is split between two parties.
    assert len(statements) == 5 * undisturbed.months


def _summary(faults, trial):
    clients = trial.clients.values()
    return (
        f"Seed {SEED}: {dict(Counter(each.harm.__name__ for each in faults))}\n"
        f"{sum(len(each.acknowledged) for each in clients)} writes, "
        f"{sum(len(each.runs) for each in clients)} runs, "
        f"{sum(len(each.statements) for each in clients)} statements, "
        f"{sum(len(each.followed) for each in clients)} changes followed, "
        f"{sum(each.outages.total() for each in clients)} calls tried again"
    )


def test_it_fails_when_a_commit_is_acknowledged_early(postgres, tmp_path):
    services = ("registry", "metering", "capacity")
    with trial(postgres, tmp_path, SEED, 3, [sabotage.acknowledge_before_commit]) as sabotaged:
        for service in services:
            sabotaged.strike(Fault(cut_database, f"{service}-api", "before_commit"))
        sabotaged.calm_down()
        lost = {sentence.partition(":")[0] for word, sentence in breaches(sabotaged) if word == "lost"}
    assert lost == set(services)


@pytest.mark.long
def test_it_fails_on_a_repeat_a_half_made_run_and_a_gap_in_the_feed(postgres, tmp_path):
    broken = [sabotage.forget_request_ids, sabotage.record_runs_after_one_batch, sabotage.skip_in_the_feed]
    with trial(postgres, tmp_path, SEED, 1, broken) as sabotaged:
        sabotaged.strike(Fault(cut_database, "metering-api", "after_commit", aim="order-"))
        sabotaged.calm_down()
        assert {word for word, _ in breaches(sabotaged)} == {"repeated", "half_made", "skipped"}
