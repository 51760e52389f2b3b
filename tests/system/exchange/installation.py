"""One side's platform, as its operator uses it."""

import os
from contextlib import ExitStack

import psycopg

from gridledger.client import Client, wait_for
from tests.conftest import Command
from tests.system.world import World, eventually


class Installation(ExitStack):
    grpc = World.grpc

    def __init__(self, platform, clock):
        super().__init__()
        self.platform, self._clock = platform, clock
        client = self.enter_context(Client(platform.url, platform.key))
        self.registry, self.api = client.registry, client.metering
        self.command = Command({**os.environ, "GRIDLEDGER_URL": platform.url, "GRIDLEDGER_KEY": platform.key})
        self._database = self.enter_context(
            psycopg.connect(platform.database_urls["metering"], autocommit=True)
        )

    def load(self, service, text, market):
        return service.create_import(text.encode(), file_name="setup.yaml", options={"market": market})

    def settle(self):
        """Wait until the scheduled jobs have seen the clock, and all that they started is done."""
        busy = """select exists (select from metering.duties where done_until < %s)
                      or exists (select from metering.jobs where state = 'running')"""
        eventually(lambda: not self._database.execute(busy, [self._clock.now]).fetchone()[0], seconds=120)
        assert [each["faults"] for each in self.api.list_jobs(state="failed")] == []

    def rows(self, query, *values):
        return self._database.execute(query, values).fetchall()

    def done(self, job):
        return wait_for(self.api, job)

    def work(self, market, **where):
        return list(self.api.list_work_items(market=market, where={"state": "open", **where}))

    def open_codes(self, market):
        return {each["code"] for each in self.work(market)}

    def end_scheduled_jobs(self, market):
        """A finished test's market must not go on polling and sending as others move the clock."""
        for kind, listed in (
            ("exchange_terms", self.api.list_exchange_terms),
            ("meter_link", self.api.list_meter_links),
        ):
            for each in list(listed(market=market)):
                self.api.withdraw_record(
                    kind=kind, key=each["meta"]["key"], replaces=each["meta"]["version"], reason="over"
                )
