"""Unavailability as outages, and a document's revisions."""

import re
import zipfile
from decimal import Decimal

import pytest

from gridledger_common.core.errors import Refused
from tests.entsoe.samples import eic_of, outage
from tests.fuzz.mutations import zipped

ONE, TWO = eic_of("one"), eic_of("two")
START, END = "2024-09-10T06:00", "2024-09-10T18:00"
ROWS = ("outage", "unit", "start", "end", "reduction_mw")
RECEIPTS = ("outage", "start", "end", "reduction_mw", "requested_at")


def test_each_change_of_the_available_power_starts_a_row(store):
    store.take("capacity", outage(ONE, START, END, {1: 0, 3: 120.5, 5: 120.5, 7: 300, 10: 250}))
    assert store.listed(*ROWS) == [
        ("one", "10 06:00", "10 08:00", None),
        ("one", "10 08:00", "10 12:00", Decimal("179.5")),
        ("one", "10 15:00", "10 18:00", 50),
    ]
    assert set(store.listed("outage", "kind", "number", "times_assumed")) == {("planned", "doc-1", True)}


def test_the_registry_gives_the_power_that_the_document_leaves_out(store):
    store.take("capacity", outage(TWO, START, END, [120], business="A54", nominal=None))
    assert store.listed("outage", "kind", "reduction_mw") == [("emergency", 80)]
    assert "two has 200 MW in the registry" in store.take(
        "capacity", outage(TWO, START, END, [120], revision=2)
    )
    assert store.listed("outage", "kind", "reduction_mw") == [("planned", 180)]


def test_a_later_revision_replaces_an_earlier_one_and_not_the_other_way_round(store):
    first = outage(ONE, START, END, {1: 0, 5: 100})
    store.take("capacity", first)
    store.take("capacity", outage(TWO, "2024-09-11T06:00", "2024-09-11T09:00", [0], revision=10, nominal=200))
    assert store.listed(*ROWS) == [("two", "11 06:00", "11 09:00", None)]
    for earlier in (first, outage(ONE, START, END, [0], revision=9)):
        assert "revision 10 of doc-1 has been received" in store.take("capacity", earlier)
        assert store.listed(*ROWS) == [("two", "11 06:00", "11 09:00", None)]


@pytest.mark.parametrize("order", [1, -1])
def test_of_the_revisions_in_one_archive_the_last_counts(store, order):
    revisions = [
        ("a.xml", outage(ONE, START, END, [0])),
        ("b.xml", outage(ONE, START, END, [90], revision=2)),
    ]
    assert "a.xml, line 1: the file also has revision 2" in store.take(
        "capacity", zipped(dict(revisions[::order]))
    )
    assert store.listed(*ROWS) == [("one", "10 06:00", "10 18:00", 210)]


@pytest.mark.parametrize(("unit", "status", "revision"), [(ONE, "A09", 2), (None, "A13", 2), (ONE, "A09", 1)])
def test_a_cancellation_withdraws_its_own_outage_for_good(store, unit, status, revision):
    store.take("capacity", outage(ONE, START, END, [0]))
    store.take("capacity", outage(TWO, START, END, [0], mrid="other", nominal=200))
    store.take("capacity", outage(unit, START, END, [0], revision=revision, status=status))
    assert "changes nothing" in store.take("capacity", outage(ONE, START, END, [0]))
    assert store.listed(*ROWS) == [("two", "10 06:00", "10 18:00", None)]


def test_a_cancellation_that_comes_first_keeps_its_outage_out(store):
    store.take("capacity", outage(ONE, START, END, [0], revision=2, status="A09"))
    store.take("capacity", outage(ONE, START, END, [0]))
    assert store.listed(*ROWS) == []


def test_one_revision_cannot_say_two_things(store):
    store.take("capacity", outage(ONE, START, END, [0]))
    assert "changes nothing" not in store.take(
        "capacity", outage(ONE, START, END, [0], created="2024-09-21T06:00")
    )
    assert store.listed("outage", "requested_at") == [("20 06:00",)]
    with pytest.raises(Refused, match="give this one a higher revisionNumber"):
        store.take("capacity", outage(ONE, START, END, [50]))


@pytest.mark.parametrize(
    ("created", "end", "available", "rows"),
    [
        # Before the X-4 gate nothing is late, and the outage is one row again.
        ("2024-09-01T06:00", "2024-09-10T22:00", 100, [("10 06:00", "10 22:00", 200, "01 06:00")]),
        (
            "2024-09-10T12:00",
            "2024-09-10T22:00",
            100,
            [("10 06:00", "10 18:00", 200, "20 06:00"), ("10 18:00", "10 22:00", 200, "10 12:00")],
        ),
        ("2024-09-10T12:00", "2024-09-10T14:00", 100, [("10 06:00", "10 14:00", 200, "20 06:00")]),
        ("2024-09-10T12:00", END, 150, [("10 06:00", "10 18:00", 150, "20 06:00")]),
        ("2024-09-10T12:00", END, 0, [("10 06:00", "10 18:00", None, "10 12:00")]),
    ],
)
def test_what_was_told_before_keeps_its_time_of_receipt(store, created, end, available, rows):
    store.take("capacity", outage(ONE, START, END, [100]))
    store.take("capacity", outage(ONE, START, end, [available], revision=2, created=created))
    assert store.listed(*RECEIPTS) == rows


def test_two_documents_that_take_the_same_power_are_warned_of(store):
    store.take("capacity", outage(ONE, START, END, [100]))
    assert "the two add up" in store.take("capacity", outage(ONE, START, END, [100], mrid="-x/y"))


def test_an_unknown_code_is_refused_skipped_or_translated(store):
    sent = outage(eic_of("stranger"), START, END, [0])
    with pytest.raises(Refused, match=r"line \d+: the registry has no unit .*62WSTRANGER"):
        store.take("capacity", sent)
    assert "the series is left out" in store.take("capacity", sent, unknown_codes="skip")
    store.take("capacity", sent, **{f"codes.{eic_of('stranger')}": "three"})
    assert store.listed("outage", "unit") == [("three",)]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("<position>2<", "<position>1<", "position 1 is given twice"),
        ("<position>2<", "<position>13<", "position 13 is past the period, which has 12"),
        (">100<", ">1,000<", "may mean 1000 or 1.000"),
        (">100<", ">-5<", "cannot be negative"),
        ("name>MAW", "name>MVA", "not 'MVA'"),
        (">A03<", ">A05<", "curve type 'A05' is not read"),
        ("PT60M", "P1M", "not a resolution of fixed length"),
        ("06:00:00Z</start_", "06:00:00</start_", "has no offset"),
        ("<revisionNumber>1", "<revisionNumber>0", "from 1 to 999"),
        (ONE, eic_of("hill"), "hill, which has 3 units"),
        ("</Unavailability_MarketDocument>", "", "cut short"),
    ],
)
def test_a_fault_is_named_with_its_line(store, old, new, cause):
    sent = outage(ONE, START, END, [0, 100]).replace(old.encode(), new.encode())
    with pytest.raises(Refused, match=rf"sent.xml, line \d+.*{cause}"):
        store.take("capacity", sent)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.encode("utf-16"),
        lambda text: b"\xef\xbb\xbf" + text.replace("\n", "\r\n").encode(),
        lambda text: re.sub(r"<(/?)", r"<\1ns:", text).replace("xmlns=", "xmlns:ns=").encode(),
        lambda text: f"<s:Envelope><s:Body>{text}</s:Body></s:Envelope>".encode(),
        lambda text: text.replace(">100<", ">\n  100.0\n<").replace("PT60M", "PT1H").encode(),
    ],
)
def test_it_reads_the_same_however_it_is_saved(store, saved):
    store.take("capacity", saved(outage(ONE, START, END, [0, 100]).decode()))
    assert store.listed(*ROWS) == [
        ("one", "10 06:00", "10 07:00", None),
        ("one", "10 07:00", "10 18:00", 200),
    ]


def register_units(store, powers):
    listed = (
        f"{{code: u{code}, plant: hill, installed_mw: {mw}, external_codes: [{{system: eic, code: {code}}}]}}"
        for code, mw in powers.items()
    )
    store.enter(f"units: [{', '.join(listed)}]")


def test_the_real_archive_gives_21_outages_and_takes_revisions(store, real_data):
    [path] = (real_data / "entsoe").glob("a80_planned_*.zip")
    with zipfile.ZipFile(path) as archive:
        texts = [archive.read(name).decode() for name in archive.namelist()]
    standing = [text for text in texts if "A09" not in text]
    unit = re.compile(r'Resources.mRID codingScheme="A01">([\w-]+)<.*unit="MAW">([\d.]+)<', re.S)
    register_units(store, dict(unit.search(text).groups() for text in standing))

    warnings = store.take("capacity", path.read_bytes())
    outages = {number: rest for number, *rest in store.listed("outage", "number", *ROWS[1:])}
    assert (len(store.listed(*ROWS)), warnings.count("is cancelled")) == (21, 5)
    # 82.77 of 167 MW stay available.
    assert outages["88XIGnrWKhCE3XXjJEmaQA"] == [
        "u22WHERDER000127A",
        "09 23:00",
        "10 03:37",
        Decimal("84.23"),
    ]
    assert sum(reduction is None for *_, reduction in outages.values()) == 10

    [fifth] = [text for text in standing if "<revisionNumber>5<" in text]
    for revision, end in ((6, "2024-01-12"), (4, "2024-01-13")):
        changed = fifth.replace("Number>5<", f"Number>{revision}<").replace("2024-01-11", end)
        store.take("capacity", changed.encode())
        ends = store.listed("outage", "number", "end")
        assert (len(ends), dict(ends)["OSpVDBFOti5igqfsZuqsYQ"]) == (21, "12 10:55")


def test_a_real_outage_lasts_beyond_its_period(store, real_data):
    register_units(store, {"21W00000G20PIVAF": 114})
    warnings = store.take("capacity", (real_data / "entsoe" / "a80_piva_rev3.xml").read_bytes())
    assert "the last one is taken to hold" in warnings
    assert store.listed("outage", "start", "end", "reduction_mw") == [("31 23:00", "04 23:00", None)]
