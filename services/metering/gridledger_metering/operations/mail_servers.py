"""Sending by SMTP and fetching by IMAP. Certificates are always verified."""

import re
import smtplib
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime

from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientError

from gridledger_metering.formats.mail import MOST_MAIL_BYTES
from gridledger_metering.operations.oauth import access_token
from gridledger_metering.operations.remote import RemoteFailure, secret_named, tls_context
from gridledger_metering.rules.collection.connections import Mailbox, MailServer

SMTP_PORTS = {"tls": 465, "starttls": 587, "none": 25}
IMAP_PORTS = {"tls": 993, "starttls": 143}
MOST_BYTES_AT_ONCE = 128 * 2**20
MOST_MAILS_AT_ONCE = 1000
# The answer to a search is one line, and the library takes a million bytes of it.
MOST_MAILS_IN_A_SEARCH = 50_000
# RFC 4954, section 6.
_SIGN_IN_CODES = (530, 534, 535, 538)
_TOO_LARGE = 552
_OUR_ACCOUNT = re.compile(
    r"authenticat(ion (is )?required|e first)|not (authenticated|logged in)|sender address rejected"
    r"|SendAsDenied|relay(ing)? (access )?(denied|not permitted|not allowed)|unable to relay",
    re.I,
)


class MailRefused(RemoteFailure):
    """The server will not take this one mail. Others may still pass."""

    def __init__(self, cause: str, *, for_good: bool) -> None:
        super().__init__(cause)
        self.for_good = for_good


def _refusal(code: int, words: bytes | str, *, of_origin: bool = False) -> RemoteFailure:
    """A fault of our own account is no bounce: the mail passes once that is mended."""
    cause = f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}"
    if code in _SIGN_IN_CODES:
        return RemoteFailure(f"{cause}; check the user and the security of the mailbox's smtp")
    is_ours = (of_origin and code != _TOO_LARGE) or _OUR_ACCOUNT.search(cause)
    return MailRefused(cause, for_good=code >= 500 and not is_ours)


class Sender:
    def __init__(self, client: smtplib.SMTP) -> None:
        self._client = client

    @property
    def notifies(self) -> bool:
        """Whether the server can send delivery notifications."""
        return self._client.has_extn("dsn")

    def check_origin(self, origin: str) -> None:
        """Begin a mail and drop it. A server that wants a sign-in says so only then."""
        code, words = self._client.mail(origin)
        if code != 250:
            raise _refusal(code, words, of_origin=True)
        self._client.rset()

    def send(self, origin: str, recipient: str, content: bytes, envelope_id: str = "") -> None:
        """With `envelope_id`, a delivery notification is asked for."""
        ask = bool(envelope_id) and self.notifies
        mail_options = ["RET=HDRS", f"ENVID={envelope_id}"] if ask else []
        try:
            self._client.sendmail(
                origin, [recipient], content, mail_options, ["NOTIFY=SUCCESS,FAILURE"] if ask else []
            )
        except smtplib.SMTPRecipientsRefused as error:
            raise _refusal(*error.recipients[recipient]) from None
        except smtplib.SMTPSenderRefused as error:
            raise _refusal(error.smtp_code, error.smtp_error, of_origin=True) from None
        except smtplib.SMTPDataError as error:
            raise _refusal(error.smtp_code, error.smtp_error) from None


def _password_or_token(server: MailServer, mailbox: Mailbox) -> str:
    if server.oauth:
        return access_token(server.oauth, mailbox)
    return secret_named(server.password_secret) if server.password_secret else ""


@contextmanager
def smtp(mailbox: Mailbox) -> Iterator[Sender]:
    server, trust = mailbox.smtp, tls_context(mailbox.trusted_certificate)
    port, own_name = server.port or SMTP_PORTS[server.security], mailbox.address.partition("@")[2]
    secret = _password_or_token(server, mailbox)
    client: smtplib.SMTP | None = None
    try:
        if server.security == "tls":
            client = smtplib.SMTP_SSL(
                server.host, port, own_name, timeout=mailbox.timeout_seconds, context=trust
            )
        else:
            client = smtplib.SMTP(server.host, port, own_name, timeout=mailbox.timeout_seconds)
        if client.sock:
            # Otherwise the end of each mail waits some 40 ms for an acknowledgement.
            client.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if server.security == "starttls":
            client.starttls(context=trust)
        client.ehlo_or_helo_if_needed()
        if server.oauth:
            # A challenge is the server's report of a failure, and takes an empty answer.
            bearer = f"user={server.user}\1auth=Bearer {secret}\1\1"
            client.auth("XOAUTH2", lambda challenge=None: bearer if challenge is None else "")
        elif server.user:
            client.login(server.user, secret)
        yield Sender(client)
        with suppress(OSError):
            client.quit()
    except smtplib.SMTPAuthenticationError:
        given = "token" if server.oauth else "password"
        raise RemoteFailure(f"SMTP {server.host}:{port}: the user or the {given} is refused") from None
    except (OSError, UnicodeError) as error:
        raise RemoteFailure(f"SMTP {server.host}:{port}: {_cause(error)}") from None
    finally:
        if client:
            client.close()


@dataclass(frozen=True)
class Fetched:
    uid: int
    received_at: datetime
    """By the server's clock. A mail's own Date header is not trusted."""
    content: bytes
    too_large: bool = False
    """Then `content` has only the headers."""


class Folder:
    def __init__(self, client: IMAPClient, name: str) -> None:
        # Read only: people may share the mailbox, and their marks of what is read stay theirs.
        status = client.select_folder(name, readonly=True)
        self._client = client
        self.uid_validity = int(status[b"UIDVALIDITY"])
        self.count = int(status[b"EXISTS"])

    def after(self, uid: int, since: date) -> Iterator[Fetched]:
        """The oldest mails past a UID, as many as one turn takes."""
        uids, taken = sorted(set(self._search(uid, since)))[:MOST_MAILS_AT_ONCE], 0
        for mail_uid, facts in sorted(self._client.fetch(uids, ["RFC822.SIZE", "INTERNALDATE"]).items()):
            too_large = facts[b"RFC822.SIZE"] > MOST_MAIL_BYTES
            part = "[HEADER]" if too_large else "[]"
            # Someone may have deleted it meanwhile.
            if (
                content := self._client.fetch([mail_uid], [f"BODY.PEEK{part}"])
                .get(mail_uid, {})
                .get(f"BODY{part}".encode())
            ):
                yield Fetched(mail_uid, facts[b"INTERNALDATE"].astimezone(UTC), content, too_large)
                if (taken := taken + len(content)) > MOST_BYTES_AT_ONCE:
                    return

    def _search(self, uid: int, since: date) -> Iterator[int]:
        # From the newest down: a mail that is deleted meanwhile moves others to places not yet searched.
        for last in range(self.count, 0, -MOST_MAILS_IN_A_SEARCH):
            places = f"{max(1, last - MOST_MAILS_IN_A_SEARCH + 1)}:{'*' if last == self.count else last}"
            found = self._client.search([places, "UID", f"{uid + 1}:*", "SINCE", since])
            # The range N:* always holds the last mail, even if its UID is below N.
            yield from (number for number in found if number > uid)


@contextmanager
def imap(mailbox: Mailbox) -> Iterator[Folder]:
    server, trust = mailbox.imap, tls_context(mailbox.trusted_certificate)
    port, secret = server.port or IMAP_PORTS[server.security], _password_or_token(server, mailbox)
    try:
        with IMAPClient(
            server.host,
            port,
            ssl=server.security == "tls",
            ssl_context=trust,
            timeout=mailbox.timeout_seconds,
        ) as client:
            client.normalise_times = False
            if server.security == "starttls":
                client.starttls(trust)
            sign_in = client.oauth2_login if server.oauth else client.login
            sign_in(server.user, secret)
            yield Folder(client, mailbox.folder)
    except (IMAPClientError, OSError, UnicodeError) as error:
        raise RemoteFailure(f"IMAP {server.host}:{port}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    # The library's words would quote a character of the password.
    return "a name or the password is not in ASCII" if isinstance(error, UnicodeError) else str(error)
