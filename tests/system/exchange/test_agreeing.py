"""A person agrees what they saw, and the layouts in force are the last that came for that day."""

from datetime import timedelta

from playwright.sync_api import expect

from gridledger.client import Client
from gridledger_common.core.periods import DAY
from tests.system.browser import Visitor
from tests.system.world import refused


def enter(desk, content, **more):
    fields = {"file_name": "fax.txt", "neighbour": desk.neighbour, "via": "fax", "note": "their desk"}
    return desk.api.enter_layouts(content, **fields, **more)["layouts"]


def formed(desk):
    """Our final layouts stand, with 14 in each hour of their point."""
    desk.terms("shadow")
    enter(desk, desk.layout(value=7))
    desk.side.done(desk.api.exchange_now(desk.neighbour))
    desk.side.settle()


def their_first_hour(desk, value):
    enter(desk, desk.layout("30817", 14, first=[value]))


def test_only_the_differences_that_were_seen_are_agreed(desk):
    formed(desk)
    day = {"neighbour": desk.neighbour, "day": str(desk.day), "note": "by phone"}
    agree = ("metering", "exchange", "agree", desk.neighbour, desk.day, "--note", "by phone")
    their_first_hour(desk, 15)
    seen = desk.report()["differences_sha256"]
    their_first_hour(desk, 9000)
    # A refusal shows nothing, so trying again gets no further.
    for digest in (seen, None, None):
        with refused(409, "have changed"):
            desk.api.agree_day(**day, differences_sha256=digest)
    shown = desk.side.command("metering", "exchange", "show", desk.neighbour, desk.day).stdout
    assert "have changed" in desk.side.command(*agree, "--sha256", seen, status=2).stderr
    assert list(desk.api.list_day_acceptances(about=[desk.neighbour])) == []

    agreed = desk.side.grpc("metering", "AgreeDay", **day, differences_sha256=shown.split()[-1])
    assert (agreed["state"], [row["theirs"] for row in agreed["differences"]]) == ("agreed", ["9000"])
    their_first_hour(desk, 16)
    assert desk.report()["state"] == "differs"
    assert desk.side.command.json(*agree)["state"] == "agreed"


def test_a_key_that_read_no_report_agrees_only_a_day_that_never_differed_otherwise(desk):
    formed(desk)
    day = {"neighbour": desk.neighbour, "day": str(desk.day), "note": "by phone"}
    their_first_hour(desk, 15)
    assert desk.api.agree_day(**day)["state"] == "agreed"
    their_first_hour(desk, 16)
    # What a colleague has seen does not count.
    assert desk.report()["state"] == "differs"
    key = desk.side.registry.create_key(name="night shift", role="operator")["secret"]
    with Client(desk.side.platform.url, key) as other:
        with refused(409, "have changed"):
            other.metering.agree_day(**day)
        other.metering.get_day_report(desk.neighbour, str(desk.day))
        assert other.metering.agree_day(**day)["acceptance"]["by"] == "night shift"


def test_the_last_layout_entered_is_in_force(desk):
    desk.terms("shadow")
    values = []
    for value in (7, 8, 7, 7):
        enter(desk, desk.layout(value=value))
        values.append(desk.their_value())
    assert (values, len(desk.report()["received"])) == (["7", "8", "7", "7"], 3)
    [final] = enter(desk, desk.layout(value=7), stage="final")
    desk.api.withdraw_import(final["import_id"], reason="unreadable")
    table = f"half_hour_days: [{{point: '2#', channel: active_in, day: {desk.day}, values: {[9] * 48}}}]"
    desk.side.load(desk.api, desk(table), desk.market)
    enter(desk, desk.layout(value=7), stage="final")
    assert desk.their_value() == "7"


def test_a_preliminary_layout_entered_again_in_the_morning_is_final(desk):
    desk.day += DAY
    desk.terms("shadow")
    for time in ("01:00", "07:00", "07:10"):
        desk.clock.set(f"{desk.day + DAY} {time}")
        enter(desk, desk.layout())
    assert len(desk.report()["received"]) == 2
    desk.clock.set(f"{desk.day + DAY} 07:40")
    desk.turn()
    overdue = {item["of"] for item in desk.side.work(desk.market, code="layout_overdue")}
    assert ("final:30818" in overdue, "final:30917" in overdue) == (True, False)


def test_the_last_layout_mailed_is_in_force_and_a_stray_copy_waits_for_a_person(desk):
    desk.terms("shadow")

    def mail(value, header=""):
        desk.clock.set(desk.clock.now + timedelta(seconds=5))
        desk.post.file(desk.ours, f"From: {desk.theirs}\r\n{header}\r\n".encode() + desk.layout(value=value))

    for value in (7, 8, 7, 7):
        mail(value)
    assert (len(desk.turn()["received"]), desk.their_value()) == (3, "7")
    for value in (5, 6, 5, 5):
        mail(value, f"Message-ID: <{value}@lake.example>\r\n")
    assert (len(desk.turn()["received"]), desk.their_value()) == (5, "6")
    [held] = desk.held()
    assert ("after later layouts came" in held["note"], held["copies"]) == (True, 2)
    desk.api.accept_mail(held["id"], note="they did mean it")
    assert desk.their_value() == "5"


def test_a_file_that_holds_another_day_is_refused_whole(desk, tmp_path):
    desk.terms("shadow")
    before = desk.day - DAY
    other = desk.layout(value=8).replace(f":{desk.day:%m%d}:".encode(), f":{before:%m%d}:".encode())
    (tmp_path / "fax.txt").write_bytes(desk.layout() + other)
    command = ("metering", "exchange", "enter", desk.neighbour, tmp_path / "fax.txt", "--via=fax", "--note=x")
    refusal = desk.side.command(*command, "--day", desk.day, status=2).stderr
    assert f"is for {before}, not {desk.day}" in refusal
    assert list(desk.api.list_half_hour_days(about=[desk("2#")])) == []
    assert [row["day"] for row in desk.side.command.json(*command)["layouts"]] == [str(desk.day), str(before)]


def test_a_value_that_cannot_have_flowed_is_not_released(desk):
    limited = """metering_points:
      - {code: "2#", owner: them#, neighbour: n#, metered_by: neighbour, channels: [active_in],
         physical_limit_kw: 200}"""
    desk.side.load(desk.side.registry, desk(limited), desk.market)
    entry = {"point": desk("2#"), "channel": "active_in", "start": str(desk.day), "includes_losses": True}
    desk.api.put_manual_entry(entry | {"values": ["7400", *["14"] * 23]})
    desk.terms("automatic")
    [final] = desk.turn()["dispatches"]
    assert (final["state"], final["data"], desk.sent()) == ("held", "missing", [])
    [item] = desk.side.work(desk.market, code="failed_check", asset=desk("2#"))
    assert item["of"] == "active_in:manual:physical_limit"


def test_a_days_page_says_what_was_compared_and_acts_on_what_it_shows(desk, browser):
    formed(desk)
    operator = Visitor(browser, desk.side.platform.url)
    operator.sign_in(desk.side.platform.key, f"metering/boundaries/{desk.neighbour}/{desk.day}")
    note = {"What was agreed, and with whom": "by phone"}
    operator.press("Agree as it stands")
    operator.answer(note)
    operator.sees("Agreed as it stands by first operator: by phone")
    operator.sees("No hour has been compared")
    expect(operator.main).not_to_contain_text("Every hour agrees")

    hours = desk.layout("30817", 14, first=[15]).decode()
    operator.press("Enter their layouts")
    operator.attach(
        "File", "fax.txt", hours.replace(f"{desk.day:%m%d}", f"{desk.day - DAY:%m%d}"), operator.dialog
    )
    operator.dialog.get_by_label("Who passed them").fill("their desk")
    operator.dialog.locator("button.primary").click()
    expect(operator.dialog).to_contain_text(f"is for {desk.day - DAY}, not {desk.day}")
    operator.attach("File", "fax.txt", hours, operator.dialog)
    operator.answer({})
    operator.sees("−1")

    their_first_hour(desk, 914)
    # The same key looks elsewhere, and this page still shows the old hour.
    desk.report()
    operator.press("Agree as it stands")
    operator.answer(note)
    expect(operator.page.locator(".toasts")).to_contain_text("nothing was agreed")
    operator.sees("−900")
    assert desk.report()["state"] == "differs"
    their_first_hour(desk, 14)
    operator.page.reload()
    operator.sees("Every hour agrees")
    operator.page.close()
