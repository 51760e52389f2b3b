"""Layouts that come as HTML, or inside winmail.dat."""

import struct
from datetime import UTC, date
from email.message import EmailMessage

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_metering.formats.layouts import read_layouts


def layout(total):
    return f"((//30818:0310:000057:++\r\n(1411):{total}::::\r\n==))\r\n"


def totals(mail):
    content = mail if isinstance(mail, bytes) else mail.as_bytes()
    found = read_layouts(InputFile("mail.eml", content), date(2026, 3, 11), UTC)
    return [row.total for document in found.documents for row in document.rows]


def page(total):
    lines = "".join(f"<p class=MsoNormal>{line}<o:p>&nbsp;</o:p></p>" for line in layout(total).split())
    return f"<html><head><style>p {{}}</style></head><![odd]><body>Вітаю!{lines}".replace("+", "&#43;")


def properties(file):
    """A size, a named property of two doubles, and the file."""
    listed = struct.pack("<I", 3) + struct.pack("<HHI", 3, 0x0E20, len(file))
    listed += struct.pack("<HH16xII4sI2d", 0x1005, 0x8001, 1, 2, b"a", 2, 0.5, 1.5)
    return listed + struct.pack("<HHII", 0x102, 0x3701, 1, len(file)) + file + bytes(-len(file) % 4)


def winmail(*files):
    def attribute(level, name, data):
        return struct.pack("<BII", level, name, len(data)) + data + struct.pack("<H", sum(data) % 2**16)

    stream = struct.pack("<IH", 0x223E9F78, 1) + attribute(1, 0x00089006, b"\0\0\1\0")
    for number, file in enumerate(map(str.encode, files)):
        stream += attribute(2, 0x00069002, bytes(14)) + attribute(2, 0x00018010, "макет\0".encode("cp1251"))
        # Outlook has two places for a file's content.
        stream += attribute(2, 0x00069005, properties(file)) if number else attribute(2, 0x0006800F, file)
    return stream


@pytest.mark.parametrize(
    ("charset", "encoding"), [("utf-8", "8bit"), ("koi8-u", "quoted-printable"), ("utf-16", "base64")]
)
def test_a_mail_of_html_alone_is_read(charset, encoding):
    mail = EmailMessage()
    mail.set_content(page("<b>1</b>2").encode(charset), "text", "html", encoding, params={"charset": charset})
    assert totals(mail) == [12]


@pytest.mark.parametrize("plain", [layout(12), "This mail needs a reader of HTML."])
def test_a_body_in_two_forms_counts_once_beside_its_attachment(plain):
    mail = EmailMessage()
    mail.set_content(plain)
    mail.add_alternative(page(12), "html")
    mail.add_attachment(layout(34))
    assert totals(mail) == [12, 34]


def test_what_is_quoted_or_struck_out_is_not_said():
    mail = EmailMessage()
    mail.set_content(f"{page('<s>11</s>12')}<blockquote>{page(11)}</blockquote>", "html")
    assert totals(mail) == [12]


@pytest.mark.parametrize("subtype", ["ms-tnef", "octet-stream"])
def test_the_files_in_winmail_dat_are_read(subtype):
    mail = EmailMessage()
    mail.set_content("See the files.")
    mail.add_attachment(winmail(layout(12), "a logo", layout(34)), "application", subtype)
    assert totals(mail) == totals(winmail(layout(12), layout(34)) + b"\r\n") == [12, 34]


@pytest.mark.parametrize("harm", [lambda whole: whole[:-9], lambda whole: whole.replace(b":12", b":13")])
def test_a_damaged_winmail_dat_gives_no_part_of_itself(harm):
    with pytest.raises(Refused, match=r"cut short|checksum is wrong"):
        totals(harm(winmail(layout(12), layout(34))))
