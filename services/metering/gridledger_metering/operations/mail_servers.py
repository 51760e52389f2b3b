"""Sending by SMTP and fetching by IMAP. Certificates are always verified."""

import smtplib
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime

from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientError

from gridledger_metering.formats.mail import MOST_MAIL_BYTES
from gridledger_metering.operations.remote import RemoteFailure, secret_named, tls_context
from gridledger_metering.rules.collection.connections import Mailbox

SMTP_PORTS = {"tls": 465, "starttls": 587, "none": 25}
IMAP_PORTS = {"tls": 993, "starttls": 143}
MOST_BYTES_AT_ONCE = 128 * 2**20
MOST_MAILS_AT_ONCE = 1000


class MailRefused(RemoteFailure):
    """The server will not take this one mail. Others may still pass."""

    def __init__(self, code: int, words: bytes | str) -> None:
        super().__init__(f"{code} {words.decode(errors='replace') if isinstance(words, bytes) else words}")
        self.for_good = code >= 500


class Sender:
    def __init__(self, client: smtplib.SMTP) -> None:
        self._client = client

    @property
    def notifies(self) -> bool:
        """Whether the server can send delivery notifications."""
        return self._client.has_extn("dsn")

    def send(self, origin: str, recipient: str, content: bytes, envelope_id: str = "") -> None:
        """With `envelope_id`, a delivery notification is asked for."""
        ask = bool(envelope_id) and self.notifies
        mail_options = ["RET=HDRS", f"ENVID={envelope_id}"] if ask else []
        try:
            self._client.sendmail(
                origin, [recipient], content, mail_options, ["NOTIFY=SUCCESS,FAILURE"] if ask else []
            )
        except smtplib.SMTPRecipientsRefused as error:
            raise MailRefused(*error.recipients[recipient]) from None
        except (smtplib.SMTPSenderRefused, smtplib.SMTPDataError) as error:
            raise MailRefused(error.smtp_code, error.smtp_error) from None


@contextmanager
def smtp(mailbox: Mailbox) -> Iterator[Sender]:
    server, trust = mailbox.smtp, tls_context(mailbox.trusted_certificate)
    port, own_name = server.port or SMTP_PORTS[server.security], mailbox.address.partition("@")[2]
    password = secret_named(server.password_secret) if server.password_secret else ""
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
        if server.user:
            client.login(server.user, password)
        yield Sender(client)
        with suppress(OSError):
            client.quit()
    except smtplib.SMTPAuthenticationError:
        raise RemoteFailure(f"SMTP {server.host}:{port}: the user or the password is refused") from None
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
        # The range N:* always holds the last mail, even if its UID is below N.
        found = self._client.search(["UID", f"{uid + 1}:*", "SINCE", since]) if self.count else []
        uids, taken = sorted(number for number in found if number > uid)[:MOST_MAILS_AT_ONCE], 0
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


@contextmanager
def imap(mailbox: Mailbox) -> Iterator[Folder]:
    server, trust = mailbox.imap, tls_context(mailbox.trusted_certificate)
    port, password = server.port or IMAP_PORTS[server.security], secret_named(str(server.password_secret))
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
            client.login(server.user, password)
            yield Folder(client, mailbox.folder)
    except (IMAPClientError, OSError, UnicodeError) as error:
        raise RemoteFailure(f"IMAP {server.host}:{port}: {_cause(error)}") from None


def _cause(error: Exception) -> str:
    # The library's words would quote a character of the password.
    return "a name or the password is not in ASCII" if isinstance(error, UnicodeError) else str(error)
