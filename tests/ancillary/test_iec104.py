"""What the collector makes of an outstation's messages, by a clock that the test sets."""

import asyncio
import sys
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hat.drivers import iec104

from gridledger.errors import ApiError
from gridledger_ancillary.formats.telemetry.format import read_samples
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.operations.iec104 import collector, outbox
from gridledger_ancillary.operations.iec104.link import read_link
from gridledger_ancillary.operations.iec104.receiving import Receiver
from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile

START = datetime(2025, 1, 10, 10, tzinfo=UTC)
LINK = """\
name: rtu
host: 127.0.0.1
points:
  - {address: 1, unit: a, signal: power_mw}
  - {address: 2, unit: b, signal: frequency_hz}
"""
GOOD = iec104.MeasurementQuality(False, False, False, False, False)
INTERROGATED = iec104.DataResCause.INTERROGATED_STATION


def link_of(text):
    return read_link(InputFile("link.yaml", text.encode()))


class Bench:
    """Times are seconds from `start`."""

    def __init__(self, folder, more="", start=START):
        self.link, self.start = link_of(LINK + more), start
        self.warnings, self.stored, self.gaps, self.refused_units = [], {"a": {}, "b": {}}, [], set()
        self.outbox = outbox.Outbox(self.link, self.send, folder, self.warnings.append)
        self.receiver = Receiver(self.link, self.outbox, self.warnings.append)

    def at(self, seconds):
        return self.start + timedelta(seconds=seconds)

    def seconds(self, text):
        return (datetime.fromisoformat(text) - self.start).total_seconds()

    def send(self, series=(), gaps=()):
        for sent in series:
            if sent["unit"] in self.refused_units:
                raise ApiError(503, "it is down")
            for second, value in enumerate(sent["signals"][0]["values"], int(self.seconds(sent["start"]))):
                self.stored[sent["unit"]][second] = value
        self.gaps += [(gap["unit"], self.seconds(gap["start"]), self.seconds(gap["end"])) for gap in gaps]

    def comes(self, arrival, value, tag=None, *, address=1, zone=UTC, quality=GOOD, invalid=False, **more):
        time = None
        if tag is not None:
            wall = self.at(tag).astimezone(zone)
            milliseconds = wall.second * 1000 + wall.microsecond // 1000
            day = (wall.isoweekday(), wall.day, wall.month, wall.year - 2000)
            time = iec104.Time(
                iec104.TimeSize.SEVEN, milliseconds, invalid, False, wall.minute, False, wall.hour, *day
            )
        data = iec104.FloatingData(iec104.FloatingValue(value), quality)
        message = iec104.DataMsg(False, 0, 1, address, data, time, iec104.DataResCause.SPONTANEOUS)
        return self.receiver.take([message._replace(**more)], self.at(arrival))

    def power(self, stopped_at=1000):
        """Each second's value from 0 on, and `-` where there is none."""
        self.receiver.stop(self.at(stopped_at))
        asyncio.run(self.outbox.deliver())
        assert min(self.stored["a"]) >= 0
        return " ".join(self.stored["a"].get(second, "-") for second in range(max(self.stored["a"]) + 1))


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


def test_a_value_counts_from_its_tag_and_is_held_until_the_next(bench):
    bench.comes(0, 1, tag=-500, cause=INTERROGATED)
    bench.comes(5, 2, tag=2.1)
    bench.comes(7, 3, tag=4.6)
    bench.comes(7, 50, tag=6, address=2)
    assert (bench.power(), bench.warnings) == ("1 1 2 2 2 3 3", [])


def test_of_changes_in_one_second_the_nearest_is_its_sample_and_the_last_is_held(bench):
    for value, tag in enumerate([0, 0.6, 0.9, 1.3, 3], 1):
        bench.comes(tag, value, tag)
    assert bench.power() == "1 3 4 5"


def test_a_change_outranks_an_earlier_answer_though_the_outstations_clock_is_slow(bench):
    bench.comes(0, 1, cause=INTERROGATED)
    bench.comes(4, 2, cause=INTERROGATED)
    bench.comes(4.5, 3, tag=2)
    assert bench.power() == "1 1 3 3 3"


@pytest.mark.parametrize("flag", GOOD._fields)
def test_a_flagged_value_is_missing_until_the_next_good_one(bench, flag):
    bench.comes(0, 1)
    bench.comes(2, 9, quality=GOOD._replace(**{flag: True}))
    bench.comes(4, 3)
    assert bench.power() == "1 1 - - 3"
    assert bench.warnings == [
        f"address 1 (power_mw of a) has no value: it is flagged as {flag.replace('_', ' ')}"
    ]


@pytest.mark.parametrize("value", [float("nan"), float("inf"), 3e38, 65535, -9999])
def test_an_impossible_value_is_missing(bench, value):
    for second, sent in enumerate([1, value, 3]):
        bench.comes(second, sent)
    assert (bench.power(), len(bench.warnings)) == ("1 - 3", 1)


def test_a_test_message_and_another_stations_value_change_nothing(bench):
    bench.comes(0, 1)
    bench.comes(1, 8, is_test=True)
    bench.comes(2, 9, asdu_address=2)
    assert bench.power() == "1 1 1"


def test_nothing_is_held_into_the_silence_before_a_failure_is_noticed_or_across_the_gap(bench):
    bench.comes(0, 1)
    bench.comes(2, 2)
    bench.receiver.lose(bench.at(27), "no answer")
    bench.receiver.lose(bench.at(29), "refused")
    bench.comes(30, 50, address=2)
    bench.comes(31, 3)
    assert bench.power() == "1 1 2 " + "- " * 28 + "3"
    assert bench.gaps == [("a", 3, 30), ("b", 3, 30)]
    assert bench.warnings[-1].endswith(
        "from 2025-01-10T10:00:03+00:00 to 2025-01-10T10:00:30+00:00: no answer"
    )


def test_a_buffered_event_counts_for_its_own_second_and_a_repeated_one_changes_nothing(bench):
    bench.comes(0, 1, tag=0)
    bench.comes(3, 2, tag=3)
    bench.receiver.lose(bench.at(4), "closed")
    bench.comes(14, 5, cause=INTERROGATED)
    assert [bench.comes(14, 1, tag=0), bench.comes(14, 4, tag=6)] == [False, False]
    bench.comes(15, 50, address=2)
    assert bench.power() == "1 1 1 2 - - 4 - - - - - - - 5 5"


def test_a_link_that_is_down_from_start_to_stop_is_one_gap(bench):
    bench.receiver.lose(bench.at(0), "refused")
    bench.receiver.stop(bench.at(60))
    asyncio.run(bench.outbox.deliver())
    assert bench.gaps == [("a", 0, 60), ("b", 0, 60)]


def test_nothing_is_held_over_a_leap_of_the_collectors_clock(bench):
    bench.comes(0, 1)
    assert bench.comes(40, 2)
    assert bench.power() == "1 " + "- " * 39 + "2"
    assert bench.gaps[0] == ("a", 1, 40)


def test_tags_of_a_zone_that_is_ahead_or_invalid_give_way_to_the_arrival(bench):
    bench.comes(0, 1, tag=0, zone=ZoneInfo("Europe/Kyiv"))
    bench.comes(2, 2, tag=1, invalid=True)
    assert bench.power() == "1 1 2"
    assert ["time tags lie in the future" in warning for warning in bench.warnings] == [True]


def test_tags_of_a_zone_that_is_behind_store_nothing_at_a_wrong_time_and_end_the_held_value(tmp_path):
    bench = Bench(tmp_path, "zone: Europe/Kyiv\ndelay_seconds: 1")
    bench.comes(0, 1, cause=INTERROGATED)
    bench.comes(3, 1, cause=INTERROGATED)
    assert bench.comes(4, 2, tag=4)
    bench.comes(6, 3, cause=INTERROGATED)
    assert bench.power() == "1 1 - - - - 3"
    assert "its time tag is too old; check the outstation's clock" in bench.warnings[0]


def test_tags_can_be_ignored(tmp_path):
    bench = Bench(tmp_path, "time_tags: no")
    bench.comes(0, 1, tag=-7200)
    bench.comes(2, 2, tag=1)
    assert (bench.power(), bench.warnings) == ("1 1 2", [])


def test_local_tags_go_on_through_the_repeated_autumn_hour(tmp_path):
    bench = Bench(tmp_path, "zone: Europe/Kyiv", datetime(2024, 10, 27, 0, 59, 58, tzinfo=UTC))
    for second in range(4):
        bench.comes(second + 1, second, tag=second, zone=ZoneInfo("Europe/Kyiv"))
    assert (bench.power(), bench.warnings) == ("0 1 2 3", [])


def test_a_restarted_outstation_is_interrogated(bench):
    restart = iec104.InitializationMsg(False, 0, 1, False, iec104.InitializationResCause.LOCAL_POWER)
    assert bench.receiver.take([restart], START)


def test_a_refused_unit_holds_up_no_other_and_is_sent_again(bench):
    bench.refused_units = {"a"}
    bench.comes(0, 1)
    bench.comes(1, 49.97, address=2)
    bench.receiver.stop(bench.at(2))
    asyncio.run(bench.outbox.deliver())
    assert bench.stored == {"a": {}, "b": {1: "49.97"}}
    bench.refused_units = set()
    assert bench.power() == "1 1"


def test_too_many_unsent_samples_are_saved_as_a_table_that_reads_back(bench, tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "MOST_WAITING_SECONDS", 2)
    bench.refused_units = {"a"}
    bench.comes(0, 240.5)
    bench.comes(2, -1.25)
    bench.receiver.stop(bench.at(2))
    asyncio.run(bench.outbox.deliver())
    file = InputFile.open(tmp_path / "rtu_a_20250110T100000Z.csv")
    samples, _, _ = read_samples(file, TableOptions(), UTC, ["power_mw"])
    assert samples.signals["power_mw"].tolist() == [240_500_000, 240_500_000, -1_250_000]
    assert samples.unix_seconds[0] == START.timestamp()


def test_an_outstation_that_falls_silent_is_given_up(tmp_path):
    """This peer confirms the start of data transfer, and then says nothing."""

    async def run():
        stopped, warnings = asyncio.Event(), []

        async def answer(reader, writer):
            await reader.readexactly(6)
            writer.write(bytes.fromhex("68040b000000"))
            await reader.read()
            writer.close()

        def warn(message):
            warnings.append(message)
            stopped.set()

        async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
            port = server.sockets[0].getsockname()[1]
            link = link_of(f"{LINK}port: {port}\nquiet_seconds: 1\ntimeout_seconds: 1")
            await collector.collect(link, lambda **batch: None, tmp_path, warn, lambda: START, stopped)
        return warnings

    assert asyncio.run(run())[0].startswith("the link is down: ")


@pytest.mark.parametrize(
    ("point", "words"),
    [
        (
            "{address: 3, unit: a, signal: power}",
            "line 6, points[2].signal: there is no signal 'power'; did you",
        ),
        ("{address: 3, unit: a, signal: power_mw}", "address 1 (power_mw of a) and address 3 give the same"),
        ("{address: 16777216, unit: c, signal: power_mw}", "line 6, points[2].address"),
        ("{address: 3, unit: c, signal: power_mw, scale: 0}", "a scale of 0"),
    ],
)
def test_a_faulty_link_is_refused_with_its_place(point, words):
    with pytest.raises(Refused) as caught:
        link_of(f"{LINK}  - {point}\n")
    assert words in str(caught.value)


def test_the_example_is_a_link(examples):
    assert len(read_link(InputFile.open(examples / "link.yaml")).points) == 4


def test_the_command_says_where_its_library_is_installed(monkeypatch, command, examples):
    monkeypatch.setitem(sys.modules, "hat", None)
    done = command("ancillary", "collect", examples / "link.yaml", status=2)
    assert "needs hat-drivers, which is installed only on Linux" in done.stderr
