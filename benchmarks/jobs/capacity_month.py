"""A national capacity month through the API and stored, beside the plain twin's bare calculation.

The fleet is that of `national_fleet`: 1,000 groups and 3,000 units, imported as CSV. We are timed from the
request for a run until the client sees it finished, with one capacity process. That takes in fetching the
inputs and storing every hourly figure, and no round may reuse a result. The twin works hour by hour in
fractions, on records in memory. It is timed on 12 groups spread over the fleet, and scaled. On those, each
class in each hour, the net and the delivered capacity must agree exactly.
"""

import importlib
import time
from collections.abc import Iterator, Mapping
from datetime import datetime
from fractions import Fraction
from typing import Any

from benchmarks import national_fleet as fleet
from benchmarks.harness import Result, platform_memory, platform_with, ratio, require_agreement, side_by_side
from gridledger.client import Client
from gridledger_capacity.rules.ladder import CLASSES
from gridledger_common.core.records import Record

SAMPLE = 12
_MONTHLY = ("net_mw", "delivered_mw")

Answers = dict[tuple[str, str, datetime], Fraction]
"""By group, class or figure, and start."""


def _twin_months(records: Mapping[str, list[Record]]) -> dict[str, Any]:
    twin = importlib.import_module("tests.capacity.plain")
    return {group: twin.plain_month(fleet.MARKET, fleet.MONTH, own) for group, own in records.items()}


def _twin_answers(months: Mapping[str, Any]) -> Answers:
    answers: Answers = {}
    for group, month in months.items():
        answers |= {(group, name, fleet.MONTH.start): getattr(month, name) for name in _MONTHLY}
        for start, hour in zip(fleet.HOURS, month.hours, strict=True):
            answers |= {(group, name, start): hour[name] for name in CLASSES if hour.get(name)}
    return answers


def _stored_answers(client: Client, run_id: str, groups: list[str]) -> Answers:
    figures = client.capacity.list_figures(run_id, subjects=groups, names=["hourly_mw", *_MONTHLY])
    return {
        (each["subject"], each["of"] or each["name"], datetime.fromisoformat(each["start"])): Fraction(
            each["exact"] or each["value"] or "unknown"
        )
        for each in figures
    }


def run(scale: float, rounds: int) -> Iterator[Result]:
    groups = fleet.size_at(scale)
    numbers = sorted({groups * each // SAMPLE for each in range(SAMPLE)})
    sample = {fleet.group_code(number): fleet.records_of(number) for number in numbers}
    with platform_with(*fleet.SERVICES) as platform, Client(platform.url, platform.key) as client:
        started = time.perf_counter()
        fleet.load(client, groups)
        yield Result(f"importing {groups:,} groups", [time.perf_counter() - started], "s")

        timings = side_by_side(
            rounds,
            ours=lambda: fleet.run_from_nothing(platform, client)[0],
            twin=lambda: _twin_months(sample),
        )
        ours, twin = timings["ours"], timings["twin"]
        stored, plain = _stored_answers(client, ours.answer, list(sample)), _twin_answers(twin.answer)
        only_ours, only_plain = stored.items() - plain.items(), plain.items() - stored.items()
        require_agreement("the figures", sorted(only_ours), sorted(only_plain))

        twin_seconds = [each * groups / len(sample) for each in twin.seconds]
        yield Result("figures stored", [int(client.capacity.get_run(ours.answer)["figure_count"])], "")
        yield Result("the month, through the API and stored", ours.seconds, "s")
        yield Result(f"the twin, scaled from {len(sample)} groups", twin_seconds, "s")
        yield ratio("speed against the twin", twin_seconds, ours.seconds, at_least=10)
        yield platform_memory(platform)
