"""Reading a plant's SFTP server. It is only ever listed and read."""

import logging
import socket
import stat
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from io import StringIO
from threading import Event, Timer

import paramiko
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from paramiko.common import cMSG_SERVICE_REQUEST
from paramiko.sftp import SFTP_EOF, SFTP_FAILURE, SFTP_NO_SUCH_FILE, SFTP_OK, SFTP_PERMISSION_DENIED

from gridledger_ancillary.formats.monitor.archive import MOST_HOUR_BYTES
from gridledger_ancillary.operations.server_tree import TIME_FORMAT, TIMEOUT_SECONDS, Tree, one_line
from gridledger_ancillary.rules.feeds import MonitorServer
from gridledger_common.core.credentials import secret_named
from gridledger_common.core.errors import NotReady, Place, Refused

FILE_TIMEOUT_SECONDS = 600
_SFTP_NO_SUCH_PATH = 10

# The library would log each connection, and a traceback for each failure that is reported anyway.
logging.getLogger("paramiko").setLevel(logging.CRITICAL)


class _Withheld(OSError):
    """The server's own refusal, as against a failure of the connection."""


class _Reply(paramiko.Message):
    def get_text(self) -> str:
        return self.get_string().decode(errors="replace")


class _Client(paramiko.SFTPClient):
    """The library's client fails on a name or a message that is not UTF-8, and has no setting for it."""

    def _request(self, kind: int, *arguments: object) -> tuple[int, paramiko.Message]:
        try:
            number = self._async_request(type(None), kind, *arguments)  # type: ignore[attr-defined]
        except EOFError:
            # The library would take this for the end of the file.
            raise paramiko.SSHException("the server closed the connection") from None
        kind, reply = self._read_response(number)  # type: ignore[attr-defined]
        return kind, _Reply(reply.get_remainder())

    def _convert_status(self, reply: paramiko.Message) -> None:
        code, words = reply.get_int(), reply.get_string().decode(errors="replace")
        if code == SFTP_EOF:
            raise EOFError(words)
        if code in (SFTP_NO_SUCH_FILE, _SFTP_NO_SUCH_PATH):
            raise FileNotFoundError(words)
        if code in (SFTP_PERMISSION_DENIED, SFTP_FAILURE):
            raise _Withheld(words)
        if code != SFTP_OK:
            raise OSError(words)


class _Transport(paramiko.Transport):
    """The library asks for the sign-in service before each attempt, and some servers allow that once.

    Its `ServiceRequestingTransport` asks once, but waits for ever if the connection drops then.
    """

    _has_asked = False

    def _send_message(self, message: paramiko.Message) -> None:
        sent = message.asbytes()
        if sent.startswith(cMSG_SERVICE_REQUEST):
            if self._has_asked:
                # An acceptance has the same body as its request.
                self.auth_handler._parse_service_accept(paramiko.Message(sent[1:]))  # type: ignore[union-attr]
                return
            self._has_asked = True
        super()._send_message(message)  # type: ignore[misc]


@contextmanager
def _within(seconds: int, transport: paramiko.Transport) -> Iterator[None]:
    """Some of the library's waits have no timeout. Closing the connection ends them all."""
    late = Event()

    def give_up() -> None:
        late.set()
        transport.close()

    timer = Timer(seconds, give_up)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        if late.is_set():
            raise TimeoutError


class _SftpTree(Tree):
    """Paths are bytes, so the server's `folder` may be in any encoding."""

    def __init__(self, transport: paramiko.Transport, client: paramiko.SFTPClient, home: bytes) -> None:
        super().__init__()
        self._transport, self._client, self._home = transport, client, home.rstrip(b"/") + b"/"

    def _entries(self, folder: str) -> dict[str, paramiko.SFTPAttributes]:
        try:
            with _within(TIMEOUT_SECONDS, self._transport):
                entries = self._client.listdir_attr(self._home + folder.encode())  # type: ignore[arg-type]
        except FileNotFoundError:
            return {}
        except _Withheld as error:
            self.withheld[folder] = one_line(error)
            return {}
        return {entry.filename: entry for entry in entries}

    def names(self, folder: str) -> list[str]:
        return list(self._entries(folder))

    def signatures(self, folder: str) -> dict[str, str]:
        return {
            name: self._signature(f"{folder}/{name}", facts)
            for name, facts in self._entries(folder).items()
            if not stat.S_ISDIR(facts.st_mode or 0)
        }

    def _signature(self, path: str, facts: paramiko.SFTPAttributes) -> str:
        if stat.S_ISLNK(facts.st_mode or 0):
            # A link stays the same while its file changes.
            with suppress(FileNotFoundError, _Withheld), _within(TIMEOUT_SECONDS, self._transport):
                facts = self._client.stat(self._home + path.encode())
        seconds = facts.st_mtime
        modified = datetime.fromtimestamp(seconds, UTC).strftime(TIME_FORMAT) if seconds else None
        return f"{facts.st_size} {modified}"

    def content(self, path: str) -> bytes:
        try:
            with (
                _within(FILE_TIMEOUT_SECONDS, self._transport),
                self._client.open(self._home + path.encode(), "rb") as file,
            ):
                return file.read(MOST_HOUR_BYTES + 1)
        except (FileNotFoundError, _Withheld) as error:
            raise Refused(f"the server withholds it: {one_line(error)}", Place(path)) from None


def _private_key(name: str) -> paramiko.PKey:
    """The library tells a key's type only from a file, and does not read PKCS #8."""
    text = secret_named(name, one_line=False).encode()
    load = (
        serialization.load_ssh_private_key if b"BEGIN OPENSSH" in text else serialization.load_pem_private_key
    )
    try:
        key = load(text, None)
        if isinstance(key, rsa.RSAPrivateKey):
            return paramiko.RSAKey(key=key)
        if isinstance(key, ec.EllipticCurvePrivateKey):
            return paramiko.ECDSAKey(vals=(key, key.public_key()))
        written = key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, serialization.NoEncryption()
        )
        return paramiko.Ed25519Key(file_obj=StringIO(written.decode()))
    except (ValueError, TypeError, UnsupportedAlgorithm, paramiko.SSHException):
        raise NotReady(f"the secret {name!r} is not a private key without a passphrase") from None


def _verify_host(transport: paramiko.Transport, host_key: str) -> None:
    kind, encoded = host_key.split()
    # A server has keys of several types, and shows the one that is asked for.
    asked = ("rsa-sha2-512", "rsa-sha2-256") if kind == "ssh-rsa" else (kind,)
    options = transport.get_security_options()
    if asked[0] not in options.key_types:
        raise NotReady("host_key must be an Ed25519, ECDSA or RSA key")
    options.key_types = asked
    transport.start_client()
    if transport.get_remote_server_key().asbytes() != b64decode(encoded):
        raise NotReady("the server's key is not the record's host_key; ask the plant if it changed")


def _sign_in(transport: paramiko.Transport, server: MonitorServer) -> None:
    """A server may want the key, the password or both."""
    if server.private_key_secret:
        with suppress(paramiko.AuthenticationException):
            transport.auth_publickey(server.user, _private_key(server.private_key_secret))
    if server.password_secret and not transport.is_authenticated():
        with suppress(paramiko.AuthenticationException):
            transport.auth_password(server.user, secret_named(server.password_secret))
    if not transport.is_authenticated():
        raise NotReady(f"Permission denied for user {server.user} on host {server.host}")


def _tree(transport: paramiko.Transport, server: MonitorServer) -> Tree:
    client = _Client.from_transport(transport)
    assert client is not None
    home = server.folder.replace("\\", "/").encode(server.encoding)
    with suppress(FileNotFoundError, _Withheld):
        if stat.S_ISDIR(client.stat(home).st_mode or 0):
            return _SftpTree(transport, client, home)
    # A wrong folder must not look like one with no files yet.
    raise NotReady(f"the server shows no folder {server.folder}")


@contextmanager
def connected(server: MonitorServer) -> Iterator[Tree]:
    """Whatever goes wrong with the server is `NotReady`."""
    try:
        # A bare transport uses none of the machine's own SSH settings, keys or agent.
        with (
            socket.create_connection((server.host, server.port), TIMEOUT_SECONDS) as connection,
            _Transport(connection) as transport,
        ):
            # The library's own limits are shorter than ours.
            transport.banner_timeout = transport.handshake_timeout = FILE_TIMEOUT_SECONDS
            with _within(TIMEOUT_SECONDS, transport):
                _verify_host(transport, str(server.host_key))
                _sign_in(transport, server)
            with _within(TIMEOUT_SECONDS, transport):
                tree = _tree(transport, server)
            yield tree
    except TimeoutError:
        raise NotReady("the server does not answer in time") from None
    except (paramiko.SSHException, paramiko.SFTPError, EOFError, OSError, UnicodeError) as error:
        raise NotReady(one_line(error) or "the server closed the connection") from None
