"""A statement's PDF, read back as text."""

import io
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from pypdf import PdfReader

from gridledger_common.core.errors import Refused
from gridledger_common.engine.lines import FigureLine
from gridledger_common.ledger.statements.statement_files import statement_file
from gridledger_common.ledger.statements.statement_pdf import MOST_LINES

JUNE = ("2015-06-01T00:00:00+03:00", "2015-07-01T00:00:00+03:00")
STATEMENT = {
    "id": "st-7f3a",
    "run": "run-91c2",
    "party": "birch-power",
    "calculation": "capacity_month",
    "market": "ru",
    "release": "0.1.0",
    "author": "olga",
    "reason": "",
    "replaces": [],
    "illustrative_subjects": [],
    "paid_elsewhere": [],
    "settings": [{"name": "agreed_repair_weight", "value": "free", "level": "market"}],
    "digest": "0123456789abcdef" * 4,
    "audit_revision": 412,
    "audit_seal": "fedcba9876543210" * 4,
    "start": JUNE[0],
    "end": JUNE[1],
    "published_at": "2015-07-09T08:30:00+00:00",
}


def line(name, value, *, span=JUNE, subject="birch-1", of="", unit="MW", sign=0, **compared):
    return FigureLine(f"{subject}/{name}", subject, name, of, *span, value, None, unit, sign, **compared)


def hours(count, start=JUNE[0], zone="Europe/Moscow", **fields):
    edges = [
        (datetime.fromisoformat(start) + timedelta(hours=n)).astimezone(ZoneInfo(zone)).isoformat()
        for n in range(count + 1)
    ]
    return [line("hourly_mw", "40", span=edges[n : n + 2], **fields) for n in range(count)]


def pdf(lines, language="en", **fields):
    return statement_file(STATEMENT | fields, lines, "pdf", language).content


def text_of(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        (
            "en",
            [
                "Delivered capacity 2015-06-01 – 2015-06-30 + 1 234.5 MW",
                "agreed repair",
                "unknown",
                "free the market",
            ],
        ),
        ("uk", ["Фактично поставлена потужність 01.06.2015 – 30.06.2015 + 1 234,5 МВт", "невідомо МВт·год"]),
        (
            "ru",
            ["Фактически поставленная мощность 01.06.2015 – 30.06.2015 + 1 234,5 МВт", "неизвестно МВт·ч"],
        ),
    ],
)
def test_a_statement_reads_in_each_language(language, expected):
    lines = [line("mwh", None, of="agreed_repair", unit="MWh"), line("delivered_mw", "1234.5", sign=1)]
    text = text_of(pdf(lines, language))
    facts = ["birch-power", "agreed_repair_weight", STATEMENT["digest"], STATEMENT["audit_seal"]]
    assert [each for each in (*expected, *facts) if each not in text] == []


@pytest.mark.parametrize("name", ["code_30917", "price_source"])
def test_a_code_is_printed_as_it_is_and_has_no_difference(name):
    code = line(name, "31010013000131", unit="", old="031010013000121", difference="10", change="changed")
    text = text_of(pdf([code], "uk", replaces=["st-old"]))
    assert "031010013000121 31010013000131" in text and "+10" not in text


def test_lines_with_a_sign_come_first_and_then_the_coarsest():
    text = text_of(pdf([*hours(1), line("net_mw", "7"), line("total_shortfall_mw", "3", sign=-1)]))
    assert text.index("− 3 MW") < text.index("7 MW") < text.index("2015-06-01 00:00–01:00 40 MW")


def test_a_correction_gives_old_new_and_difference():
    lines = [
        line("delivered_mw", "390", sign=1, old="400.5", difference="-10.5", change="changed"),
        line("mwh", "12", difference="12", change="added"),
        line("mean_mw", None, old="2", difference="-2", change="removed"),
        line("net_mw", "5", old="5", difference="0", change="same"),
    ]
    text = text_of(pdf(lines, replaces=["st-old"], reason="a late notice"))
    expected = [
        "Corrected statement",
        "st-old",
        "a late notice",
        "+ 400.5 390 −10.5 MW",
        "— 12 +12 MW",
        "2 — −2 MW",
        "5 5 MW",
    ]
    assert [each for each in expected if each not in text] == []


@pytest.mark.parametrize("typed", ['#read("x")', "<b>x</b>", "=1+1", "$x$ *y* _z_ @a \\ // ] `b` -- {shown}"])
def test_users_text_stays_text(typed):
    settings = [{"name": "coefficients", "value": typed, "level": "party"}]
    lines = [line("mwh", typed, subject=typed, of=typed)]
    text = text_of(pdf(lines, party=typed, market=typed, author=typed, reason=typed, settings=settings))
    assert text.replace(" ", "").count(typed.replace(" ", "")) == 8


def test_a_long_statement_keeps_its_totals_and_says_what_it_leaves_out():
    text = text_of(pdf([*hours(720), line("net_mw", "7")]))
    assert "7 MW" in text and "40 MW" not in text
    assert "shows 1 of 721 lines" in text and "Reduction in the hour 720 0" in text


def test_lines_with_a_sign_are_cut_at_the_limit_and_leave_room_for_totals():
    text = text_of(pdf([*hours(MOST_LINES + 4, sign=1), line("net_mw", "7")]))
    assert text.count("+ 40 MW") == MOST_LINES - 1 and "7 MW" in text
    assert "Reduction in the hour 5 5" in text


def test_the_hour_that_repeats_is_told_by_its_offset():
    day = {"start": "2024-10-27T00:00:00+03:00", "end": "2024-10-28T00:00:00+02:00"}
    text = text_of(pdf(hours(25, day["start"], "Europe/Kyiv"), **day))
    assert "03:00–04:00 UTC+03:00" in text and "03:00–04:00 UTC+02:00" in text


def test_the_file_is_dated_by_its_publication_and_never_changes():
    content = pdf([])
    assert PdfReader(io.BytesIO(content)).metadata.creation_date == datetime.fromisoformat(
        STATEMENT["published_at"]
    )
    assert pdf([]) == content


def test_an_unknown_language_is_refused():
    with pytest.raises(Refused, match="give one of en, ru, uk"):
        pdf([], "de")
