"""The collector between an independent outstation and the platform."""

import asyncio
import json
import math
import signal
import subprocess
import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from gridledger_ancillary.operations.iec104.collector import collect
from gridledger_ancillary.operations.iec104.link import read_link
from gridledger_ancillary.operations.offline import simulated_text
from gridledger_ancillary.rules.simulator import SimulatedUnit, wandering_frequency
from gridledger_common.core.text import InputFile
from gridledger_common.local.supervisor import free_ports
from tests.conftest import COMMAND, ROOT
from tests.faults.relay import Relay
from tests.system.world import eventually, refused

START = datetime(2024, 9, 2, 7, tzinfo=UTC)
FIRST = int(START.timestamp())
HOUR = "2024-09-02T07:00Z..2024-09-02T08:00Z"
CUT, BACK = 1500, 1590
INTERROGATION = 100
UNITS = """\
units:
  - &unit {code: healthy#, plant: plant#, installed_mw: 300, droop_percent: 5}
  - {<<: *unit, code: dead#}
  - {<<: *unit, code: healthy-file#}
  - {<<: *unit, code: dead-file#}
"""
# The long waits keep real time out of a test that drives the clock. Address 9 is not in the outstation.
LINK = """\
name: rtu
host: 127.0.0.1
port: PORT
common_address: 7
quiet_seconds: 3600
timeout_seconds: 600
retry_seconds: 1
points:
  - {address: 1, unit: healthy#, signal: frequency_hz}
  - {address: 1, unit: dead#, signal: frequency_hz}
  - {address: 2, unit: healthy#, signal: power_mw}
  - {address: 3, unit: dead#, signal: power_mw}
  - {address: 4, unit: healthy#, signal: setpoint_mw, scale: 0.1}
  - {address: 4, unit: dead#, signal: setpoint_mw, scale: 0.1}
  - {address: 5, unit: unit#, signal: voltage_kv}
  - {address: 9, unit: unit#, signal: reactive_mvar}
"""


@contextmanager
def outstation(kinds):
    """Gives its port, and a function that has it carry out an order."""
    subprocess.run(["make", "--silent", ".tools/outstation/installed"], cwd=ROOT, check=True)
    [port] = free_ports(1)
    program = [ROOT / ".tools/outstation/bin/python", "-P", ROOT / "tests/system/outstation.py"]
    # The library writes time tags by its process's own zone.
    with subprocess.Popen(
        [*program, str(port), json.dumps(kinds)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env={"TZ": "UTC"},
    ) as process:

        def order(*words):
            print(json.dumps(words), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        try:
            yield port, order
        finally:
            process.kill()


class Collector:
    """The collector in a thread, with a clock that the test sets."""

    def __init__(self, link, api, folder):
        self.now, self.warnings = START, []
        self._loop, self._stopped = asyncio.new_event_loop(), asyncio.Event()
        work = collect(
            link, api.send_telemetry, folder, self.warnings.append, lambda: self.now, self._stopped
        )
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=[work])

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *error):
        self._loop.call_soon_threadsafe(self._stopped.set)
        self._thread.join()
        self._loop.close()

    def wait_for(self, words, times=1):
        eventually(lambda: sum(words in warning for warning in self.warnings) == times, seconds=300)


def simulated_rows(behaviour):
    """An hour with a long dip in frequency, and a set-point that changes twice, once in the gap."""
    frequency = [
        round(hz - 0.15 * math.sin(math.pi * second / 3600), 3)
        for second, hz in enumerate(wandering_frequency(3600))
    ]
    setpoints = [240.0] * 900 + [240.5] * 640 + [241.0] * 2060
    unit = SimulatedUnit(300, 5, 240, behaviour)
    return list(simulated_text(unit, range(FIRST, FIRST + 3600), frequency, setpoints_mw=setpoints))


def changes(values, start, end, before=None):
    """Each value that differs from the one before, tagged a little after its second as a scan would."""
    for second in range(start, end):
        for address, value in values[second].items():
            if before is None or before[address] != value:
                yield address, value, (FIRST + second) * 1000 + 20 * address, None
        before = values[second]


def test_an_hour_with_the_link_cut_once_gives_the_verdict_of_the_same_data_as_a_file(world, tmp_path):
    world.register(UNITS)
    api, provider = world.operator.ancillary, world.client(world.key(party="ann#")).ancillary
    tables = {behaviour: simulated_rows(behaviour) for behaviour in ("healthy", "dead")}
    cells = ([row.split(",") for row in rows[1:]] for rows in tables.values())
    values = [
        {1: float(healthy[1]), 2: float(healthy[2]), 3: float(dead[2]), 4: round(float(healthy[3]) * 10)}
        for healthy, dead in zip(*cells, strict=True)
    ]
    is_up = threading.Event()

    def target():
        if not is_up.is_set():
            raise OSError
        return "127.0.0.1", port

    with outstation({1: "float", 2: "float", 3: "float", 4: "scaled", 5: "float"}) as (port, order):
        order("start")
        relay = Relay(target)
        link = read_link(InputFile("link.yaml", world(LINK).replace("PORT", str(relay.port)).encode()))
        order("set", list(changes(values, 0, 1)))
        is_up.set()
        with Collector(link, provider, tmp_path) as collector:
            for turn, (start, end) in enumerate([(0, CUT), (BACK, 3600)], 1):
                collector.wait_for("the outstation does not send it", turn)
                collector.now = START + timedelta(seconds=end)
                last = 5, 0, (FIRST + end - 1) * 1000 + 100, "Invalid"
                order("send", [*changes(values, start + 1, end, values[start]), last])
                collector.wait_for("it is flagged as invalid", turn)
                if end == CUT:
                    is_up.clear()
                    relay.cut()
                    eventually(lambda: any("the link is down" in text for text in collector.warnings))
                    collector.now = START + timedelta(seconds=BACK)
                    order("set", [*changes(values, BACK, BACK + 1), (5, 0, FIRST * 1000, None)])
                    is_up.set()
        relay.close()
        assert order("asked") == [INTERROGATION, INTERROGATION]

    assert "a gap of 90 s, from 2024-09-02T07:25:00+00:00 to 2024-09-02T07:26:30+00:00" in str(
        collector.warnings
    )
    assert not list(tmp_path.iterdir())
    [item] = api.list_work_items(about=[world("dead#")], where={"code": "telemetry_link_down"})
    assert (item["of"], item["assignee"], item["values"]["seconds"]) == ("rtu", "operator", "90")

    for behaviour, rows in tables.items():
        file = "".join(rows[: 1 + CUT] + rows[1 + BACK :]).encode()
        api.create_import(file, file_name="hour.csv", options={"unit": world(f"{behaviour}-file#")})
    figures = {}
    run = world.run("ancillary", "fcr", HOUR, ["healthy#", "dead#", "healthy-file#", "dead-file#"])
    for figure in api.list_figures(run):
        figures.setdefault(figure["subject"], {})[figure["name"]] = figure["value"]
    for behaviour, verdict in (("healthy", "provided"), ("dead", "not_provided")):
        live, filed = world(f"{behaviour}#"), world(f"{behaviour}-file#")
        assert figures[live] == figures[filed]
        assert figures[live]["verdict"] == verdict
        assert (
            api.export_telemetry(live, period=HOUR).content
            == api.export_telemetry(filed, period=HOUR).content
        )


def test_the_command_reads_each_type_holds_steady_values_and_stops_in_good_order(world, remote, tmp_path):
    api, unit = world.operator.ancillary, world("unit#")
    kinds = {1: "float", 2: "normalised", 3: "scaled", 4: "single", 5: "double", 6: "float"}
    sent = [(1, 49.97), (2, 0.5), (3, -15), (4, False), (5, "ON")]
    with outstation(kinds) as (port, order):
        order(
            "set", [*((*pair, FIRST * 1000, None) for pair in sent), (6, 15.75, FIRST * 1000, "Substituted")]
        )
        order("start")
        (tmp_path / "link.yaml").write_text(
            f"""\
name: rtu
host: 127.0.0.1
port: {port}
common_address: 7
quiet_seconds: 1
delay_seconds: 1
timeout_seconds: 600
points:
  - {{address: 1, unit: {unit}, signal: frequency_hz}}
  - {{address: 2, unit: {unit}, signal: power_mw, scale: 400, offset: 10}}
  - {{address: 3, unit: {unit}, signal: secondary_mw, scale: 0.1}}
  - {{address: 4, unit: {unit}, signal: fcr_on}}
  - {{address: 5, unit: {unit}, signal: on_line}}
  - {{address: 6, unit: {unit}, signal: voltage_kv}}
  - {{address: 1, common_address: 8, unit: {unit}, signal: max_mw}}
"""
        )
        line = [COMMAND, "ancillary", "collect", "link.yaml"]
        with subprocess.Popen(
            line, cwd=tmp_path, env=remote.env, stderr=subprocess.PIPE, text=True
        ) as process:
            try:
                # The third interrogation follows the answers of both stations.
                eventually(lambda: len(order("asked")) >= 3, seconds=300)
                eventually(lambda: api.get_telemetry_position(unit)["stored_until"], seconds=300)
            finally:
                process.send_signal(signal.SIGTERM)
            errors = process.stderr.read()
        assert set(order("asked")) == {INTERROGATION}
    assert process.returncode == 0
    assert f"address 6 (voltage_kv of {unit}) has no value: it is flagged as substituted" in errors
    assert "refuses to be interrogated at common address 8" in errors
    end = datetime.fromisoformat(api.get_telemetry_position(unit)["stored_until"])
    table = api.export_telemetry(
        unit, period=f"{(end - timedelta(seconds=1)).isoformat()}..{end.isoformat()}"
    )
    header, row = (line.split(",")[1:] for line in table.content.decode().splitlines())
    assert {name: value for name, value in zip(header, row, strict=True) if value} == {
        "frequency_hz": "49.97",
        "power_mw": "210",
        "secondary_mw": "-1.5",
        "fcr_on": "0",
        "on_line": "1",
    }


@pytest.fixture
def gap(world):
    period = {"start": "2024-09-02T07:00:00Z", "end": "2024-09-02T07:01:00Z"}
    return {"unit": world("unit#"), "link": "rtu", "cause": "no answer", **period}


def test_a_gap_is_reported_once_and_only_by_the_operator_or_the_owner(world, gap):
    api = world.operator.ancillary
    ann, bob = (world.client(world.key(party=party)).ancillary for party in ("ann#", "bob#"))

    def causes(reader):
        items = reader.list_work_items(about=[gap["unit"]], where={"code": "telemetry_link_down"})
        return sorted(item["values"]["cause"] for item in items)

    for _ in range(2):
        api.send_telemetry(gaps=[gap])
        ann.send_telemetry(gaps=[{**gap, "cause": "not our fault"}])
    assert causes(api) == causes(ann) == ["no answer", "not our fault"]
    with refused(400, "the registry has no one unit"):
        bob.send_telemetry(gaps=[gap])
    assert not [item for item in bob.list_work_items() if item["asset"] == gap["unit"]]


def test_a_faulty_gap_costs_the_whole_batch(world, gap):
    api = world.operator.ancillary
    series = {"unit": gap["unit"], "start": gap["end"], "signals": [{"name": "power_mw", "values": ["1"]}]}
    for change, words in [
        ({"end": gap["start"]}, "gaps[0].end: a gap must end after its start"),
        ({"end": "2099-01-01T00:00:00Z"}, "not in the future"),
        ({"link": ""}, "gaps[0].link: a value is required"),
    ]:
        with refused(400, words):
            api.send_telemetry(series=[series], gaps=[gap | change])
    with refused(400, "at most 100 gaps"):
        api.send_telemetry(gaps=[gap] * 101)
    assert api.get_telemetry_position(gap["unit"])["stored_until"] is None
