"""The rulebook `reserves` on a platform: a report, an appeal and a warning."""

import csv
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa

from gridledger_common.clock import system_clock
from gridledger_common.store.database import Database
from gridledger_common.store.tables import duties
from tests.system.world import eventually, refused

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

    about = {**own, **HOUR, "reserve": "mfrr", "grounds": "The schedule's limit was mistyped."}
    provider.put_reserve_appeal(about)
    decision = {
        **about,
        "verdict": "provided",
        "decided_at": (datetime.now(UTC) + timedelta(seconds=1)).isoformat(timespec="seconds"),
    }
    with refused(403):
        provider.put_reserve_decision(decision)
    operator.put_reserve_decision(decision)
    assert operator.get_run(first)["stale"]
    assert report()[1]["M"] == ("provided", "90")
    assert operator.replay_run(first)["same"]


def test_a_running_period_warns_before_it_fails(world, platform):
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
    # The watch is due each minute. Winding its mark back saves the wait.
    database = Database("ancillary", platform.database_urls["ancillary"], system_clock)
    with database.transaction(action="test") as transaction:
        transaction.execute(
            sa.update(duties).filter_by(name="watch_allowances").values(done_until=now - minute)
        )

    [item] = eventually(
        lambda: list(operator.list_work_items(about=[world("pu#")], where={"state": "open"})), 90
    )
    assert (item["code"], item["of"]) == ("allowance_running_out", "mfrr")
