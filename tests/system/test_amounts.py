"""Amounts on a platform: the worked cases, who sees a price, and a price that is corrected."""

from gridledger.client import wait_for
from tests import priced_cases as cases
from tests.system.world import refused

RUSSIA = """\
markets:
  - {code: ru#, zone: Europe/Moscow, calendar: RU, rulebooks: [{rulebook: capacity}, {rulebook: nprch}]}
parties: [{code: cedar#}, {code: birch#}]
plants: [{code: p1#, owner: cedar#, kind: thermal}, {code: p2#, owner: birch#, kind: thermal}]
delivery_groups: [{code: south#, plant: p1#, zone: price-1}, {code: north#, plant: p2#, zone: price-1}]
units:
  - {code: s1#, plant: p1#, group: south#, installed_mw: 600}
  - {code: n1#, plant: p2#, group: north#, installed_mw: 600}
tax_rates: [{rate_percent: 18, source: made up}]
"""
CONTROL = """\
units: [{code: g2#, plant: p1#, installed_mw: 300, droop_percent: 5, dead_band_hz: 0.02}]
certificates:
  - {asset: g2#, product: nprch, number: C, first_day: 2024-01-01, last_day: 2024-12-31,
     min_mw: 150, max_mw: 300}
"""
CONTROL_TERMS = """\
nprch_contracts: [{unit: g2#, range_mw: 30}]
placed_ranges: [{unit: g2#, start: 2024-09-01, end: 2024-10-01, up_mw: 15, down_mw: 15}]
nprch_prices: [{unit: g2#, price_per_mw_hour: 95.5, currency: RUB, source: made up}]
"""


def in_russia(world, more=""):
    world.market = world("ru#")
    for text in filter(None, (RUSSIA, more)):
        world.register(text)


def send(world, api, text, name="records.yaml", **more):
    return api.create_import(world(text).encode(), file_name=name, **more)


def sums(api, statement):
    totals = api.get_statement(statement["id"])["totals"]
    return [tuple(total[name] for name in ("side", "currency", "net", "tax", "gross")) for total in totals]


def priced_capacity(world):
    """Cedar's month is the worked case, and Birch has the same month at 777 a MW."""
    in_russia(world)
    api, month = world.operator.capacity, cases.CAPACITY_MONTH + cases.CONTRACT
    send(world, api, month + cases.PRICE)
    others = month.replace("south#", "north#").replace("s1#", "n1#")
    send(world, api, others + cases.PRICE.replace("150000", "777"))
    run = world.run("capacity", "capacity_month", "2015-04")
    birch, cedar = api.publish_run(run)["statements"]
    return run, cedar, birch


def test_an_amount_is_explained_replayed_disputed_and_corrected(world, command, tmp_path):
    run, statement, birchs = priced_capacity(world)
    api, cedar = world.operator.capacity, world.client(world.key(party="cedar#")).capacity
    assert sums(cedar, statement) == [("payment", "RUB", "58098937.50", "10457808.75", "68556746.25")]
    [line] = cedar.list_statement_lines(statement["id"], names=["amount"])
    assert (line["value"], line["unit"], line["sign"]) == ("58098937.5", "RUB", 1)
    explained = str(cedar.explain_figure(run, figure=line["key"]))
    assert all(word in explained for word in ("capacity/amount", "capacity_price", "made up", "430.3625"))
    (tmp_path / "bundle.zip").write_bytes(cedar.download_bundle(statement["id"]).content)
    assert command.json("replay", tmp_path / "bundle.zip", "--digest", statement["digest"])["same"]

    # 430.3625 x 160000 x 0.9.
    claim = {"figure": line["key"], "claimed": "61 972 200,00 RUB", "reason": "The price is 160000."}
    dispute = cedar.open_dispute(statement=statement["id"], **claim)["id"]
    api.decide_dispute(dispute, decision="upheld", reason="So it is.")
    price = cases.PRICE.replace("price_per_mw: 150000", "asset: south#, month: 2015-04, price_per_mw: 160000")
    send(world, api, price, reason="mistyped")
    assert [api.get_statement(each["id"])["stale"] for each in (statement, birchs)] == [True, False]
    again = wait_for(api, api.repeat_run(run))["id"]
    gains = [gain for party in api.preview_publication(again)["parties"] for gain in party["gains"]]
    assert ("amount", "RUB", "3873262.5") in [(gain["name"], gain["unit"], gain["gain"]) for gain in gains]
    [corrected] = api.publish_run(again, reason="The price was mistyped.")["statements"]
    assert sums(cedar, corrected) == [("payment", "RUB", "61972200.00", "11154996.00", "73127196.00")]
    assert sums(cedar, statement)[0][2] == "58098937.50"
    assert cedar.get_dispute(dispute)["state"] == "corrected"

    # The numbers stay as they are, and the statement is stale all the same.
    send(world, api, price.replace("RUB", "KZT"), reason="another currency")
    assert api.get_statement(corrected["id"])["stale"]


def test_a_price_is_read_by_its_owner_and_written_by_the_operator(world):
    run, _, birchs = priced_capacity(world)
    cedar = world.client(world.key(party="cedar#"))
    [own] = cedar.capacity.list_capacity_prices()
    assert own["asset"] == world("south#")
    assert [figure["value"] for figure in cedar.capacity.list_figures(run, names=["price"])] == ["135000"]
    assert [rate["rate_percent"] for rate in cedar.registry.list_tax_rates()] == ["18"]
    with refused(404):
        cedar.capacity.get_capacity_price(world("north#/2015-04-01"))
    with refused(404):
        cedar.capacity.get_statement(birchs["id"])
    dearer = {name: own[name] for name in ("asset", "month", "currency", "source")} | {
        "price_per_mw": "200000"
    }
    with refused(403):
        cedar.capacity.put_capacity_price(dearer, replaces=own["meta"]["version"], reason="more")
    with refused(403):
        cedar.registry.put_tax_rate({"market": world.market, "rate_percent": "0", "source": "mine"})

    late = world("registered_reduction/south#/late_notice_total/2015-03-31T21:00:00+00:00")
    asked = {"subject": world("south#"), "period": "2015-04", "names": ["mwh"]}
    [cost] = cedar.capacity.what_if("capacity_month", b"", **asked, without=[late])["costs"]
    [of_class] = cedar.capacity.list_figures(run, names=["cost"])
    # 144.382 MW x 135000.
    assert (cost["cost"], cost["estimated"], of_class["value"]) == ("-19491570.00", False, "19491570")
    assert cedar.capacity.what_if("capacity_month", b"", **asked)["costs"] == []


def test_after_a_sale_each_owner_has_its_own_amount_and_its_own_months_prices(world, command, tmp_path):
    sold = """\
plants:
  - {code: p1#, owner: cedar#, kind: thermal, valid_to: 2015-04-11}
  - {code: p1#, owner: birch#, kind: thermal, valid_from: 2015-04-11}
"""
    in_russia(world)
    world.register(sold, reason="sold")
    api = world.operator.capacity
    send(world, api, cases.CAPACITY_MONTH + cases.CONTRACT + cases.PRICE)
    for month in ("2015-03", "2015-05"):
        send(
            world,
            api,
            cases.PRICE.replace("price_per_mw: 150000", f"asset: south#, month: {month}, price_per_mw: 1"),
        )
    send(world, api, "setting_values: [{scope: south#, name: sale_split, value: own_hours}]")
    run = world.run("capacity", "capacity_month", "2015-04", ["south#"])
    # Two thirds and a third of 58098937.50.
    expected = {
        "birch#": ("38732625.00", ["2015-04", "2015-05"]),
        "cedar#": ("19366312.50", ["2015-03", "2015-04"]),
    }
    for statement, party in zip(api.publish_run(run)["statements"], expected, strict=True):
        owner = world.client(world.key(party=party)).capacity
        months = [price["month"] for price in owner.list_capacity_prices()]
        assert (sums(owner, statement)[0][2], months) == expected[party]
        (tmp_path / "bundle.zip").write_bytes(owner.download_bundle(statement["id"]).content)
        assert command.json("replay", tmp_path / "bundle.zip")["same"]
        [amount] = owner.list_figures(run, names=["amount"])
        assert "price_per_mw" in str(owner.explain_figure(run, figure=amount["key"]))


def test_a_plant_and_its_groups_never_both_pay_an_amount(world):
    priced_capacity(world)
    api = world.operator.capacity
    _, of_plant = api.publish_run(world.run("capacity", "capacity_plant_month", "2015-04"))["statements"]
    [line] = api.list_statement_lines(of_plant["id"], names=["amount"])
    assert (line["value"], line["not_payable"], sums(api, of_plant)) == ("58098937.5", "paid_elsewhere", [])


def test_a_charge_waits_for_its_basis_and_is_totalled_apart(world, remote):
    world.register(cases.PROVIDER + "tax_rates: [{rate_percent: 20, source: made up}]")
    api, ann = world.operator.ancillary, world.client(world.key(party="ann#")).ancillary
    send(world, api, cases.PRODUCTS, "accepted_products.csv")
    send(world, api, cases.SCHEDULE)
    send(world, api, cases.power_table(200, 200, 200, 300), "power.csv", options={"unit": world("pu#")})
    day = {"calculation": "reserves", "market": world.market, "period": "2024-09-14"}

    def published(reason=""):
        run = world.run("ancillary", "reserves", "2024-09-14")
        assert api.replay_run(run)["same"]
        return api.publish_run(run, reason=reason)["statements"][0]

    def waiting():
        items = api.list_work_items(market=world.market, where={"code": "charge_basis_not_chosen"})
        return [(item["state"], item["assignee"]) for item in items]

    def choose(basis):
        send(
            world, api, f"setting_values: [{{scope: m#, name: charge_basis, value: {basis}}}]", reason="ruled"
        )

    paid = ("payment", "UAH", "36000.00", "7200.00", "43200.00")
    first = published()
    assert (sums(ann, first)[0], ann.get_statement(first["id"])["totals"][1]["unknown_count"]) == (paid, 1)
    assert waiting() == [("open", "operator")]
    assert "unknown" in [obstacle["kind"] for obstacle in api.check_period(**day)["obstacles"]]
    assert not list(world.client(world.key(party="bob#")).ancillary.list_accepted_products())

    choose("failed_period")
    assert sums(ann, published("chosen")) == [paid, ("charge", "UAH", "18000.00", "0.00", "18000.00")]
    assert waiting() == [("cleared", "operator")]
    shown = remote(
        "ancillary", "what-if", "reserves", world("pu#"), "2024-09-14", "--set", "charge_basis=window"
    )
    assert "The change costs 36000.00 UAH before tax: 18000.00 → -18000.00" in shown.stdout
    choose("window")
    totals = remote.json("ancillary", "totals", published("ruled again")["id"])["totals"]
    assert [total["net"] for total in totals] == ["36000.00", "54000.00"]

    # The window of this run lies before its period, and is followed and replayed all the same.
    last_hour = world.run("ancillary", "reserves", "2024-09-14 13:00..2024-09-14 14:00")
    assert [charge["value"] for charge in ann.list_figures(last_hour, names=["charge"])] == ["54000"]
    assert api.replay_run(last_hour)["same"]
    send(world, api, cases.ACTIVATION)
    send(
        world,
        api,
        cases.power_table(200, 230),
        "again.csv",
        options={"unit": world("pu#")},
        reason="followed",
    )
    assert api.get_run(last_hour)["stale"]
    assert [total[2] for total in sums(ann, published("activated"))] == ["36000.00", "18000.00"]


def test_700_served_hours_of_primary_control(world):
    in_russia(world, CONTROL)
    api = world.operator.ancillary
    send(world, api, CONTROL_TERMS)
    options = {"unit": world("g2#"), "zone": "Europe/Moscow", "received_at": "2024-09-01T00:00Z"}
    api.create_import(cases.steady_hours(700), file_name="month.zip", format="monitor", options=options)
    run = world.run("ancillary", "nprch", "2024-09")
    [statement] = api.publish_run(run)["statements"]
    assert sums(api, statement) == [("payment", "RUB", "2005500.00", "360990.00", "2366490.00")]
    assert [cost["value"] for cost in api.list_figures(run, names=["cost"])] == ["2865"] * 20
    assert not list(world.client(world.key(party="birch#")).ancillary.list_nprch_prices())


def test_an_invoice_is_reconciled_by_quantity_and_price(world, remote, tmp_path):
    run, _, _ = priced_capacity(world)
    north = "{code: north#, plant: p2#, zone: price-1, external_codes: [{system: gtp, code: GNORTH#}]}"
    world.register(f"delivery_groups: [{north}]", reason="its code on invoices")
    invoice = world(
        "Счёт № 7 за апрель\n\nГТП;Объём, МВт;Цена, руб./МВт;Стоимость без НДС, руб.\n"
        "south#;440;135 000;59 400 000,00\nGNORTH#;430,3625;777;334 391,66\nИтого;870,3625;;59 734 391,66\n"
    )

    def causes(api):
        reply = api.reconcile(run, invoice.encode(), file_name="invoice.csv")
        return [(line["key"].split("/")[0], line["state"], line["differs_in"]) for line in reply["lines"]]

    of_quantity = (world("south#"), "differs", ["quantity"])
    assert causes(world.operator.capacity) == [of_quantity, (world("north#"), "differs", ["price"])]
    # Another party's asset and price look like ones that do not exist.
    cedar = world.client(world.key(party="cedar#")).capacity
    assert causes(cedar) == [of_quantity, (world("GNORTH#"), "only_claimed", [])]
    (tmp_path / "invoice.csv").write_text(invoice, "utf-8")
    shown = remote("capacity", "reconcile", run, tmp_path / "invoice.csv").stdout
    # 9.6375 MW x 135000, and 430.3625 MW x 77.7.
    assert "Line 4: the quantity differs, 440 against 430.3625, which makes 1301062.50 RUB" in shown
    assert "Line 5: the price differs, 777 against 699.3, which makes 33439.17 RUB" in shown
    with refused(409, "no amounts"):
        ladder = world.run("capacity", "capacity_ladder", "2015-04")
        cedar.reconcile(ladder, invoice.encode(), file_name="invoice.csv")
