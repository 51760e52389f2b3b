"""A plant and a metering point change hands. Marked texts show that neither owner reads the other's."""

import io
import json
import re
import zipfile
from fractions import Fraction

import pytest
from playwright.sync_api import expect

from gridledger.client import wait_for
from gridledger_capacity.domain import DOMAIN
from gridledger_common.core.text import InputFile
from gridledger_common.ledger.statements.bundles import Bundle
from gridledger_metering.domain import DOMAIN as METERING
from tests.system.world import refused

# The sale is half-way through June's 720 hours.
REGISTRY = """\
markets: [{code: ru#, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}]}]
parties: [{code: seller#}, {code: buyer#}]
plants: [{code: tes#, owner: seller#, kind: thermal}]
delivery_groups: [{code: gtp#, plant: tes#, zone: price-1}]
units: [{code: one#, plant: tes#, group: gtp#, installed_mw: 300}]
"""
TERMS = """\
capacity_contracts: [{group: gtp#, basis: auction, offered_mw: 300, selected_mw: 300}]
own_uses: [{group: gtp#, month: 2015-06, own_use_mw: 10}, {group: gtp#, month: 2015-07, own_use_mw: 10}]
monthly_limits: [{group: gtp#, month: 2015-06, limits_mw: 0}, {group: gtp#, month: 2015-07, limits_mw: 0}]
repair_budgets: [{group: gtp#, month: 2015-03, volume_mwh: 900000}]
coefficients:
  - {market: ru#, reduction: early_notice_top_120_hours, value: 1, source: invented}
  - {market: ru#, reduction: long_repair_year, value: 1, source: invented}
group_outputs: [{group: gtp#, start: 2015-06-01, end: 2015-08-01, schedule_mw: 100, metered_mw: 100}]
day_ahead_offers: [{group: gtp#, start: 2015-06-01, end: 2015-08-01, offered_mw: 300}]
"""
EARLY = "unit: one#, requested_at: 2014-12-01, noticed_at: 2014-12-01"
# Agreed repair: 150 days, then the 2 days around the sale, then the buyer's 30, of which 2 are over 180.
SELLERS = f"""\
outages:
  - {{{EARLY}, kind: planned, number: SELLERS-1, start: 2015-01-01, end: 2015-05-31, reduction_mw: 31}}
  - {{{EARLY}, kind: unplanned, number: SELLERS-2, start: 2015-06-02, end: 2015-06-03, reduction_mw: 30}}
  - {{{EARLY}, kind: emergency, number: SELLERS-3, start: 2014-12-10, reduction_mw: 7}}
outage_ends: [{{unit: one#, number: SELLERS-3, outage_start: 2014-12-10, back_at: 2014-12-11}}]
"""
SHARED = f"""\
outages:
  - {{{EARLY}, kind: planned, number: BOTH, start: 2015-06-15, end: 2015-06-17, reduction_mw: 20}}
"""
BUYERS = f"""\
outages:
  - {{{EARLY}, kind: unplanned, number: BUYERS-1, start: 2015-06-23, end: 2015-06-25, reduction_mw: 60}}
  - {{{EARLY}, kind: planned, number: BUYERS-2, start: 2015-07-01, end: 2015-07-31, reduction_mw: 93}}
"""


def text_of(content):
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode()
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "\n".join(f"{name}\n{archive.read(name).decode()}" for name in archive.namelist())


def replayed(api, statement, domain):
    content = api.download_bundle(statement["id"]).content
    return Bundle(InputFile("bundle.zip", content)).replay(domain, statement["digest"])


class Sale:
    def __init__(self, world):
        self.world, self.group, self.capacity = world, world("gtp#"), world.operator.capacity
        world.operator.registry.create_import(world(REGISTRY).encode(), file_name="master.yaml")
        self.enter(TERMS, "terms")
        self.enter(SELLERS, "SELLERS")
        self.enter(SHARED, "STATED")

    def sell(self):
        world = self.world
        world.operator.registry.amend_record(
            kind="plant",
            key=world("tes#"),
            valid_from="2015-06-16",
            fields={"owner": world("buyer#")},
            reason="sold",
        )
        self.owners = {name: world.client(world.key(party=f"{name}#")) for name in ("seller", "buyer")}

    def enter(self, text, mark):
        self.capacity.create_import(
            self.world(text).encode(), file_name=f"{mark}.yaml", reason=f"{mark} reason"
        )

    def run(self, period):
        job = self.capacity.create_run(calculation="capacity_month", subjects=[self.group], period=period)
        return wait_for(self.capacity, job)["id"]

    def paid(self, run):
        figures = self.capacity.list_figures(run, names=["delivered_mw"])
        return {figure["party"]: Fraction(figure.get("exact") or figure["value"]) for figure in figures}

    def open_items(self):
        items = self.capacity.list_work_items(about=[self.group], where={"state": "open"})
        return [item["code"] for item in items]

    def all_that_is_read_by(self, name, months):
        client = self.owners[name]
        api, read = client.capacity, []
        runs = [run["id"] for run in api.list_runs()]
        for run in runs:
            figures = list(api.list_figures(run, page_size=5000))
            # One of each name and class, from those that are not zero.
            keys = {(row["name"], row["of"]): row["key"] for row in figures if row["value"] != "0"}
            read += [figures, api.replay_run(run), api.diff_runs(run, old_run=runs[-1])]
            read += [api.explain_figure(run, figure=key) for key in keys.values()]
            read += [text_of(api.export_run(run, file_type=kind).content) for kind in ("csv", "group_month")]
        for statement in api.list_statements():
            read += [text_of(api.download_bundle(statement["id"]).content)]
            read += [text_of(self.capacity.download_bundle(statement["id"]).content)]
            read += [text_of(api.export_statement(statement["id"]).content)]
        for month in months:
            read.append(self.what_if(name, month))
        for service in (api, client.registry):
            read += [service.list_changes(page_size=5000), text_of(service.export_records().content)]
            read.append(list(service.list_work_items(all_versions=True)))
        read += [list(api.list_outages(all_versions=True)), list(api.list_outage_ends())]
        read.append(list(client.registry.list_plants(all_versions=True)))
        return json.dumps(read)

    def what_if(self, name, month, text="", **more):
        api, content = self.owners[name].capacity, self.world(text).encode()
        return api.what_if(
            "capacity_month", content, file_name="if.yaml", subject=self.group, period=month, **more
        )


def test_each_owner_reads_its_own_time_and_the_totals_that_carry_over(world):
    sale, seller, buyer = Sale(world), world("seller#"), world("buyer#")
    sale.sell()
    sale.run("2015-06")
    sale.enter(BUYERS, "BUYERS")

    # The seller loses 30 MW for 24 of 720 hours, or 1 MW. The buyer loses 60 MW for 48, or 4 MW.
    whole = sale.run("2015-06")
    assert (sale.paid(whole), sale.open_items()) == ({seller: 300 - 10 - 1 - 4}, ["sale_split_not_chosen"])
    sale.capacity.publish_run(whole)
    sale.enter("setting_values: [{scope: ru#, name: sale_split, value: own_hours}]", "choice")
    split, july = sale.run("2015-06"), sale.run("2015-07")
    assert (sale.paid(split), sale.open_items()) == ({seller: 145 - 1, buyer: 145 - 4}, [])
    # 93 MW for the 48 hours past the year's allowance, of 744.
    assert sale.paid(july) == {buyer: 290 - 6}
    sale.capacity.publish_run(split, reason="the split was chosen")
    sale.capacity.publish_run(july)

    for name, own, other, months in [
        ("seller", "SELLERS-2", ("BUYERS", buyer), ["2015-06"]),
        ("buyer", "BUYERS-1", ("SELLERS", seller), ["2015-06", "2015-07"]),
    ]:
        read = sale.all_that_is_read_by(name, months)
        assert own in read and "BOTH" in read
        assert {
            mark: read[read.find(mark) - 300 :][:500] for mark in (*other, "STATED") if mark in read
        } == {}
        api = sale.owners[name].capacity
        for statement in api.list_statements():
            result = replayed(api, statement, DOMAIN)
            assert (result.alterations, result.differences, result.not_recomputed) == ([], [], [])
            assert (result.withheld_count > 0, result.unsealed_count) == (True, 0)

    # Leaving out its own outage gives each owner back just that.
    sellers = world("outage/one#/unit/2015-06-01T21:00:00+00:00/SELLERS-2")
    buyers = world("outage/one#/unit/2015-06-22T21:00:00+00:00/BUYERS-1")
    for name, own, other, old in [("seller", sellers, buyers, "144"), ("buyer", buyers, sellers, "141")]:
        [line] = sale.what_if(name, "2015-06", without=[own], names=["delivered_mw"])["lines"]
        assert (line["old"], line["value"]) == (old, "145")
        with refused(400, "has no input"):
            sale.what_if(name, "2015-06", without=[other])
    with refused(403, "did not own"):
        sale.what_if("seller", "2015-07")
    never_sold = "plants: [{code: tes#, market: ru#, owner: seller#, kind: thermal}]"
    with refused(400, "needs the other owner's records"):
        sale.what_if("seller", "2015-06", never_sold)
    with refused(404):
        sale.owners["buyer"].capacity.get_outage(world("one#/unit/2014-12-09T21:00:00+00:00/SELLERS-3"))


def test_an_owners_own_run_is_not_shown_to_the_other_and_is_not_published(world):
    sale = Sale(world)
    sale.sell()
    sale.enter("setting_values: [{scope: ru#, name: sale_split, value: own_hours}]", "choice")
    seller, buyer = (owner.capacity for owner in sale.owners.values())
    job = seller.create_run(calculation="capacity_month", subjects=[sale.group], period="2015-06")
    run = wait_for(seller, job)["id"]
    assert [[each["id"] for each in api.list_runs()] for api in (seller, buyer)] == [[run], []]
    with refused(400, "run the period yourself"):
        sale.capacity.publish_run(run)


def test_a_statement_that_was_sealed_without_stand_ins_still_replays_and_holds_nothing_of_the_buyers(world):
    """Release 0.1.0 sealed none, and nor does a run that was made before the sale was entered."""
    sale = Sale(world)
    sale.enter(BUYERS, "BUYERS")
    [statement] = sale.capacity.publish_run(sale.run("2015-06"))["statements"]
    sale.sell()
    api = sale.owners["seller"].capacity
    assert "BUYERS" not in text_of(api.download_bundle(statement["id"]).content)
    result = replayed(api, statement, DOMAIN)
    assert (result.digest, result.alterations, result.differences) == (statement["digest"], [], [])
    assert result.unsealed_count > 0


def test_the_console_shows_a_split_month_for_one_owner_at_a_time(world, visitor):
    sale = Sale(world)
    sale.sell()
    sale.enter(BUYERS + "setting_values: [{scope: ru#, name: sale_split, value: own_hours}]", "BUYERS")
    sale.run("2015-06")
    visitor.sign_in(world.platform.key, world("capacity/month?market=ru#&month=2015-06"))
    visitor.sees(world("This is the part of seller#"))
    expect(visitor.main.get_by_role("link", name=re.compile(r"^144\sMW")).first).to_be_visible()
    visitor.follow(world("buyer#"))
    expect(visitor.main.get_by_role("link", name=re.compile(r"^141\sMW")).first).to_be_visible()
    assert visitor.errors == []


def test_the_facts_of_a_record_that_spans_the_sale_are_shared_and_its_texts_are_not(world):
    """Ann states a request for the future, and sells the plant from the middle of it."""
    ann = world.client(world.key(party="ann#"))
    request = "control_outage_requests: [{unit: unit#, start: 2098-12-30, end: 2099-01-03, note: ANNS note}]"
    ann.ancillary.create_import(world(request).encode(), file_name="ANNS.yaml", reason="ANNS reason")
    fields = {"owner": world("bob#")}
    world.operator.registry.amend_record(
        kind="plant", key=world("plant#"), valid_from="2099-01-01", fields=fields, reason="sold"
    )
    seller, buyer = (world.client(world.key(party=party)).ancillary for party in ("ann#", "bob#"))
    [own], [shared] = (list(api.list_control_outage_requests()) for api in (seller, buyer))
    assert (own["note"], own["meta"]["file"]) == ("ANNS note", "ANNS.yaml")
    assert own["meta"]["party"] == world("ann#")
    assert (shared["start"], shared["end"]) == (own["start"], own["end"])
    read = json.dumps([shared, buyer.get_control_outage_request(own["meta"]["key"])])
    read += text_of(buyer.export_records().content)
    assert ("ANNS" in read, world("ann#") in read) == (False, False)


@pytest.fixture
def sold_point(world):
    world.operator.registry.amend_record(
        kind="metering_point",
        key=world("b#"),
        valid_from="2024-09-02",
        fields={"owner": world("ann#")},
        reason="sold",
    )
    # Each of the seller's hours is 0.35 kWh, so its day's 8.4 kWh leave 0.4 to carry.
    both_days = world.layout("0901", b="0.175") + world.layout("0902", b="0.05")
    world.operator.metering.create_import(both_days, file_name="days.txt")
    return world.client(world.key(party="ann#")).metering


def test_a_buyer_gets_the_remainder_and_not_the_sellers_days(world, sold_point):
    run = world.run(period="2024-09-02", subjects=["b#"])
    [statement] = world.operator.metering.publish_run(run)["statements"]
    first = next(sold_point.list_figures(run, names=["hourly_kwh"]))
    tree = json.dumps(sold_point.explain_figure(run, figure=first["key"]))
    assert '"name": "opening_remainder_kwh", "value": "0.4"' in tree
    layout = sold_point.export_run(run, file_type="30917", options={"sender": "1"}).content.decode()
    bundle = text_of(sold_point.download_bundle(statement["id"]).content)
    assert [text for text in (tree, layout, bundle) if "0.175" in text or "0,175" in text] == []
    result = replayed(sold_point, statement, METERING)
    assert (result.alterations, result.differences, result.not_recomputed) == ([], [], [])
