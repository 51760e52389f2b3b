"""Reading a plant's FTP server. It is only ever listed and read."""

import ftplib
import socket
import ssl
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, date, datetime

from gridledger_ancillary.formats.monitor.archive import MOST_HOUR_BYTES
from gridledger_ancillary.rules.feeds import MonitorServer
from gridledger_common.core.credentials import secret_named
from gridledger_common.core.errors import NotReady, Place, Refused

TIMEOUT_SECONDS = 30
_LONGEST_ERROR = 300


class _ResumingTls(ftplib.FTP_TLS):
    """Most servers take a data connection only if it resumes the control connection's TLS session."""

    def ntransfercmd(self, cmd: str, rest: int | str | None = None) -> tuple[socket.socket, int | None]:
        connection, size = ftplib.FTP.ntransfercmd(self, cmd, rest)
        session = self.sock.session if isinstance(self.sock, ssl.SSLSocket) else None
        return self.context.wrap_socket(connection, server_hostname=self.host, session=session), size


class Tree:
    def __init__(self, client: ftplib.FTP) -> None:
        self._client = client

    def names(self, folder: str) -> list[str]:
        """A folder that does not exist has none."""
        try:
            listed = self._client.nlst(folder)
        except ftplib.Error as error:
            # Servers answer so for a folder that is absent, and some for one that is empty.
            if str(error).startswith(("450", "550")):
                return []
            raise
        return sorted(entry.replace("\\", "/").rstrip("/").rpartition("/")[2] for entry in listed)

    def days(self, number: int, since: date) -> Iterator[tuple[date, str]]:
        """The days' folders of a unit."""

        def numbered(folder: str, digits: int) -> list[str]:
            return [
                name
                for name in self.names(folder)
                if len(name) == digits and name.isascii() and name.isdigit()
            ]

        unit = f"{number:02}"
        for year in (folder for folder in numbered(unit, 4) if int(folder) >= since.year):
            for month in (
                folder for folder in numbered(f"{unit}/{year}", 2) if f"{year}{folder}" >= f"{since:%Y%m}"
            ):
                for day_folder in numbered(f"{unit}/{year}/{month}", 2):
                    try:
                        day = date(int(year), int(month), int(day_folder))
                    except ValueError:
                        continue
                    if day >= since:
                        yield day, f"{unit}/{year}/{month}/{day_folder}"

    def signatures(self, folder: str) -> dict[str, str]:
        """Each file's size and time, by its name."""
        try:
            return {
                name: f"{facts.get('size')} {facts.get('modify')}"
                for name, facts in self._client.mlsd(folder)
                if facts.get("type") == "file"
            }
        except ftplib.error_perm:
            names = self.names(folder)
            self._client.voidcmd("TYPE I")
            return {
                name: " ".join(self._fact(command, f"{folder}/{name}") for command in ("SIZE", "MDTM"))
                for name in names
            }

    def _fact(self, command: str, path: str) -> str:
        try:
            return self._client.sendcmd(f"{command} {path}")[4:]
        except ftplib.error_perm:
            return ""

    def content(self, path: str) -> bytes:
        received = bytearray()

        def take(chunk: bytes) -> None:
            # One byte past the limit is enough for the reader to refuse the file.
            received.extend(chunk[: MOST_HOUR_BYTES + 1 - len(received)])

        try:
            self._client.retrbinary(f"RETR {path}", take)
        except ftplib.Error as error:
            if str(error).startswith(("450", "550")):
                raise Refused(f"the server withholds it: {_one_line(error)}", Place(path)) from None
            raise
        return bytes(received)


def modified_at(signature: str) -> datetime | None:
    """The time in a file's signature, which RFC 3659 gives in UTC, if the server told it."""
    try:
        return datetime.strptime(signature.split(" ")[1].partition(".")[0], "%Y%m%d%H%M%S").replace(
            tzinfo=UTC
        )
    except ValueError:
        return None


def _one_line(error: object) -> str:
    return "".join(character if character.isprintable() else " " for character in str(error)[:_LONGEST_ERROR])


@contextmanager
def connected(server: MonitorServer) -> Iterator[Tree]:
    """Whatever goes wrong with the server is `NotReady`."""
    password = secret_named(server.password_secret) if server.password_secret else ""
    client = ftplib.FTP(timeout=TIMEOUT_SECONDS)
    if server.security == "ftps":
        client = _ResumingTls(
            context=ssl.create_default_context(cadata=server.trusted_certificate), timeout=TIMEOUT_SECONDS
        )
    try:
        with closing(client):
            client.connect(server.host, server.port)
            client.login(server.user, password)
            if isinstance(client, ftplib.FTP_TLS):
                client.prot_p()
            # A wrong folder must not look like one with no files yet.
            client.cwd(server.folder.replace("\\", "/"))
            yield Tree(client)
    except (ftplib.Error, OSError, EOFError, UnicodeError) as error:
        raise NotReady(_one_line(error) or "the server closed the connection") from None
