"""Reading a plant's FTP server. It is only ever listed and read."""

import ftplib
import re
import socket
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

from gridledger_ancillary.formats.monitor.archive import MOST_HOUR_BYTES
from gridledger_ancillary.operations.server_tree import TIMEOUT_SECONDS, Tree, one_line
from gridledger_ancillary.rules.feeds import MonitorServer
from gridledger_common.core.credentials import secret_named
from gridledger_common.core.errors import NotReady, Place, Refused

MOST_LISTING_BYTES = 16 * 2**20
_CHUNK_BYTES = 2**16
# It maps each byte to a character, so no greeting or name can fail to decode.
_BYTES_AS_TEXT = "latin-1"
_NO_FILES = re.compile(r"no files|is empty", re.I)


class _Unavailable(ftplib.Error):
    """The server has no such file or folder, or keeps it from us. Its code does not say which."""


class _ResumingTls(ftplib.FTP_TLS):
    """Most servers take a data connection only if it resumes the control connection's TLS session."""

    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[socket.socket, int | None]:
        connection, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        session = self.sock.session if isinstance(self.sock, ssl.SSLSocket) else None
        return self.context.wrap_socket(connection, server_hostname=self.host, session=session), size


@contextmanager
def _telling_unavailable() -> Iterator[None]:
    try:
        yield
    except ftplib.Error as error:
        if str(error).startswith(("450", "550")):
            raise _Unavailable(str(error)) from None
        raise


class _FtpTree(Tree):
    def __init__(self, client: ftplib.FTP, encoding: str) -> None:
        super().__init__()
        self._client, self._encoding, self._home = client, encoding, client.pwd()
        self._listed_bytes: dict[str, int] = {}

    def names(self, folder: str) -> list[str]:
        try:
            return self._names(folder)
        except _Unavailable as error:
            self.withheld[folder] = _words(error, self._encoding)
            return []

    def _names(self, folder: str) -> list[str]:
        """Servers answer alike for a folder that is empty, absent or forbidden, so more is asked."""
        refusal = None
        try:
            lines = self._lines("NLST", folder)
        except _Unavailable as error:
            lines, refusal = [], error
        # vsftpd lists a folder that it cannot open as it would a file.
        if lines == [folder]:
            raise _Unavailable("it may not be read, or is no folder")
        if lines:
            return [_last_name(line) for line in lines]
        if not self._can_enter(folder):
            return []
        if refusal and not _NO_FILES.search(str(refusal)):
            entries = (line for line in self._lines("LIST", folder) if not line.startswith("total "))
            if any(not line.endswith((" .", " ..")) for line in entries):
                raise refusal
        return []

    def _can_enter(self, folder: str) -> bool:
        """False if it is absent. One that its parent lists, and that cannot be entered, is unavailable."""
        try:
            with _telling_unavailable():
                self._client.cwd(folder)
        except _Unavailable:
            parent, _, name = folder.rpartition("/")
            if folder and name not in self._names(parent):
                return False
            raise
        self._client.cwd(self._home)
        return True

    def signatures(self, folder: str) -> dict[str, str]:
        try:
            found = dict(_files_in(self._lines("MLSD", folder)))
        except (ftplib.error_perm, _Unavailable):
            found = {
                name: " ".join(self._fact(command, f"{folder}/{name}") for command in ("SIZE", "MDTM"))
                for name in self.names(folder)
            }
        for name, signature in found.items():
            with suppress(ValueError):
                self._listed_bytes[f"{folder}/{name}"] = int(signature.partition(" ")[0])
        return found

    def _fact(self, command: str, path: str) -> str:
        try:
            with _telling_unavailable():
                return self._client.sendcmd(f"{command} {path}")[4:]
        except (ftplib.error_perm, _Unavailable):
            return ""

    def content(self, path: str) -> bytes:
        try:
            content = self._transfer(f"RETR {path}", MOST_HOUR_BYTES)
        except _Unavailable as error:
            raise Refused(f"the server withholds it: {_words(error, self._encoding)}", Place(path)) from None
        # Without close_notify, only this tells the end of a file from a connection that was cut.
        if len(content) < min(listed := self._listed_bytes.get(path, 0), MOST_HOUR_BYTES):
            raise Refused(f"the server gave {len(content)} of the {listed} bytes that it listed", Place(path))
        return content

    def _lines(self, command: str, folder: str) -> list[str]:
        listing = self._transfer(f"{command} {folder}".strip(), MOST_LISTING_BYTES)
        if len(listing) > MOST_LISTING_BYTES:
            raise _Unavailable(f"its listing is larger than the limit of {MOST_LISTING_BYTES // 2**20} MB")
        return [line.decode(_BYTES_AS_TEXT) for line in listing.splitlines() if line]

    def _transfer(self, command: str, most_bytes: int) -> bytes:
        """At most one byte more than `most_bytes` is kept."""
        received = bytearray()
        with _telling_unavailable():
            with self._client.transfercmd(command) as connection:
                while chunk := connection.recv(_CHUNK_BYTES):
                    received += chunk[: most_bytes + 1 - len(received)]
                if isinstance(connection, ssl.SSLSocket):
                    # Some servers wait for our close_notify, and others have hung up without theirs.
                    with suppress(OSError):
                        connection.unwrap()
            reply = self._client.voidresp()
        # vsftpd says so with the code of success.
        if "failed to open directory" in reply:
            raise _Unavailable(reply)
        return bytes(received)


def _last_name(path: str) -> str:
    return path.replace("\\", "/").rstrip("/").rpartition("/")[2]


def _files_in(lines: list[str]) -> Iterator[tuple[str, str]]:
    """RFC 3659, section 7: letter case counts in neither a fact's name nor a type. A link may be a file."""
    for line in lines:
        stated, _, path = line.partition(" ")
        facts = dict(fact.partition("=")[::2] for fact in stated.lower().split(";"))
        if (kind := facts.get("type")) not in ("dir", "cdir", "pdir"):
            yield _last_name(path), f"{facts.get('size') if kind == 'file' else None} {facts.get('modify')}"


def _words(error: Exception, encoding: str) -> str:
    if not isinstance(error, ftplib.Error):
        return one_line(error)
    return one_line(str(error).encode(_BYTES_AS_TEXT, "replace").decode(encoding, "replace"))


@contextmanager
def connected(server: MonitorServer) -> Iterator[Tree]:
    """Whatever goes wrong with the server is `NotReady`."""
    secret = secret_named(server.password_secret) if server.password_secret else ""
    try:
        user, password, folder = (
            text.encode(server.encoding).decode(_BYTES_AS_TEXT)
            for text in (server.user, secret, server.folder.replace("\\", "/"))
        )
    except UnicodeError:
        raise NotReady(
            f"the user, the password or the folder cannot be written in {server.encoding}"
        ) from None
    client = ftplib.FTP(timeout=TIMEOUT_SECONDS, encoding=_BYTES_AS_TEXT)
    if server.security == "ftps":
        trust = ssl.create_default_context(cadata=server.trusted_certificate)
        client = _ResumingTls(context=trust, timeout=TIMEOUT_SECONDS, encoding=_BYTES_AS_TEXT)
    try:
        with closing(client):
            client.connect(server.host, server.port)
            client.login(user, password)
            if isinstance(client, ftplib.FTP_TLS):
                client.prot_p()
            client.voidcmd("TYPE I")
            # A wrong folder must not look like one with no files yet.
            client.cwd(folder)
            yield _FtpTree(client, server.encoding)
    except (ftplib.Error, OSError, EOFError, UnicodeError) as error:
        raise NotReady(_words(error, server.encoding) or "the server closed the connection") from None
