"""A worker is killed while it marks or recalculates. Nothing is read, as that would catch up for it."""

import json
from contextlib import contextmanager
from datetime import timedelta

import pytest
import zstandard

from gridledger.client import wait_for
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.local.supervisor import GATEWAY
from tests.faults import sabotage, script
from tests.faults.clients import PATIENCE_SECONDS
from tests.faults.installation import Installation
from tests.faults.relay import MOMENTS
from tests.system.world import eventually

WORKER = "metering-worker"
# What only the transactions that mark, and those that store new results, say first.
MARKING, STORING = b"changed in revision", b"result-"
ANNS, BOBS = script.POINTS[::2], script.POINTS[1::2]


def send(api, points, value):
    halves = [script.month_start(0) + timedelta(minutes=30 * half) for half in range(48)]
    rows = (f"{point},{at:%Y-%m-%d %H:%M},{value}\n" for point in points for at in halves)
    api.create_import("".join(["meter,start,active_in\n", *rows]).encode(), file_name="day.csv", reason="new")


def run(api):
    return wait_for(api, api.create_run(**script.run_order("metering", 0)))["id"]


@contextmanager
def published_day(postgres, folder, broken=()):
    # Each strike must meet the published day's results, and not those of the running one.
    with Installation(postgres, folder, broken, env={"OPENS_RUNNING_PERIODS": "false"}) as site:
        site.start_and_wait(GATEWAY, "registry-api", "metering-api", WORKER)
        client = site.client(retries=10)
        client.registry.create_import(script.first_imports(1)["registry"], file_name="first.json")
        send(client.metering, script.POINTS, 1)
        client.metering.publish_run(run(client.metering))
        yield site, client.metering


def kill_after_change(site, api, moment, aim, points, value):
    with site.to_database[WORKER].holding(moment, aim) as held:
        send(api, points, value)
        assert held.wait(PATIENCE_SECONDS)
        site.kill(WORKER)
    site.start(WORKER)
    eventually(lambda: site.has_recalculated("metering"), PATIENCE_SECONDS)


def daily_kwh(site):
    query = "SELECT subject, figures FROM results JOIN run_parts USING (subject) WHERE run = origin"
    return {
        subject: next(row.value for row in figures_in(packed) if row.name == "daily_kwh")
        for subject, packed in site.sql("metering", query)
    }


def figures_in(packed):
    return [FigureRow(*row) for row in json.loads(zstandard.decompress(packed))["content"]]


def stale_parties(site):
    return {
        party for (party,) in site.sql("metering", "SELECT party FROM statements WHERE stale_cause <> ''")
    }


def test_no_result_stays_out_of_date(postgres, tmp_path):
    strikes = [(MARKING, "before_commit"), (MARKING, "after_commit"), *((STORING, each) for each in MOMENTS)]
    with published_day(postgres, tmp_path) as (site, api):
        for value, (aim, moment) in enumerate(strikes, 2):
            kill_after_change(site, api, moment, aim, ANNS, value)
            assert daily_kwh(site) == dict.fromkeys(ANNS, str(48 * value)) | dict.fromkeys(BOBS, "48")
            assert stale_parties(site) == {"ann"}
        # It takes two batches, and the worker dies between them.
        kill_after_change(site, api, "after_commit", STORING, script.POINTS, 9)
        assert daily_kwh(site) == dict.fromkeys(script.POINTS, "432")
        kill_after_change(site, api, "before_commit", STORING, ANNS, 1)
        assert stale_parties(site) == {"bob"}
        told = site.sql("metering", "SELECT asset FROM changes WHERE kind = 'stale_statement' ORDER BY asset")
        assert told == [("ann",), ("bob",)]
        assert list(site.logged_errors()) == []


@pytest.mark.long
def test_it_fails_when_a_mark_goes_before_the_result_is_stored(postgres, tmp_path):
    with published_day(postgres, tmp_path, [sabotage.unmark_before_storing]) as (site, api):
        kill_after_change(site, api, "before_commit", STORING, ANNS, 2)
        assert (daily_kwh(site), stale_parties(site)) == (dict.fromkeys(script.POINTS, "48"), set())
