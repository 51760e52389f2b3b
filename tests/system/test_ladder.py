"""The classification of hours, from raw events through the API."""

import json
import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from gridledger.client import wait_for
from gridledger_capacity.domain import DOMAIN
from gridledger_common.files.scenarios import cases_in
from tests.capacity.caiso import caiso_master_data, caiso_rows
from tests.system.world import refused

MASTER = ("markets", "parties", "plants", "delivery_groups", "units", "unit_limits")


def run_of(world, **order):
    api = world.operator.capacity
    return wait_for(api, api.create_run(**order))["id"]


@pytest.mark.parametrize(
    ("file", "name", "expected_mwh"),
    [
        (
            "ladder.yaml",
            "Each missing MW falls in one class",
            # The derate was reported at 09:00, so from 13:00 it is an intraday notice.
            {
                "agreed_repair": 215 * 24,
                "early_outage_notice": 40 * 24,
                "late_outage_notice": 30 * 24,
                "intraday_outage_notice": 25 * 24 + 20 * 11,
                # The case meters one hour, so the month's deviation is only an estimate.
                "delivery_deviation": None,
                "estimated delivery_deviation": 20 * 3,
            },
        ),
        (
            "gates.yaml",
            "A trip climbs the ladder as its notices meet the gates",
            {"unit_state_mismatch": 1000, "intraday_outage_notice": 6600, "late_outage_notice": 13200},
        ),
        (
            "long_repairs.yaml",
            "Past the year's allowance too, the hours move to that class",
            {"long_repair_four_years": 648 * 200, "long_repair_year": 96 * 200},
        ),
    ],
)
def test_a_worked_case_from_raw_events(world, file, name, expected_mwh):
    [case] = [
        each.scenario for each in cases_in(DOMAIN, DOMAIN.scenarios / file) if each.scenario.name == name
    ]

    def document(wanted):
        text = json.dumps(
            {kind: records for kind, records in case.given.items() if (kind in MASTER) == wanted}
        )
        return re.sub(r'(?<=: )"(ru|owner|plant|north|G\d)"', world(r'"\1-#"'), text).encode()

    market = world("ru-#")
    world.operator.registry.create_import(document(True), file_name="master.json", options={"market": market})
    world.operator.capacity.create_import(
        document(False), file_name="events.json", reason="from the dispatcher's log"
    )
    run = run_of(world, calculation="capacity_month", market=market, period=case.period)
    api = world.operator.capacity
    figures = {each["of"]: each for each in api.list_figures(run, names=["mwh"])}
    figures |= {f"estimated {each['of']}": each for each in api.list_figures(run, names=["estimated_mwh"])}
    values = {name: figures[name].get("value") for name in expected_mwh}
    assert {name: value and int(value) for name, value in values.items()} == expected_mwh
    last = list(expected_mwh)[-1]
    assert api.explain_figure(run, figure=figures[last]["key"])["explanation"]["value"] == str(
        expected_mwh[last]
    )


def test_a_participants_later_messages_keep_the_first_time_of_receipt(world):
    ann = world.client(world.key(party="ann#")).capacity
    start = datetime.now(UTC).replace(minute=0, second=0, microsecond=0) - timedelta(hours=1)
    outage = {
        "unit": world("unit#"),
        "kind": "emergency",
        "start": start.isoformat(),
        "end": (start + timedelta(days=1)).isoformat(),
        "requested_at": "2020-01-01",
    }
    first = ann.put_outage(outage)
    later = (start + timedelta(days=2)).isoformat()
    with refused(400, "would lose its time of receipt; send an outage_extension"):
        ann.put_outage(outage | {"end": later})
    about = {"unit": world("unit#"), "outage_start": outage["start"]}
    extension = ann.put_outage_extension(about | {"end": later, "requested_at": "2020-01-01"})
    notice = ann.put_outage_notice(about | {"received_at": "2020-01-01"})
    assert first["requested_at"] <= extension["requested_at"] <= notice["received_at"]
    assert list(ann.list_outages()) == [first]
    with refused(403, "takes the role operator"):
        ann.put_repair_move(about | {"moved_from": later})

    month = start.astimezone(ZoneInfo("Europe/Kyiv")).strftime("%Y-%m")
    run = run_of(world, calculation="capacity_outlook", market=world.market, period=month)
    [due] = world.operator.capacity.list_figures(run, names=["extension_due_at"])
    assert datetime.fromisoformat(due["value"]) == start + timedelta(hours=44)


def test_a_real_list_of_outages_imports_through_a_profile(world, real_data, examples):
    file, rows = caiso_rows(real_data)
    world.operator.registry.create_import(
        json.dumps(caiso_master_data(rows)).encode(), file_name="master.json"
    )
    api = world.operator.capacity
    api.create_import(examples / "caiso-profile.yaml")
    assert api.create_import(file, profile="caiso-outages", reason="published list")["added"] == 1273
    run = run_of(world, calculation="capacity_ladder", market="caiso", period="2024-03")
    factors = [Decimal(each["value"]) for each in api.list_figures(run, names=["eaf_percent"])]
    assert len(factors) == 2 * 13
    assert 0 <= min(factors) < max(factors) <= 100
