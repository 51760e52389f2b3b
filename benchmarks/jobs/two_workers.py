"""A fleet's capacity month on two workers, against one.

The fleet is 600 groups of `national_fleet`. The capacity service takes calls in one process, and its workers
are processes of their own. The rounds with one worker come first, then those with two, each after an untimed
run of 200 groups that warms the workers. The computing part lasts from the start of the first batch to the
commit of the last, by the queue's own records. PostgreSQL and the registry share the cores with the workers.
No run may reuse a result, and all must give the same digest.
"""

from collections.abc import Iterator
from contextlib import ExitStack

import psycopg

from benchmarks import national_fleet as fleet
from benchmarks.harness import Result, added_worker, memory, peak_mb, platform_with, ratio, require_agreement
from gridledger.client import Client
from gridledger_common.local.supervisor import LocalPlatform

_BATCHES = """
    SELECT max(step.completed_at_epoch_ms) - min(step.started_at_epoch_ms), count(DISTINCT batch.executor_id)
    FROM capacity_jobs.workflow_status batch JOIN capacity_jobs.operation_outputs step USING (workflow_uuid)
    WHERE batch.parent_workflow_id = %s AND step.function_name = 'work'
"""
GROUPS, WARMING_GROUPS = 600, 200


class _Runs:
    """The month's runs on some number of workers."""

    def __init__(self, platform: LocalPlatform, client: Client, workers: int) -> None:
        self._platform, self._client, self._workers = platform, client, workers
        self.whole_seconds: list[float] = []
        self.computing_seconds: list[float] = []
        self.digests: set[str] = set()

    def add(self) -> None:
        run_id, seconds = fleet.run_from_nothing(self._platform, self._client)
        self.whole_seconds.append(seconds)
        self.digests.add(self._client.capacity.get_run(run_id)["digest"])
        with psycopg.connect(self._platform.admin_url) as connection:
            [(milliseconds, workers)] = connection.execute(_BATCHES, [run_id])
        require_agreement("the workers that took part and those started", workers, self._workers)
        self.computing_seconds.append(milliseconds / 1000)


def run(scale: float, rounds: int) -> Iterator[Result]:
    with ExitStack() as running:
        platform = running.enter_context(platform_with(*fleet.SERVICES, env={"GRIDLEDGER_ROLE": "api"}))
        client = running.enter_context(Client(platform.url, platform.key))
        fleet.load(client, max(round(GROUPS * scale), WARMING_GROUPS))
        one, two, workers = _Runs(platform, client, 1), _Runs(platform, client, 2), []
        for runs in (one, two):
            workers.append(running.enter_context(added_worker(platform, "capacity")))
            fleet.run_from_nothing(
                platform, client, [fleet.group_code(number) for number in range(WARMING_GROUPS)]
            )
            for _ in range(rounds):
                runs.add()
        require_agreement("the digests", one.digests | two.digests, {min(one.digests)})
        yield Result("the computing part, on one worker", one.computing_seconds, "s")
        yield Result("the computing part, on two workers", two.computing_seconds, "s")
        yield ratio("speed of the computing part", one.computing_seconds, two.computing_seconds, at_least=1.5)
        yield ratio("speed of the whole run", one.whole_seconds, two.whole_seconds)
        yield memory("a worker", max(peak_mb(each.pid) for each in workers))
