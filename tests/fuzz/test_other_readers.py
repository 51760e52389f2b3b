"""The readers that no service lists as a format."""

from datetime import UTC, timedelta
from functools import partial

import numpy as np
import pytest
import zstandard

from gridledger_ancillary.formats.monitor.rows import read_rows
from gridledger_common.core.models import validated
from gridledger_common.core.text import InputFile
from gridledger_common.files.claims import ClaimOptions, read_claims
from gridledger_common.series import blocks
from gridledger_metering.formats import mail, meter_logs
from gridledger_metering.rules.collection.connections import RegisterMap
from tests.ancillary.monitor_rows import read_tolerantly
from tests.fuzz import samples
from tests.fuzz.driver import failures, require_none, require_plain
from tests.fuzz.mutations import mutated, mutated_bytes

BOUNCE = f"""From: Mail Delivery <MAILER-DAEMON@b.example>
Subject: =?koi8-r?b?7sUgxM/T1MHXzMXOzw==?=
Message-ID: <1@b.example>
Content-Type: multipart/report; report-type=delivery-status; boundary=part

--part
Content-Type: message/delivery-status

Reporting-MTA: dns; b.example

Action: failed
Status: 5.1.1

--part
Content-Type: message/rfc822; name*=utf-8''%D0%B0.eml

Message-ID: <{samples.TOKEN}@b.example>

--part--
"""


def test_claims(tmp_path):
    tables = [
        InputFile("parts.csv", b"point,figure,of,start,value\na,hourly kwh,active_in,2024-09-01 03:00,5.5\n"),
        InputFile("keys.csv", b"key,value\na/verdict/fcr/2024-09-01T00:00:00Z,provided\nb,1.5\n"),
    ]
    files = [*tables, samples.as_saved_in_kyiv(tables[0]), samples.as_workbook(tables[0])]
    read = partial(read_claims, options=ClaimOptions(), zone=UTC)
    assert all(map(read, files))
    require_none(failures("claims", [(file, read) for file in files], 30, mutated, tmp_path))


def test_mail(tmp_path):
    def read(file):
        return mail.read_letter(file.content)

    files = [samples.saved_mail(), InputFile("bounce.eml", BOUNCE.encode())]
    assert (read(files[0]).subject, read(files[1]).notice.outcome) == ("Макет", "bounced")
    require_none(failures("mail", [(file, read) for file in files], 100, mutated, tmp_path))


def test_the_compiled_monitor_parser_agrees_with_the_plain_one(tmp_path):
    def read(file):
        assert np.array_equal(read_rows(file).columns, read_tolerantly(file).columns), "the parsers differ"

    contents = [samples.monitor_hour(5).content, b"1:3000;-1.0000005;240;2\n3600:2999,5;0;0;0", b"0;1;1;1;1"]
    files = [(InputFile("hour.txt", content), read) for content in contents]
    require_none(failures("monitor rows", files, 300, mutated, tmp_path))


def test_series_blocks(tmp_path):
    def changed(block, random):
        if random.random() < 0.2:
            return mutated_bytes(block, random)
        content = bytearray(zstandard.decompress(block[1:]))
        content[random.randrange(len(content))] = random.choice([0, 1, 9, 255, random.randrange(256)])
        return block[:1] + zstandard.compress(bytes(content[: random.choice([None, random.randrange(80)])]))

    def read(block):
        try:
            assert len({len(values) for values in blocks.unpack(block).values()}) <= 1
        except blocks.DamagedBlock as error:
            require_plain(str(error))

    columns = {"a": [1, 5, 3, 900], "b": [7] * 4, "c": [blocks.MISSING, 2**40, 0, blocks.MISSING]}
    block = blocks.pack({name: np.array(values, np.int64) for name, values in columns.items()})
    require_none(failures("blocks", [(block, read)], 500, changed, tmp_path))


@pytest.mark.parametrize("stamp", ["fields", "seconds"])
def test_a_meters_registers(stamp, tmp_path):
    columns = [{"channel": "active_in", "offset": 6, "type": "float32"}]
    log = {"address": 0, "entries": 4, "entry_registers": 8, "columns": columns}
    layout = validated(
        RegisterMap, {"market": "ua", "name": "m", "stamp": stamp, "zone": "Europe/Kyiv", "profile": log}
    )
    step = timedelta(minutes=30)

    def changed(words, random):
        awkward = [0, 24, 60, 1900, 2299, 0x7F7F, 0x8000, 0xFFFF, random.randrange(2**16)]
        return [random.choice(awkward) if random.random() < 0.1 else word for word in words]

    def read(words):
        try:
            meter_logs.clock_offset_seconds(words, layout, samples.NOW)
            return meter_logs.series_in(words, layout.profile, layout, step)
        except ValueError as error:
            require_plain(str(error))

    stamps = ([*meter_logs.stamp_words(samples.NOW + step * at, layout), 0, 0, 0, 0][:6] for at in range(4))
    words = [word for each in stamps for word in (*each, 0x3FC0, 0)]
    assert len(read(words)["active_in"]) == 4
    require_none(failures(stamp, [(words, read)], 200, changed, tmp_path))
