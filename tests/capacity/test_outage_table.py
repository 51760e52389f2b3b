from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import yaml

from gridledger_capacity.domain import DOMAIN
from gridledger_capacity.formats.outage_table import OUTAGE_TABLE
from gridledger_capacity.rules.ladder import Ladder
from gridledger_common.core.errors import Refused
from gridledger_common.core.periods import Period
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.reading.format import Known
from gridledger_common.engine.reading.options import format_options
from gridledger_common.engine.reading.record_yaml import drafts_in
from gridledger_common.market.directory import Directory
from gridledger_rulebooks.fleet import DeliveryGroup, Unit
from tests.capacity.caiso import caiso_master_data, caiso_rows

PACIFIC = ZoneInfo("America/Los_Angeles")
NOW = datetime(2025, 2, 1, tzinfo=UTC)
ONE_UNIT = [{"RESOURCE ID": "A 1", "RESOURCE PMAX MW": "100"}]
TABLE = b"""unit,number,kind,start,end,requested_at
A 1,7,planned,2024-03-11 01:00,2024-03-12 00:00,
A 1,7,planned,2024-03-12 00:00,2024-03-13 00:00,
A 1,8,planned,2024-04-12 00:00,2024-04-13 00:00,2024-04-01 00:00
A 1,9,urgent,2024-05-12 00:00,2024-05-13 00:00,
"""
STEPS = (
    "agreed_repair",
    "early_outage_notice",
    "late_outage_notice",
    "intraday_outage_notice",
    "unit_state_mismatch",
    "unannounced_derate",
)


def imported(rows, file, options):
    directory = Directory()
    master = admit(
        drafts_in(caiso_master_data(rows), DOMAIN.readable_kinds(), InputFile("master", b"")).records,
        directory,
    )
    known = Known(directory, MemorySource(master, PACIFIC), NOW)
    reading = OUTAGE_TABLE.read(file, format_options(OUTAGE_TABLE.options, options), known)
    return (
        master,
        admit(reading.records, directory, reading.faults),
        [each.message for each in reading.warnings],
    )


def test_missing_times_are_assumed_from_a_requests_first_row_and_said_to_be():
    _, outages, warnings = imported(
        ONE_UNIT, InputFile("list.csv", TABLE), {"notice_hours_before.planned": "48"}
    )
    # The clocks went forward on 10 March, so 48 hours earlier is midnight.
    assumed = datetime(2024, 3, 9, tzinfo=PACIFIC)
    assert [(each.requested_at, each.noticed_at, each.times_assumed) for each in outages] == [
        (assumed, assumed, True),
        (assumed, assumed, True),
        (datetime(2024, 4, 1, tzinfo=PACIFIC), None, False),
        (None, None, False),
    ]
    assert [each[:10] for each in warnings] == ["2 outages ", "1 outages "]
    assert "never reported" in warnings[1]
    assert [each.meta.line for each in outages] == [2, 3, 4, 5]


def test_an_unknown_kind_in_the_option_is_refused():
    with pytest.raises(Refused, match="did you mean 'planned'"):
        format_options(OUTAGE_TABLE.options, {"notice_hours_before.planed": "48"})


def listed_w(rows, month):
    """For each hour: the MW that are out for all of it, and the sum of all rows that touch it."""
    hours = month.length // timedelta(hours=1)
    least, most = np.zeros(hours, np.int64), np.zeros(hours, np.int64)
    for row in rows:
        start, end = (
            (
                datetime.fromisoformat(row[f"CURTAILMENT {edge} DATE TIME"]).replace(tzinfo=PACIFIC)
                - month.start
            )
            / timedelta(hours=1)
            for edge in ("START", "END")
        )
        power_w = int(Decimal(row["CURTAILMENT MW"]) * 10**6)
        least[(np.arange(hours) >= start) & (np.arange(hours) + 1 <= end)] += power_w
        most[(np.arange(hours) + 1 > start) & (np.arange(hours) < end)] += power_w
    return least, most


def test_in_a_real_year_no_unit_loses_more_than_it_has_or_less_than_is_listed(real_data, examples):
    file, rows = caiso_rows(real_data)
    [profile] = yaml.safe_load((examples / "caiso-profile.yaml").read_text())["import_profiles"]
    master, outages, _ = imported(rows, InputFile.open(file), profile["options"])
    assert len(outages) == len(rows) == 1273
    source, overlapping, occurred = MemorySource([*master, *outages], PACIFIC), False, set()
    for unit in (each for each in master if isinstance(each, Unit)):
        own = [row for row in rows if row["RESOURCE ID"] == unit.external_codes[0].code]
        installed_w = int(unit.installed_mw * 10**6)
        for month in (Period.month(date(2024, number, 1), PACIFIC) for number in range(1, 13)):
            classes = Ladder(Inputs(source, master[0], DeliveryGroup, unit.group, month, NOW)).hourly
            lost_w = sum(classes[name].scaled_w for name in STEPS)
            least_w, most_w = listed_w(own, month)
            assert (np.minimum(least_w, installed_w) <= lost_w).all(), (unit.code, month)
            assert (lost_w <= np.minimum(most_w, installed_w)).all(), (unit.code, month)
            overlapping = (
                overlapping or (least_w > np.max([listed_w([row], month)[0] for row in own], axis=0)).any()
            )
            occurred |= {name for name in STEPS if classes[name].scaled_w.any()}
    assert overlapping, "the list should hold hours with several rows at once"
    assert occurred >= set(STEPS) - {"early_outage_notice"}


def test_overlapping_rows_of_one_request_draw_one_warning():
    rows = b"""unit,number,kind,start,end,requested_at
A 1,7,planned,2024-03-11 00:00,2024-03-12 00:01,2024-03-01 00:00
A 1,7,planned,2024-03-12 00:00,2024-03-14 00:00,2024-03-01 00:00
A 1,8,planned,2024-03-12 00:00,2024-03-14 00:00,2024-03-01 00:00
A 1,7,planned,2024-03-13 00:00,2024-03-14 00:00,2024-03-01 00:00
"""
    _, outages, [warning] = imported(ONE_UNIT, InputFile("list.csv", rows), {})
    assert len(outages) == 4

    assert "request 7 overlaps" in warning
