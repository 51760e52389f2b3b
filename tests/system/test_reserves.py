"""The rulebook `reserves` on a platform: a report, an appeal and a warning."""

import csv
from datetime import UTC, datetime, timedelta

import pytest

from tests.system.scheduled_jobs import enforce_retention, warnings_of
from tests.system.world import refused

HOUR = {"start": "2024-09-02 10:00", "end": "2024-09-02 11:00"}


def providing_unit(world):
    world.register(
        "providing_units: [{code: pu#, owner: ann#}]\n"
        "units: [{code: member#, plant: plant#, providing_unit: pu#, installed_mw: 300, droop_percent: 5}]"
    )
    return {"providing_unit": world("pu#")}


def test_a_failed_product_is_reported_and_won_back_on_appeal(world, examples):
    operator, own = world.operator.ancillary, providing_unit(world)
    provider = world.client(world.key(party="ann#")).ancillary
    products = "providing_unit;product;reserve;up_mw;down_mw;start;end\n" + "".join(
        f"pu#;{each};02.09.2024 10:00;02.09.2024 11:00\n" for each in ("F;fcr;20;20", "M;mfrr;90;")
    )
    operator.create_import(world(products).encode(), file_name="accepted_products.csv")
    provider.put_physical_schedule({**own, **HOUR, "plan_mw": "240", "max_mw": "300", "min_mw": "150"})
    provider.create_import((examples / "telemetry.csv").read_bytes(), options={"unit": world("member#")})

    def report():
        run = world.run("ancillary", "reserves", "2024-09-02", ["pu#"])
        file = operator.export_run(run, file_type="reserve_report", options={"layout": "csv"})
        rows = csv.DictReader(file.content.decode("utf-8-sig").splitlines())
        return run, {row["product"]: (row["verdict"], row["provided_mwh"]) for row in rows}

    # Near 240 MW there is room for about 300 - 240 + 15 = 75 MW, and 90 are owed.
    first, volumes = report()
    assert volumes == {"F": ("provided", "20"), "M": ("not_provided", "0")}
    [reasons] = provider.list_figures(first, names=["reasons"])
    assert reasons["value"] == "headroom_up"
    assert "telemetry_block" in str(provider.explain_figure(first, figure=reasons["key"]))

    appeal = {"run": first, "claimed": "provided", "reason": "The schedule's limit was mistyped."}
    key = world("pu#/verdict/mfrr/2024-09-02T07:00:00Z")
    with refused(404):
        world.client(world.key(party="bob#")).ancillary.open_dispute(**appeal, figure=key)
    with refused(409, "only a verdict"):
        provider.open_dispute(**appeal, figure=reasons["key"])
    dispute = provider.open_dispute(**appeal, figure=key)["id"]
    check = operator.check_period(calculation="reserves", market=world.market, period="2024-09-02")
    assert dispute in [each["key"] for each in check["obstacles"]]
    with refused(403):
        provider.decide_dispute(dispute, decision="upheld", reason="So it was.")
    operator.decide_dispute(dispute, decision="upheld", reason="So it was.")
    assert operator.get_run(first)["stale"]
    second, volumes = report()
    assert volumes["M"] == ("provided", "90")
    assert operator.replay_run(first)["same"]
    [statement] = operator.publish_run(second)["statements"]
    assert provider.get_dispute(dispute)["corrected_by"] == statement["id"]


def failed_morning(world, hours=3):
    """At 240 MW there is room for 75 MW of the 90 that are owed. The samples are the member's."""
    operator, own = world.operator.ancillary, providing_unit(world)
    span = {"start": "2024-09-02 10:00", "end": f"2024-09-02 {10 + hours}:00"}
    operator.put_accepted_product({**own, **span, "product": "M", "reserve": "mfrr", "up_mw": "90"})
    operator.put_physical_schedule({**own, **span, "plan_mw": "240", "max_mw": "300", "min_mw": "150"})
    send_power(world, "2024-09-02T07:00:00Z", hours)
    return world.run("ancillary", "reserves", "2024-09-02", ["pu#"])


def send_power(world, start, hours, signal="power_mw"):
    signals = [{"name": signal, "values": ["240"] * 360 * hours}]
    world.operator.ancillary.send_telemetry(
        series=[{"unit": world("member#"), "start": start, "step_seconds": 10, "signals": signals}]
    )


def test_an_appeal_covers_several_periods_and_a_table_of_them_is_imported(world, remote, tmp_path):
    operator, run, table = world.operator.ancillary, failed_morning(world), tmp_path / "appeals.csv"
    appeal = operator.open_dispute(
        run=run,
        figure=world("pu#/verdict/mfrr/2024-09-02T07:00:00Z"),
        until="2024-09-02 12:00",
        claimed="provided",
        reason="The sensor read high.",
    )

    def imported(*rows):
        table.write_text(world("subject;name;of;start;claimed;reason\n" + "".join(rows)))
        return operator.import_disputes(table.read_bytes(), file_name=table.name, run=run)["disputes"]

    last = "pu#;verdict;mfrr;02.09.2024 12:00;provided;Still high\n"
    with refused(400, "line 3"):
        imported(last, "pu#;verdict;mfrr;02.09.2024 13:00;provided;No such hour\n")
    assert len(list(operator.list_disputes(market=world.market))) == 1
    [opened] = imported("pu#;verdict;mfrr;02.09.2024 11:00;not_provided;It agrees\n", last)
    assert (opened["reason"], opened["meta"]["line"]) == ("Still high", 3)
    [again] = remote.json("ancillary", "import-disputes", run, table)["disputes"]
    assert again["id"] == opened["id"]

    operator.decide_dispute(appeal["id"], decision="upheld", reason="It was compared.")
    after = operator.list_figures(
        world.run("ancillary", "reserves", "2024-09-02", ["pu#"]), names=["verdict"]
    )
    assert [each["value"] for each in after] == ["provided", "provided", "not_provided"]


@pytest.mark.parametrize("published", [False, True])
def test_retention_keeps_what_a_dispute_rests_on_until_it_is_settled(world, published):
    operator, run = world.operator.ancillary, failed_morning(world, hours=4)
    contested = {"statement": operator.publish_run(run)["statements"][0]["id"]} if published else {"run": run}
    dispute = operator.open_dispute(
        **contested, figure=world("pu#/verdict/mfrr/2024-09-02T07:00:00Z"), claimed="provided", reason="high"
    )["id"]
    # The run read neither of these. The first is of the disputed hour, and the second of another day.
    send_power(world, "2024-09-02T07:00:00Z", 1, "max_mw")
    send_power(world, "2024-09-05T07:00:00Z", 1, "min_mw")

    def kept():
        enforce_retention(world, "2025-06-30T00:00Z")
        return sorted(each["signals"] for each in operator.list_telemetry_blocks(about=[world("member#")]))

    # The product stands or falls whole, so its other hours are evidence too.
    assert kept() == ["max_mw"] + ["power_mw"] * 4
    assert operator.replay_run(run)["same"]
    operator.decide_dispute(dispute, decision="rejected", reason="It was compared.")
    assert kept() == ["power_mw"] * (4 if published else 0)


def test_a_running_period_warns_before_it_fails(world):
    operator, own = world.operator.ancillary, providing_unit(world)
    now = datetime.now(UTC).replace(microsecond=0)
    hour, minute = now.replace(minute=0, second=0), timedelta(minutes=1)
    span = {"start": (hour - 60 * minute).isoformat(), "end": (hour + 120 * minute).isoformat()}
    operator.put_physical_schedule({**own, **span, "plan_mw": "240", "max_mw": "300", "min_mw": "150"})
    # 13 of the 16 minutes have passed, and nothing shows that the unit has moved.
    command = {
        "reserve": "mfrr",
        "mode": "direct",
        "change_mw": "30",
        "start": (now - 13 * minute).isoformat(),
    }
    operator.put_balancing_activation({**own, **span, **command})
    operator.put_accepted_product({**own, **span, "product": "M", "reserve": "mfrr", "up_mw": "40"})
    assert warnings_of(world, "pu#") == ["mfrr"]
