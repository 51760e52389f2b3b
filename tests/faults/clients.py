"""The clients of one service: one writes, one runs and publishes, and one follows the change feed."""

import queue
import threading
import time
from collections import Counter

import grpc

from gridledger.client import ApiError
from tests.faults.script import run_order

# It only ends a test that would hang.
PATIENCE_SECONDS = 600
_OUTAGES = (0, 503, 504, grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.CANCELLED)


class Over(Exception):
    """The trial has ended."""


class Clients:
    def __init__(self, site, service):
        self.site, self.service = site, service
        self.api = getattr(site.client(), service)
        self.writes, self.orders = queue.Queue(), queue.Queue()
        self.acknowledged = []
        """Each write with its reply."""
        self.runs = {}
        """Each run that was ordered, with its figures as they were first seen."""
        self.statements = set()
        self.followed = []
        self.outages = Counter()
        self.failure = None
        self._cursor = None
        self._over = threading.Event()
        self._following = threading.Lock()
        self._threads = [
            threading.Thread(target=self._repeat, args=[each], daemon=True)
            for each in (self._write_next, self._settle_next, self._follow_on)
        ]

    def __enter__(self):
        for each in self._threads:
            each.start()
        return self

    def __exit__(self, *error):
        self._over.set()
        for each in (self.writes, self.orders):
            each.put(None)

    def persist(self, call):
        """Try again for as long as the answer is an outage. Any other error is the product's fault."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            try:
                return call()
            except (ApiError, grpc.RpcError) as error:
                status = error.status if isinstance(error, ApiError) else error.code()
                if status not in _OUTAGES or time.monotonic() > deadline:
                    raise
                self.outages[status] += 1
            self._pause(0.15)

    def _pause(self, seconds):
        if self._over.wait(seconds):
            raise Over

    def _repeat(self, step):
        try:
            while True:
                self._pause(0)
                step()
        except Over:
            pass
        except Exception as error:
            self.failure = error

    def _write_next(self):
        if write := self.writes.get():
            self.acknowledged.append((write, self.persist(lambda: write.send(self.api, self.site))))
        self.writes.task_done()

    def _settle_next(self):
        if (month := self.orders.get()) is not None:
            self._publish(self._run(month))
        self.orders.task_done()

    def _run(self, month):
        order = run_order(self.service, month) | {"request_id": f"order-{len(self.runs)}"}
        run = self.persist(lambda: self.api.create_run(**order))["id"]
        self.runs[run] = None
        while True:
            job = self.persist(lambda: self.api.get_job(run))
            assert job["state"] != "failed", job["faults"]
            self.runs[run] = self.runs[run] or self.figures_of(run)
            if job["state"] == "succeeded":
                return run
            self._pause(0.2)

    def figures_of(self, run):
        try:
            figures = self.persist(lambda: list(self.api.list_figures(run)))
        except ApiError as error:
            if error.status != 404:
                raise
            return None
        return [(each["subject"], each["key"], each["value"]) for each in figures]

    def _publish(self, run):
        try:
            reply = self.persist(lambda: self.api.publish_run(run, reason="new", request_id=f"order-{run}"))
        except ApiError as error:
            if (error.status, "is stale" in str(error)) != (409, True):
                raise
        else:
            self.statements |= {each["id"] for each in reply["statements"]}

    def _follow_on(self):
        self.follow_to_the_end()
        self._pause(0.5)

    def follow_to_the_end(self):
        """The pages are short, so that they end inside a revision too."""
        with self._following:
            page = {"more": True}
            while page["more"]:
                page = self.persist(lambda: self.api.list_changes(cursor=self._cursor, page_size=7))
                self.followed += page["changes"]
                self._cursor = page["cursor"]
