"""Four nights between two installations, over a month's end and a day of 25 hours."""

import math
import signal
from datetime import date
from fractions import Fraction
from itertools import accumulate, pairwise

from gridledger_common.core.periods import DAY, HALF_HOUR, HOUR, Period
from tests.system.exchange.field import KYIV, REGISTER_MAP, Meters

RIVER, LAKE = "data@river.example", "data@lake.example"
DAYS = [date(2021, 10, 29) + each * DAY for each in range(4)]
FRIDAY, SATURDAY, SUNDAY, MONDAY = DAYS
UNITS, RATIO = {"141": 1, "142": 2}, 120

MASTER_DATA = """\
markets: [{{code: ua, zone: Europe/Kyiv, start_date: 2021-10-29, rulebooks: [{{rulebook: metering}}]}}]
parties: [{{code: us}}, {{code: them}}]
neighbours:
  - {{code: other, party: them, we_are: {side}, our_code: "{ours}", their_code: "{theirs}",
     our_name: {name}, total_code: "900"}}
metering_points:
  - {{code: "{own}", owner: us, neighbour: other}}
  - {{code: "{far}", owner: them, neighbour: other, metered_by: neighbour}}
meters: [{{code: main, point: "{own}", current_ratio: 600/5}}]
"""
LINKS = """\
meter_links: [{{meter: main, host: 127.0.0.1, port: {port}, unit: {unit}, register_map: ring}}]
exchange_terms:
  - {{neighbour: other, mode: automatic, mailbox: main, send_to: [{address}], accept_from: [{address}]}}
opening_remainders:
  - {{point: "{own}", channel: active_in, day: 2021-10-29, remainder: 0}}
  - {{point: "{own}", channel: active_out, day: 2021-10-29, remainder: 0}}
"""


def counts(unit, start):
    slot = int(start.timestamp()) // 1800
    return 900 * unit + slot * 37 % 101, 40 + slot * 11 % 17


def exact_hours(point, channel, day):
    return [
        sum(
            Fraction(counts(UNITS[point], half.start)[channel - 1] * RATIO, 1000)
            for half in hour.split(HALF_HOUR)
        )
        for hour in Period.day(day, KYIV).split(HOUR)
    ]


def rounded(series):
    """Carrying the remainder is the same as rounding the running sum."""
    sums = [0, *(math.floor(each + Fraction(1, 2)) for each in accumulate(series))]
    return [later - earlier for earlier, later in pairwise(sums)]


def rows_sent(post, origin, layout, day):
    """The rows of the last such layout that passed through the post office."""
    mails = (
        each for each in post.taken if each["From"] == origin and each.get_content_type() == "multipart/mixed"
    )
    texts = (each.get_payload(1).get_payload(decode=True).decode() for each in mails)
    text = [each for each in texts if each.startswith(f"((//{layout}:{day:%m%d}:")][-1]
    cells = (line.replace(",", ".").split(":") for line in text.split("\r\n")[1:-2])
    return {code.strip("()"): [Fraction(each) for each in values[:-1]] for code, _, *values in cells}


def is_layout(mail, origin, layout, stage):
    return (mail["From"], mail["X-Gridledger-Stage"]) == (origin, stage) and layout in mail["Subject"]


def set_up(installation, post, meters, own_address, security, **names):
    installation.load(installation.registry, MASTER_DATA.format(**names), "ua")
    installation.api.put_mailbox(post.mailbox("ua", own_address, security))
    links = LINKS.format(port=meters.port, unit=UNITS[names["own"]], **names)
    installation.load(installation.api, REGISTER_MAP.format(market="ua") + links, "ua")
    installation.done(installation.api.poll_meter("main", period="2021-10-22..2021-10-29"))


def test_two_installations_agree_each_day(river, lake, clock, post, request):
    pair = (river, lake)
    meters = Meters(clock, UNITS.values(), counts, installed="2021-10-22")
    request.addfinalizer(meters.close)
    request.addfinalizer(lambda: [side.end_scheduled_jobs("ua") for side in pair])
    set_up(
        river,
        post,
        meters,
        RIVER,
        "starttls",
        side="operator",
        name="Річка",
        ours="000057",
        theirs="000058",
        own="141",
        far="142",
        address=LAKE,
    )
    set_up(
        lake,
        post,
        meters,
        LAKE,
        "tls",
        side="neighbour",
        name="Lake",
        ours="000058",
        theirs="000057",
        own="142",
        far="141",
        address=RIVER,
    )

    def night(day, *times, sides=pair):
        for each in times:
            clock.set(f"{day + DAY} {each}")
            for side in sides:
                side.settle()

    def report(side, day):
        return side.api.get_day_report("other", str(day))

    # Friday: the neighbour's final 30917 bounces, and the operator's 30817 arrives twice.
    def fate(recipient, mail):
        if is_layout(mail, LAKE, "30917", "final"):
            return "bounce"
        return "twice" if is_layout(mail, RIVER, "30817", "final") else "deliver"

    post.fate = fate
    night(FRIDAY, "00:05", "01:20", "01:50", "07:20", "07:25")
    [bounce] = lake.work("ua")
    assert (bounce["code"], bounce["values"]["note"]) == ("mail_bounced", "smtp; 552 5.2.2 Mailbox is full")
    post.fate = lambda recipient, mail: fate(recipient, mail) if recipient == LAKE else "deliver"
    lake.done(lake.api.resend_day("other", str(FRIDAY)))
    night(FRIDAY, "07:50", "08:10", "08:15")
    for side in pair:
        assert (report(side, FRIDAY)["agreed_at"], side.work("ua")) == ("2021-10-30T08:10:00+03:00", [])
    assert [each["stage"] for each in report(river, FRIDAY)["dispatches"]] == ["preliminary", "final"]
    assert {each["state"] for each in report(river, FRIDAY)["sent"]} == {"delivered"}
    [twice] = (each for each in lake.api.list_incoming_mails() if each["copies"] > 1)
    assert (twice["subject"], twice["copies"], twice["state"]) == ("model:30817//Річка", 2, "accepted")

    # Saturday: the neighbour's meter is dead all night, so last Saturday stands in.
    post.fate = lambda recipient, mail: "deliver"
    meters.dead.add(2)
    night(SATURDAY, "00:05", "00:07", "01:20", "05:20", "07:20", "07:50", "08:10", "08:15")
    polls = lake.api.list_meter_polls(market="ua", period=str(SATURDAY), where={"on_ladder": "true"})
    assert [at[11:16] for at in sorted(each["at"] for each in polls)][:3] == ["21:05", "21:07", "22:20"]
    assert [(each["stage"], each["data"]) for each in report(lake, SATURDAY)["dispatches"]][:2] == [
        ("preliminary", "estimated"),
        ("repeat", "estimated"),
    ]
    assert lake.open_codes("ua") == {"meter_not_collected", "gap", "no_register"}
    assert "does not answer the gateway" in lake.api.get_meter_contact("main")["last_error"]

    # It is mended at noon. Its true data call for a correction, which is agreed for Sunday.
    meters.dead.clear()
    night(SATURDAY, "12:15", "13:00")
    assert lake.open_codes("ua") == {"sent_day_differs"}
    lake.api.put_correction(
        {"point": "142", "start": "2021-10-30", "end": "2021-10-31", "correction_day": "2021-10-31"}
    )

    # Sunday: the operator's service is killed as its final 30817 is handed over, and stays down for a day.
    def kill(recipient, mail):
        if is_layout(mail, RIVER, "30817", "final"):
            post.fate = lambda recipient, mail: "deliver"
            river.platform.processes["metering"].kill()
        return "deliver"

    night(SUNDAY, "00:05", "07:20")
    post.fate = kill
    night(SUNDAY, "07:50", sides=[])
    assert river.platform.processes["metering"].wait(timeout=120) == -signal.SIGKILL
    night(MONDAY, "00:05", "07:20", "08:35", sides=[lake])
    assert {"layout_overdue", "day_not_agreed"} <= lake.open_codes("ua")
    river.platform.start("metering")
    night(MONDAY, "09:00", "09:05", "09:10", "09:15")

    for side in pair:
        assert [each["state"] for each in side.api.list_exchange_days(market="ua")] == ["agreed"] * 4
        assert list(side.api.list_incoming_mails(where={"state": "held"})) == []
    assert [(each["stage"], each["data"]) for each in report(river, MONDAY)["dispatches"]] == [
        ("final", "complete")
    ]
    final = {day: rows_sent(post, RIVER, "30817", day) for day in DAYS}
    assert final == {day: rows_sent(post, LAKE, "30817", day) for day in DAYS}
    assert [len(final[day]["9001"]) for day in DAYS] == [24, 24, 25, 24]
    corrected = [day for day in DAYS if "14291" in rows_sent(post, LAKE, "30917", day)]
    assert corrected == [SUNDAY]
    for channel in (1, 2):
        check_hours(final, channel)
    assert (river.open_codes("ua"), lake.open_codes("ua")) == (
        {"sent_late", "received_late", "layout_overdue"},
        {"sent_late", "received_late"},
    )
    # The clock jumped over Sunday's 08:30, and Monday's 30817 had to wait for the operator's final 30917.
    # The 30917 and 30818 that came during the outage count from when they reached the mailbox.
    late = [
        (each["values"]["day"], each["values"]["layout"]) for each in river.work("ua", code="received_late")
    ]
    assert late == [(str(SUNDAY), "30817"), (str(MONDAY), "30817")]
    # A dead meter gave no registers, so Saturday had no 30818.
    overdue = {
        (each["values"]["day"], each["values"]["layout"]) for each in river.work("ua", code="layout_overdue")
    }
    assert overdue == {(str(SATURDAY), "30818")}
    # The mail that was cut off went again under its own id, and counted once.
    stages = [each["stage"] for each in report(lake, SUNDAY)["received"] if each["layout"] == "30817"]
    assert sorted(stages) == ["final", "repeat"]
    run = report(river, SUNDAY)["dispatches"][-1]["run"]
    river.command("metering", "replay", run)


def check_hours(final, channel):
    def sent(code, days):
        return [value for day in days for value in final[day][f"{code}{channel}"]]

    def exact(point, days):
        return [value for day in days for value in exact_hours(point, channel, day)]

    def assert_follows(whole, series):
        assert whole == rounded(series)
        assert max(
            map(abs, accumulate(one - other for one, other in zip(whole, series, strict=True)))
        ) <= Fraction(1, 2)

    october, last_saturday = DAYS[:3], SATURDAY - 7 * DAY
    assert_follows(sent("141", october), exact("141", october))
    owed = [
        true - estimate
        for true, estimate in zip(exact("142", [SATURDAY]), exact("142", [last_saturday]), strict=True)
    ]
    # Sunday's second pass through 03:00 has no hour of Saturday to take.
    correction = [0] * 48 + rounded([*owed[:4], 0, *owed[4:]])
    assert any(correction)
    energy = [value - added for value, added in zip(sent("142", october), correction, strict=True)]
    assert_follows(energy, exact("142", [FRIDAY, last_saturday, SUNDAY]))
    assert abs(sum(sent("142", october)) - sum(exact("142", october))) <= 1
    for point in UNITS:
        assert_follows(sent(point, [MONDAY]), exact(point, [MONDAY]))
    assert sent("900", DAYS) == [
        one + other for one, other in zip(sent("141", DAYS), sent("142", DAYS), strict=True)
    ]
