"""A boundary's month as paid lines of a statement, and as an act that both companies sign."""

import io
from decimal import Decimal

from pypdf import PdfReader

from gridledger_common.local.environments import public_signing_key
from tests.system.world import refused

# The points are on their boundaries for the last day of September and the first of October.
BOUNDARIES = """\
parties: [{code: lake#, legal_name: Lake Grid JSC}, {code: river#, legal_name: River Grid JSC}]
issuers: [{market: m#, party: lake#}]
neighbours:
  - {code: east#, party: river#, we_are: operator, our_code: "1#", their_code: "2#"}
  - {code: west#, party: bob#, we_are: neighbour, our_code: "3#", their_code: "4#", summing: exact}
metering_points:
  - {code: town#, name: "*Town* $1", owner: lake#, neighbour: east#, channels: [active_in],
     loss_percent: 2, DAYS}
  - {code: mill#, owner: river#, neighbour: east#, channels: [active_out], metered_by: neighbour, DAYS}
  - {code: hill#, owner: lake#, neighbour: west#, channels: [active_in], DAYS}
  - {code: dale#, owner: lake#, neighbour: west#, channels: [active_in], DAYS}
meters: [{code: main#, serial: "00310100", point: town#, current_ratio: 100/5, channels: [active_in], DAYS}]
""".replace("DAYS", "valid_from: 2024-09-30, valid_to: 2024-10-02")


def two_months(world):
    """Each day the town takes 48 x 0.5 x 20 = 480 and 9.6 of losses, and the mill gives 48 x 3 = 144."""
    world.register(BOUNDARIES)
    metering, town = world.operator.metering, {"meter": world("main#"), "channel": "active_in"}
    for at, value in (("09-30", "1000"), ("10-01", "1024"), ("10-02", "1048")):
        metering.put_meter_reading(town | {"at": f"2024-{at} 00:00", "value": value})
    for day in ("2024-09-30", "2024-10-01"):
        metering.put_meter_day(town | {"day": day, "values": ["0.5"] * 48})
        stated = {"mill#": ["3"] * 48, "hill#": ["7.4", *"0" * 47], "dale#": ["0.4", *"0" * 47]}
        for point, values in stated.items():
            channel = "active_out" if point == "mill#" else "active_in"
            metering.put_half_hour_day(
                {"point": world(point), "channel": channel, "day": day, "values": values}
            )
    return metering


def published(world, calculation, period):
    issued = world.operator.metering.publish_run(
        world.run(calculation=calculation, period=period), reason="x"
    )
    return {statement["party"].rstrip("0123456789"): statement for statement in issued["statements"]}


def paid(api, statement):
    lines = api.list_statement_lines(statement["id"], paid=True)
    return {line["of"][:4] or line["name"]: line["sign"] * Decimal(line["value"]) for line in lines}


def act_of(api, statement, language="en"):
    [document] = api.list_issued_documents(statement=statement["id"])
    pages = PdfReader(
        io.BytesIO(api.download_issued_document(document["number"], language=language).content)
    ).pages
    return " ".join(word for page in pages for word in page.extract_text().split())


def test_each_neighbour_gets_its_own_months_as_paid_lines_and_as_acts(world, platform, command, tmp_path):
    two_months(world)
    september, october = (published(world, "boundary_month", month) for month in ("2024-09", "2024-10"))
    river, bob = (world.client(world.key(party=party)).metering for party in ("river#", "bob#"))
    # The remainder starts anew with the month, so both round 9.6 to 10.
    assert paid(river, september["river"]) == paid(river, october["river"]) == {"town": 490, "mill": -144}
    # There we are the neighbour, and delivered the layouts' energy in. 7.4 and 0.4 give 7 and 0; 7.8 gives 8.
    assert paid(bob, september["bob"]) == {"hill": -7, "dale": 0, "rounding_out_kwh": -1}

    act = act_of(river, september["river"])
    for words in (
        "Monthly act of a boundary",
        "Lake Grid JSC",
        "River Grid JSC",
        world("*Town* $1 · town# 490 — 490"),
        "The boundary in all 490 144 346",
        "the neighbour delivered 346 kWh to the issuer",
        "00310100 1 000 1 024 20 480 0 10 0 490",
    ):
        assert words in act
    assert "00310100 1 024 1 048 20 480" in act_of(river, october["river"])
    assert "Разом на межі 490 144 346" in act_of(river, september["river"], "uk")
    assert "Итого по границе 490 144 346" in act_of(river, september["river"], "ru")
    assert not any(words in act for words in ("hill", "bob", "named from the neighbour"))
    mirrored = act_of(bob, september["bob"])
    for words in (
        "rounded once, which adds — 1 −1",
        "the issuer delivered 8 kWh",
        "named from the neighbour",
    ):
        assert words in mirrored
    with refused(404):
        bob.get_statement(september["river"]["id"])

    (tmp_path / "act.zip").write_bytes(river.download_bundle(october["river"]["id"]).content)
    assert command.json("replay", tmp_path / "act.zip", "--key", public_signing_key(platform.folder))["same"]


def test_a_point_is_paid_once_to_a_party_and_the_other_side_takes_nothing_from_it(world):
    metering = two_months(world)
    days = published(world, "boundary_energy", "2024-09-30")
    assert (bool(paid(metering, days["river"])), days["river"]["paid_elsewhere"]) == (True, [])
    act = published(world, "boundary_month", "2024-09")["river"]
    assert paid(metering, act) == {"town": 490}
    assert "144 not payable" in act_of(metering, act)

    assert paid(metering, published(world, "boundary_month", "2024-10")["river"]) == {
        "town": 490,
        "mill": -144,
    }
    days = published(world, "boundary_energy", "2024-10-01")
    assert (paid(metering, days["river"]), days["lake"]["paid_elsewhere"]) == ({}, [])


def test_a_boundary_that_cannot_be_calculated_gets_an_act_that_says_so(world):
    world.register(BOUNDARIES.replace("neighbour: east#", "neighbour: west#"))
    act = published(world, "boundary_month", "2024-09")["river"]
    assert "the month's energy is not known in full" in act_of(world.operator.metering, act)
