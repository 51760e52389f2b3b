"""The frame of a document: notes, totals, the chart and the printed page."""

import io
from datetime import UTC, datetime
from decimal import ROUND_HALF_UP, Decimal
from fractions import Fraction
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from gridledger_common.core.periods import HOUR, Period
from gridledger_common.engine.amounts import totals_of
from gridledger_common.engine.documents.content import (
    Body,
    Column,
    Heading,
    Noted,
    Number,
    Paragraph,
    Phrase,
    Row,
    Step,
    Table,
    Walk,
)
from gridledger_common.engine.documents.kind import DocumentKind
from gridledger_common.engine.documents.money import in_favour_of, note_blocks, totals_blocks
from gridledger_common.engine.documents.sums import Sum, notes_between
from gridledger_common.ledger.documents.frame import Frame
from gridledger_common.ledger.documents.reading import printed
from gridledger_common.ledger.documents.sources import Company
from tests.common.test_statement_pdf import line, text_of
from tests.documents import rows_of, worded

KYIV = ZoneInfo("Europe/Kyiv")
ISSUED_AT = datetime(2024, 12, 31, 22, 30, tzinfo=UTC)
MINOR_UNITS = {"UAH": Decimal("0.01"), "JPY": Decimal(1), "KWD": Decimal("0.001")}


def totals(*amounts):
    """Each amount is a side, a currency, a value and a tax rate."""
    lines = []
    for subject, (side, currency, value, percent) in enumerate(amounts):
        about = {"subject": str(subject), "sign": 1 if side == "payment" else -1}
        lines.append(line(side, value and str(value), unit=currency, **about))
        if percent is not None:
            name = "tax_percent" if side == "payment" else "charge_tax_percent"
            lines.append(line(name, percent, subject=str(subject), unit="%"))
    return totals_of(lines)


@st.composite
def amounts(draw):
    currency = draw(st.sampled_from(sorted(MINOR_UNITS)))
    count = draw(st.none() | st.integers(-99, 999) | st.integers(0, 10**17))
    value = None if count is None else str(count * MINOR_UNITS[currency])
    percent = draw(st.sampled_from([None, "0", "7", "18.5", "20"]))
    return draw(st.sampled_from(["payment", "charge"])), currency, value, percent


def worked_out(statement, side, currency):
    """The net and the tax. With no rate on an amount no tax is stated, and an unknown amount adds nothing."""
    own = [(Decimal(value or 0), rate) for *account, value, rate in statement if account == [side, currency]]
    nets = {rate: sum(value for value, its in own if its == rate) for value, rate in own if value}
    if None in nets:
        return sum(nets.values()), 0
    taxes = (net * Decimal(rate) / 100 for rate, net in nets.items())
    return sum(nets.values()), sum(tax.quantize(MINOR_UNITS[currency], ROUND_HALF_UP) for tax in taxes)


@given(st.lists(st.lists(amounts(), max_size=4), min_size=2, max_size=6))
def test_the_first_document_and_its_notes_add_up_to_the_statement_in_force(statements):
    stored = [Sum.of(total).as_json() for total in totals(*statements[0])]
    for statement in statements[1:]:
        notes = notes_between(map(Sum.from_json, stored), totals(*statement))
        stored += [note.difference.as_json() for note in notes]
        for side, currency in ((side, each) for side in ("payment", "charge") for each in MINOR_UNITS):
            own = [each for each in stored if (each["side"], each["currency"]) == (side, currency)]
            added = tuple(sum(Decimal(each[name] or 0) for each in own) for name in ("net", "tax"))
            assert added == worked_out(statement, side, currency)
        assert notes_between(map(Sum.from_json, stored), totals(*statement)) == []


def note_for(before, after):
    [note] = notes_between(map(Sum.of, totals(before)), totals(after))
    return note


def test_a_notes_tax_is_the_difference_of_the_two_taxes():
    # 20% of 100.02 is 20.00, and of 100.03 it is 20.01. Of the difference it would be 0.00.
    note = note_for(("payment", "UAH", "100.02", "20"), ("payment", "UAH", "100.03", "20"))
    assert rows_of(note_blocks(note, "Operator", "Provider"), KYIV) == [
        "Total before tax | 100.02 | 100.03 | +0.01",
        "Tax (after: Tax at 20%) | 20.00 | 20.01 | +0.01",
        "Total with tax | 120.02 | 120.04 | +0.02",
    ]


@pytest.mark.parametrize(
    ("side", "after", "kind", "gainer"),
    [
        ("payment", "110", "debit_note", "Party"),
        ("payment", "90", "credit_note", "Issuer"),
        ("charge", "110", "debit_note", "Issuer"),
        ("charge", "90", "credit_note", "Party"),
    ],
)
def test_a_credit_note_lowers_its_document_whoever_pays(side, after, kind, gainer):
    note = note_for((side, "UAH", "100", "20"), (side, "UAH", after, "20"))
    assert note.kind == kind
    assert rows_of([in_favour_of(note, "Issuer", "Party")], KYIV) == [
        f"The difference of 12.00 UAH is in favour of {gainer}."
    ]


def test_a_note_for_an_amount_that_became_unknown_says_so():
    note = note_for(("payment", "UAH", "100", "20"), ("payment", "UAH", None, "20"))
    assert rows_of(note_blocks(note, "", ""), KYIV)[-1] == "This total is incomplete. Unknown lines: 1."


def test_totals_give_each_rate_and_never_invent_a_tax():
    taxed = [("payment", "UAH", "1000", "20"), ("payment", "UAH", "50", "7")]
    assert rows_of(totals_blocks(totals(*taxed, ("charge", "JPY", "30", None)), "", ""), KYIV) == [
        "Total before tax | 1 050.00",
        "Tax at 20%, on 1 000.00 | 200.00",
        "Tax at 7%, on 50.00 | 3.50",
        "Total with tax | 1 253.50",
        "Total before tax | 30",
        "No tax rate is on record, so no tax is stated.",
    ]


@pytest.mark.parametrize(
    ("start", "step", "cut", "bars"),
    [
        (100, -75, "", [[0, 1], [0.25, 1], [0, 0.25]]),
        (100, -125, "", [[0.2, 1], [0, 1], [0, 0.2]]),
        (1000, -100, "the scale starts at 850", [[0, 1], [0.3333, 1], [0, 0.3333]]),
        (0, 0, "", [[0, 0]] * 3),
    ],
)
def test_a_chart_is_to_scale_and_says_where_it_is_cut(start, step, cut, bars):
    steps = [Step("a", start, is_level=True), Step("b", step), Step("c", start + step, is_level=True)]
    [walk] = worded([Walk("MW", steps)], KYIV)
    assert (walk["cut"], [each["bar"] for each in walk["steps"]]) == (cut, bars)


def test_a_column_has_the_decimals_that_it_needs_and_a_code_none():
    values = (Fraction(1, 3), 12345, None)
    table = Table([Column(""), Column("")], [Row(["031010013000131", Number(value)]) for value in values])
    assert [row.split(" | ") for row in rows_of([table], KYIV)] == [
        ["031010013000131", text] for text in ("0.333333", "12 345.000000", "unknown")
    ]


def test_the_hour_that_repeats_is_told_by_its_offset():
    first = datetime(2024, 10, 27, 0, tzinfo=UTC)
    hours = [Paragraph(Period(first + count * HOUR, first + (count + 1) * HOUR)) for count in range(3)]
    assert rows_of(hours, KYIV) == [
        "2024-10-27 03:00–04:00 UTC+03:00",
        "2024-10-27 03:00–04:00 UTC+02:00",
        "2024-10-27 04:00–05:00",
    ]


def pdf(body, text="Company", language="en"):
    month = Period.month(ISSUED_AT.date(), KYIV)
    statement = SimpleNamespace(
        **{"id": "statement-1", "market": "ua", "zone": KYIV.key, "digest": "ab" * 32},
        **{"starts_at": month.start, "ends_at": month.end, "illustrative_subjects": [], "paid_elsewhere": []},
    )
    company = Company("code", text, text, text, text, text)
    kind = DocumentKind("act", "calculation", "ACT", lambda stated: body)
    pages = Frame(statement, company, company, ISSUED_AT).pages("Act", "UA-ACT-2025-0001", kind, body)
    return printed(pages[language], 1, ISSUED_AT)


def test_users_text_stays_text():
    typed = '#read("x")$y$*z*_a_@b\\//]`c`--{d}<e>'
    table = Table([Column(typed, "text")], [Row([typed], "group"), Row([Noted(typed, typed)])])
    blocks = [Heading(typed), Paragraph(Phrase("Reason: {reason}", reason=typed)), table]
    # Six in the blocks, and for each company its name twice and its four other details.
    assert text_of(pdf(Body(blocks), typed)).replace(" ", "").count(typed) == 6 + 2 * 6


def test_a_document_is_dated_by_the_markets_clock_and_signatures_never_stand_alone():
    # These rows leave too little room for the signatures on the first page.
    rows = [Row([f"row {number}"]) for number in range(40)]
    content = pdf(Body([Table([Column("", "text")], rows), Paragraph("The total")]), language="uk")
    first, last = (page.extract_text() for page in PdfReader(io.BytesIO(content)).pages)
    assert "Дата складання: 01.01.2025" in first and "row 39" in first
    assert "The total" in last and "підпис" in last
