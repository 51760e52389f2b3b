"""Waiting for a job's end."""

import threading
from concurrent.futures import ThreadPoolExecutor

from gridledger_common.ledger import job_endings
from gridledger_common.ledger.job_endings import JobEndings


def test_an_end_wakes_the_caller_and_one_caller_too_many_does_not_wait(monkeypatch):
    monkeypatch.setattr(job_endings, "_LOOK_SECONDS", 60)
    monkeypatch.setattr(job_endings, "LONGEST_WAIT_MS", 60_000)
    endings, looked, looks = JobEndings(most_waiting=1), threading.Event(), []

    def ends_after_a_look():
        looks.append("first")
        looked.set()
        return len(looks) > 1

    with ThreadPoolExecutor(1) as thread:
        waiting = thread.submit(endings.wait, ends_after_a_look, 60_000)
        looked.wait()
        endings.wait(lambda: looks.append("second"), 60_000)
        endings.tell()
        waiting.result()
    assert looks == ["first", "first"]


def test_an_end_on_another_replica_is_seen_and_the_place_is_free_again():
    endings, answers = JobEndings(most_waiting=1), [True, True, False]
    for _ in range(2):
        endings.wait(answers.pop, 5000)
    assert answers == []
