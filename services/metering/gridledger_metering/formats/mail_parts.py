"""The files and texts that a mail carries, also as HTML or inside Outlook's winmail.dat."""

import email
import re
from collections.abc import Callable, Iterator
from email.message import Message
from html.parser import HTMLParser

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.archives import unpacked
from gridledger_metering.formats import tnef
from gridledger_metering.formats.mail import MOST_MAIL_BYTES, decoded_text

_MAIL = re.compile(
    r"(?im)^content-(type:\s*(multipart/|text/html)|transfer-encoding: *(base64|quoted-printable))"
)

Wanted = Callable[[InputFile], bool]


def parts_of(file: InputFile, wanted: Wanted) -> Iterator[InputFile]:
    """Each part of a saved mail, or any other file as it is. HTML is given only if its text is `wanted`."""
    for member in unpacked(file):
        if not _MAIL.search(member.head()):
            yield from _without_tnef(member)
            continue
        member.require_at_most(MOST_MAIL_BYTES, "a mail")
        try:
            mail = email.message_from_bytes(member.content)
            yield from _mail_parts(mail, member.name, wanted) if mail.keys() else [member]
        except (RecursionError, ValueError) as error:
            raise Refused(
                "the mail is damaged, or its parts are nested too deeply", member.place()
            ) from error


def _mail_parts(mail: Message, name: str, wanted: Wanted) -> Iterator[InputFile]:
    files = {
        part: InputFile(f"{name}/part {number}", content)
        for number, part in enumerate((part for part in mail.walk() if not part.is_multipart()), 1)
        if isinstance(content := part.get_payload(decode=True), bytes)
    }
    said_in_plain_text = set[Message]()
    for choice in mail.walk():
        if choice.get_content_type() == "multipart/alternative" and any(
            part.get_content_type() == "text/plain" and wanted(files[part])
            for part in choice.walk()
            if part in files
        ):
            said_in_plain_text.update(choice.walk())
    for part, file in files.items():
        if part.get_content_type() != "text/html":
            for member in unpacked(file):
                yield from _without_tnef(member)
        elif part not in said_in_plain_text:
            text = _ShownText.of(decoded_text(file.content, part.get_content_charset()))
            if wanted(shown := InputFile(file.name, text.encode(errors="replace"))):
                yield shown


class _ShownText(HTMLParser):
    """What the writer of a page says: not its styles, what is struck out, or the mail that it quotes."""

    _LEFT_OUT = ("style", "script", "title", "del", "s", "strike", "blockquote")
    _LINES = ("br", "p", "div", "pre", "tr", "li")

    def __init__(self) -> None:
        super().__init__()
        self._pieces: list[str] = []
        self._depth_left_out = 0

    @classmethod
    def of(cls, html: str) -> str:
        parser = cls()
        # The parser raises on a marked section that it does not know, where a browser sees a comment.
        # A last tag flushes the text: `close` takes quadratic time on tags that never end.
        parser.feed(html.replace("<![", "<!") + "<br>")
        return "".join(parser._pieces)

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self._pass(tag, 1)

    def handle_endtag(self, tag: str) -> None:
        self._pass(tag, -1)

    def _pass(self, tag: str, step: int) -> None:
        if tag in self._LEFT_OUT:
            self._depth_left_out = max(0, self._depth_left_out + step)
        elif tag in self._LINES:
            self.handle_data("\n")
        elif tag in ("td", "th"):
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if not self._depth_left_out:
            self._pieces.append(data)


def _without_tnef(file: InputFile) -> Iterator[InputFile]:
    if not file.content.startswith(tnef.SIGNATURE):
        yield file
        return
    for member in tnef.files_in(file):
        yield from unpacked(member)
