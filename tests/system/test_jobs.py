"""Cancelling jobs, and whose jobs a participant has."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa

from gridledger.client import ApiError, wait_for
from gridledger_common.jobs.scheduling import own_call, start_now
from gridledger_common.ledger import jobs
from gridledger_common.ledger.results import running
from gridledger_common.store import tables
from gridledger_metering.domain import DOMAIN
from gridledger_metering.jobs.output import OUTPUT
from tests.system.scheduled_jobs import NoQueue, held_job, replica
from tests.system.world import refused


@pytest.fixture
def worker(platform):
    service = replica(platform, DOMAIN, datetime.now(UTC))
    service.queue = NoQueue()
    yield service
    service.database.engine.dispose()


def do_batch(worker, kind, job_id, batch=0):
    with worker.database.transaction() as transaction:
        jobs.do_batch(worker, transaction, kind, jobs.load(transaction, job_id), batch)


def parts_of(worker, run):
    with worker.database.transaction() as transaction:
        return len(transaction.execute(sa.select(tables.parts_of_runs.c.subject).filter_by(run=run)).all())


def replace_living_results(world):
    """Until then, the parts that a job has calculated are also their subjects' living results."""
    world.send(world.layout(a=5, b=6))
    day = {"calculation": "hourly_energy", "market": world.market, "period": "2024-09-01"}
    assert len(list(world.operator.metering.list_results(**day))) == 2


@pytest.fixture
def run(world, worker):
    world.send(world.layout(a=1, b=2))
    with worker.database.transaction() as transaction:
        call = own_call(worker, transaction)
        return running.create(call, "hourly_energy", world.market, "2024-09-01", [], "").id


def test_a_cancelled_run_leaves_nothing_and_its_waiter_hears_why(world, worker, run, remote):
    api = world.operator.metering
    waiting = api.get_job(run)
    do_batch(worker, running.RUN, run)
    replace_living_results(world)
    assert parts_of(worker, run) == 2
    with refused(400, "needs a reason"):
        api.cancel_job(run, reason=" ")

    cancelled = api.cancel_job(run, reason="wrong day")

    assert (cancelled["state"], parts_of(worker, run)) == ("cancelled", 0)
    assert api.cancel_job(run, reason="again") == cancelled
    assert run in remote("metering", "cancel", run, "--reason", "once more").stdout
    assert [entry["reason"] for entry in api.list_audit_entries(text=f"cancelled {run}")] == ["wrong day"]
    with refused(0, "cancelled the job: wrong day"):
        wait_for(api, waiting)
    with refused(404):
        api.get_run(run)


def test_a_batch_at_work_is_rolled_back_and_is_not_begun_again(world, worker, run):
    begun = []

    def work(*arguments):
        begun.append(world.operator.metering.cancel_job(run, reason="wrong day"))
        running.RUN.work(*arguments)

    for _ in range(2):
        do_batch(worker, replace(running.RUN, work=work), run)
    assert (len(begun), parts_of(worker, run), world.operator.metering.get_job(run)["done"]) == (1, 0, 0)


def test_a_scheduled_task_at_work_is_kept_and_the_later_ones_are_dropped(world, worker):
    api = world.operator.metering

    def perform(call, task):
        api.cancel_job(job, reason="stuck")
        call.transaction.note(world(f"sent letter# {task.details['letter']}"))

    scheduled = replace(OUTPUT, perform=perform)
    with worker.database.transaction() as transaction:
        job = start_now(
            own_call(worker, transaction), scheduled, world.market, [{"letter": 1}, {"letter": 2}]
        ).id
    for batch in (0, 1):
        do_batch(worker, scheduled.job_kind, job, batch)
    sent = [entry["summary"] for entry in api.list_audit_entries(text=world("sent letter#"))]
    assert (sent, api.get_job(job)["state"]) == ([world("sent letter# 1")], "cancelled")


def test_a_cancellation_that_races_the_workers_gives_a_whole_run_or_none(world, worker):
    api = world.operator.metering
    world.send(world.layout(a=1, b=2))
    order = {"calculation": "hourly_energy", "market": world.market, "period": "2024-09-01"}
    started = [api.create_run(**order)["id"] for _ in range(6)]
    for job in started:
        try:
            api.cancel_job(job, reason="too many")
        except ApiError as error:
            assert error.status == 409
    finished = world.run()
    with refused(409, "has already succeeded"):
        api.cancel_job(finished, reason="too late")
    replace_living_results(world)
    runs = {run["id"] for run in api.list_runs(market=world.market)}
    for job in started:
        outcome = api.get_job(job)["state"], job in runs, parts_of(worker, job)
        assert outcome in (("succeeded", True, 2), ("cancelled", False, 0))


def test_a_participant_has_only_its_own_parties_jobs(world, worker):
    ann, bob = world("ann#"), world("bob#")
    own, others, shared = (held_job(world.platform, "metering", each) for each in ([ann], [bob], [ann, bob]))
    api = world.client(world.key(party="ann#")).metering
    world.send(world.layout(a=1, b=2))

    def running_count(*parties):
        with worker.database.transaction() as transaction:
            return jobs.running_count(transaction, parties)

    assert [job["id"] for job in api.list_jobs()] == [own]
    for job in (others, shared, world.run(), "run-0"):
        with refused(404, f"there is no job {job!r}"):
            api.get_job(job, wait_ms=5000)
        with refused(404, f"there is no job {job!r}"):
            api.cancel_job(job, reason="not mine")
    assert (running_count(ann), running_count(ann, bob), running_count()) == (2, 3, 0)
    assert api.cancel_job(own, reason="mine") == api.get_job(own)
    for job in (others, shared):
        world.operator.metering.cancel_job(job, reason="the operator may")
    assert running_count(ann, bob) == 0


def test_the_console_cancels_a_job(world, visitor):
    job = held_job(world.platform, "capacity", [world("ann#")])
    visitor.sign_in(world.key(party="ann#"), "jobs?service=capacity")
    page = visitor.page
    page.get_by_role("button", name="Cancel", exact=True).click()
    page.get_by_label("Reason").fill("wrong month")
    page.get_by_role("button", name="Cancel the job").click()
    page.get_by_text("cancelled the job: wrong month").wait_for()
    assert world.operator.capacity.get_job(job)["state"] == "cancelled"
