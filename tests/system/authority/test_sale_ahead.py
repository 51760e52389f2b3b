"""A sale that is registered before its day, so that both owners write about the time around it."""

import pytest

from gridledger.client import wait_for
from tests.system.test_sale import Sale


@pytest.fixture
def sale(world, clock):
    clock.set("2015-06-01 12:00")
    made = Sale(world)
    made.sell()
    return made


def test_a_buyer_reads_and_withdraws_its_notice_of_an_outage_that_began_before_the_sale(world, sale):
    buyer = sale.owners["buyer"].capacity
    about = {"unit": world("one#"), "outage_start": "2015-06-15", "number": "BOTH"}
    meta = buyer.put_outage_notice({**about, "first_day": "2015-06-16", "received_at": "2015-06-01"})["meta"]
    sellers = {"unit": world("one#"), "outage_start": "2015-06-02", "number": "SELLERS-2"}
    sale.capacity.put_outage_notice({**sellers, "received_at": "2015-05-01"}, reason="by telephone")

    assert buyer.get_outage_notice(meta["key"])["meta"]["party"] == world("buyer#")
    assert [notice["number"] for notice in buyer.list_outage_notices()] == ["BOTH"]
    named = {"kind": "outage_notice", "key": meta["key"], "replaces": meta["version"]}
    assert buyer.withdraw_record(**named, reason="the wrong day")["withdrawn"]


def test_the_seller_does_not_learn_the_file_of_a_buyers_proposal_that_is_approved_before_the_sale(
    world, sale
):
    text = world("outages: [{unit: one#, kind: planned, number: LATER, start: 2015-06-14, end: 2015-06-20}]")
    sent = sale.owners["buyer"].capacity.create_import(text.encode(), file_name="BUYERS.yaml")
    sale.capacity.approve_proposal(sent["proposals"][0], reason="agreed")
    [outage] = sale.owners["seller"].capacity.list_outages(where={"number": "LATER"})
    assert (outage["meta"]["file"], outage["meta"]["import_id"]) == ("", "")


def test_the_seller_does_not_learn_who_proposed_a_notice_of_an_open_outage(world, sale):
    about = {"unit": world("one#"), "number": "OPEN"}
    sale.capacity.put_outage({**about, "kind": "planned", "start": "2015-06-14"})
    notice = {**about, "outage_start": "2015-06-14", "received_at": "2015-05-30"}
    sale.capacity.put_outage_notice(notice, reason="as the BUYER proposed")
    [shown] = sale.owners["seller"].capacity.list_outage_notices(where={"number": "OPEN"})
    assert (shown["meta"]["author"], shown["meta"]["reason"]) == ("", "")


def test_the_seller_does_not_read_why_a_sold_month_was_closed_with_open_items(world, sale, clock):
    clock.set("2015-07-02 12:00")
    month = {"calculation": "capacity_month", "market": world("ru#"), "period": "2015-06"}
    wait_for(sale.capacity, sale.capacity.create_run(**month))
    sale.capacity.close_period(**month, accept_open_items=True, reason="the BUYER's offers are late")
    [statement] = sale.owners["seller"].capacity.list_statements(in_force=True)
    assert statement["reason"] == ""


def test_an_empty_statement_has_a_bundle_and_is_replaced_by_the_next_correction(world, sale, clock):
    clock.set("2015-07-02 12:00")
    # With no outage in its time, the buyer has figures only if the month is split.
    [shared] = sale.capacity.list_outages(about=[world("one#")], where={"number": "BOTH"})
    named = {"key": shared["meta"]["key"], "replaces": shared["meta"]["version"]}
    sale.capacity.withdraw_record(kind="outage", **named, reason="called off")
    buyer = sale.owners["buyer"].capacity

    def buyers_statements(split):
        stored = sale.capacity.list_setting_values(market=world("ru#"))
        version = next((setting["meta"]["version"] for setting in stored), None)
        setting = {"scope": world("ru#"), "name": "sale_split", "value": split}
        sale.capacity.put_setting_value(setting, replaces=version, reason="agreed")
        sale.capacity.publish_run(sale.run("2015-06"), reason="agreed")
        return list(buyer.list_statements(in_force=True))

    buyers_statements("own_hours")
    [empty] = buyers_statements("owner_at_start")
    assert (empty["figure_count"], buyer.download_bundle(empty["id"]).content[:2]) == (0, b"PK")
    [last] = buyers_statements("own_hours")
    assert last["replaces"] == [empty["id"]]
