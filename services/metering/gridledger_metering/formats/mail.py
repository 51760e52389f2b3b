"""Mail as it is written and read: layouts, delivery notifications and bounces."""

import email
import hashlib
import re
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from email import policy
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import EmailMessage, Message
from email.utils import format_datetime, parseaddr
from typing import Literal

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile

MOST_MAIL_BYTES = 32 * 2**20
STAGE_HEADER = "X-Gridledger-Stage"
Outcome = Literal["delivered", "bounced", "pending"]

_TOKEN = re.compile(r"gl-[0-9a-f]{32}")
_ROBOTS = ("mailer-daemon", "postmaster")
_ONLY_LATE = re.compile(r"delay|warning|задерж|затрим", re.I)
_FAILED = re.compile(
    r"fail|undeliver|returned|not be delivered|не ?доставлен|не (может|може) б\w+ доставлен", re.I
)
_SEVEN_BIT = policy.SMTP.clone(cte_type="7bit")


def new_token() -> str:
    """What a notification is matched by. Only those who got the mail can know it."""
    return f"gl-{secrets.token_hex(16)}"


def _headed(origin: str, recipient: str, subject: str, token: str, now: datetime) -> EmailMessage:
    mail = EmailMessage(_SEVEN_BIT)
    mail["From"], mail["To"], mail["Subject"] = origin, recipient, " ".join(subject.split())
    mail["Date"], mail["Message-ID"] = format_datetime(now), f"<{token}@{origin.partition('@')[2]}>"
    return mail


def layout_mail(
    origin: str, recipient: str, subject: str, file: InputFile, stage: str, token: str, now: datetime
) -> bytes:
    mail = _headed(origin, recipient, subject, token, now)
    mail["Disposition-Notification-To"], mail[STAGE_HEADER] = origin, stage
    mail.set_content(f"{file.name}: {stage}\n")
    mail.add_attachment(file.content, "text", "plain", filename=file.name)
    return mail.as_bytes()


def receipt_mail(origin: str, recipient: str, message_id: str, now: datetime) -> bytes:
    """A disposition notification (RFC 8098), for a sender whose server gives no delivery notifications."""
    mail = _headed(origin, recipient, "Delivered", new_token(), now)
    mail["Auto-Submitted"] = "auto-replied"
    mail.set_content(f"Your layouts have reached {origin}, and are read.\n")
    mail.make_mixed()
    fields = Message()
    fields["Final-Recipient"], fields["Original-Message-ID"] = f"rfc822; {origin}", message_id
    fields["Disposition"] = "automatic-action/MDN-sent-automatically; processed"
    report = EmailMessage(_SEVEN_BIT)
    report["Content-Type"] = "message/disposition-notification"
    report.set_payload([fields])
    mail.attach(report)
    mail.replace_header("Content-Type", "multipart/report; report-type=disposition-notification")
    return mail.as_bytes()


@dataclass(frozen=True)
class Notice:
    """A report on a mail of ours."""

    tokens: tuple[str, ...]
    outcome: Outcome
    words: str


@dataclass(frozen=True)
class Letter:
    fingerprint: str
    """The same for each copy of one mail, whatever headers the servers added on the way."""
    sender: str
    subject: str = ""
    message_id: str = ""
    stage: str = ""
    wants_receipt: bool = False
    notice: Notice | None = None


def read_letter(content: bytes) -> Letter:
    """It never fails: a mail that makes no sense has no sender, and so goes to a person."""
    try:
        # The older policy keeps damaged headers as they are, where the newer can raise on them.
        return _letter(email.message_from_bytes(content))
    except (RecursionError, ValueError):
        return Letter(hashlib.sha256(content).hexdigest()[:20], "")


def _letter(mail: Message) -> Letter:
    sender = _address(mail, "From")
    message_id = match[0] if (match := re.search(r"<[!-;=?-~]{1,250}>", str(mail["Message-ID"]))) else ""
    digest = hashlib.sha256(f"{sender} {message_id or mail['Date']}".encode(errors="replace"))
    for payload in _payloads(mail):
        digest.update(b"".join(payload.split()))
    subject = _decoded(mail, "Subject")
    return Letter(
        digest.hexdigest()[:20],
        sender,
        subject,
        message_id,
        str(mail.get(STAGE_HEADER, "")).strip(),
        wants_receipt=bool(message_id) and _address(mail, "Disposition-Notification-To") == sender,
        notice=_notice(mail, sender, subject),
    )


def _address(mail: Message, header: str) -> str:
    text = str(mail.get(header, ""))
    # A name with an unquoted comma or bracket is common, and defeats the strict parser.
    angled = re.fullmatch(r"[^<>]*<([^<>\s]+)>\s*", text)
    return (angled[1] if angled else parseaddr(text)[1]).lower()


def _decoded(mail: Message, header: str) -> str:
    """Encoded words, or bare UTF-8 or Windows-1251."""
    try:
        pieces = decode_header(mail.get(header, ""))
    except HeaderParseError:
        return str(mail[header])
    return "".join(piece if isinstance(piece, str) else _text(piece, charset) for piece, charset in pieces)


def _text(raw: bytes, charset: str | None) -> str:
    with suppress(LookupError, UnicodeError):
        return raw.decode(charset or "utf-8")
    with suppress(Refused):
        return InputFile("", raw).text()
    return raw.decode("cp1251", "replace")


def _payloads(mail: Message) -> Iterator[bytes]:
    for part in mail.walk():
        if part is not mail:
            # A report's fields, and the headers of the mail that it returns, are parsed as headers.
            yield "\n".join(
                f"{name}: {value}" for name, value in part.items() if not name.lower().startswith("content-")
            ).encode(errors="replace")
        if isinstance(payload := part.get_payload(decode=True), bytes):
            yield payload


def _notice(mail: Message, sender: str, subject: str) -> Notice | None:
    is_report = mail.get_content_type() == "multipart/report"
    if not is_report and sender.partition("@")[0] not in _ROBOTS and str(mail["Return-Path"]).strip() != "<>":
        return None
    text = "\n".join(
        [*(payload.decode(errors="replace") for payload in _payloads(mail)), str(mail["In-Reply-To"])]
    )
    tokens = tuple(dict.fromkeys(_TOKEN.findall(text)))
    if not is_report and not tokens:
        return None

    def field(name: str) -> str:
        found = re.search(rf"(?im)^{name}: *(.*(?:\n[ \t].*)*)", text)
        return " ".join(found[1].split()) if found else ""

    if action := field("Action").lower():
        # `relayed` says only that the next server gives no notifications.
        outcomes: dict[str, Outcome] = {
            "delivered": "delivered",
            "expanded": "delivered",
            "failed": "bounced",
        }
        return Notice(
            tokens,
            outcomes.get(action.split()[0], "pending"),
            field("Diagnostic-Code") or f"{action} {field('Status')}",
        )
    if disposition := field("Disposition"):
        return Notice(tokens, "delivered", disposition)
    failed = "X-Failed-Recipients" in mail or (_FAILED.search(subject) and not _ONLY_LATE.search(subject))
    return Notice(tokens, "bounced" if failed else "pending", subject)
