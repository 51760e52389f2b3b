"""Reading a plant's SFTP server. It is only ever listed and read."""

import asyncio
import logging
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import TypeVar

import asyncssh

from gridledger_ancillary.formats.monitor.archive import MOST_HOUR_BYTES
from gridledger_ancillary.operations.server_tree import TIME_FORMAT, TIMEOUT_SECONDS, Tree, one_line
from gridledger_ancillary.rules.feeds import MonitorServer
from gridledger_common.core.credentials import secret_named
from gridledger_common.core.errors import NotReady, Place, Refused

FILE_TIMEOUT_SECONDS = 600
_ABSENT = (asyncssh.SFTPNoSuchFile, asyncssh.SFTPNoSuchPath)
_WITHHELD = (asyncssh.SFTPPermissionDenied, asyncssh.SFTPFailure)
T = TypeVar("T")

# The library would log each step of each collection.
logging.getLogger("asyncssh").setLevel(logging.WARNING)


def _wait(runner: asyncio.Runner, step: Awaitable[T], seconds: int = TIMEOUT_SECONDS) -> T:
    return runner.run(asyncio.wait_for(step, seconds))


class _SftpTree(Tree):
    """Paths are bytes, so a name in any encoding can be listed."""

    def __init__(self, runner: asyncio.Runner, client: asyncssh.SFTPClient, home: bytes) -> None:
        super().__init__()
        self._runner, self._client, self._home = runner, client, home.rstrip(b"/") + b"/"

    def _entries(self, folder: str) -> dict[str, asyncssh.SFTPAttrs]:
        try:
            entries = _wait(self._runner, self._client.readdir(self._home + folder.encode()))
        except _ABSENT:
            return {}
        except _WITHHELD as error:
            self.withheld[folder] = one_line(error)
            return {}
        return {
            entry.filename.decode(errors="replace"): entry.attrs
            for entry in entries
            if isinstance(entry.filename, bytes)
        }

    def names(self, folder: str) -> list[str]:
        return list(self._entries(folder))

    def signatures(self, folder: str) -> dict[str, str]:
        return {
            name: self._signature(f"{folder}/{name}", facts)
            for name, facts in self._entries(folder).items()
            if facts.type != asyncssh.FILEXFER_TYPE_DIRECTORY
        }

    def _signature(self, path: str, facts: asyncssh.SFTPAttrs) -> str:
        if facts.type == asyncssh.FILEXFER_TYPE_SYMLINK:
            # A link stays the same while its file changes.
            with suppress(*_ABSENT, *_WITHHELD):
                facts = _wait(self._runner, self._client.stat(self._home + path.encode()))
        modified = datetime.fromtimestamp(facts.mtime, UTC).strftime(TIME_FORMAT) if facts.mtime else None
        return f"{facts.size} {modified}"

    def content(self, path: str) -> bytes:
        async def read() -> bytes:
            received = b""
            async with self._client.open(self._home + path.encode(), "rb") as file:
                while (room := MOST_HOUR_BYTES + 1 - len(received)) and (chunk := await file.read(room)):
                    assert isinstance(chunk, bytes)
                    received += chunk
            return received

        try:
            return _wait(self._runner, read(), FILE_TIMEOUT_SECONDS)
        except (*_ABSENT, *_WITHHELD) as error:
            raise Refused(f"the server withholds it: {one_line(error)}", Place(path)) from None


def _private_keys(server: MonitorServer) -> list[asyncssh.SSHKey] | None:
    if not (name := server.private_key_secret):
        return None
    try:
        return [asyncssh.import_private_key(secret_named(name, one_line=False))]
    except ValueError:
        raise NotReady(f"the secret {name!r} is not a private key without a passphrase") from None


async def _connection(server: MonitorServer) -> asyncssh.SSHClientConnection:
    # The machine's own SSH settings, keys and agent are not the record's to use.
    return await asyncssh.connect(
        server.host,
        server.port,
        username=server.user,
        password=secret_named(server.password_secret) if server.password_secret else None,
        client_keys=_private_keys(server),
        known_hosts=([asyncssh.import_public_key(str(server.host_key))], [], []),
        config=None,
        agent_path=None,
        gss_host=None,
        x509_trusted_certs=None,
    )


@contextmanager
def connected(server: MonitorServer) -> Iterator[Tree]:
    """Whatever goes wrong with the server is `NotReady`."""
    try:
        with asyncio.Runner() as runner:
            connection = _wait(runner, _connection(server))
            try:
                client = _wait(runner, connection.start_sftp_client())
                home = server.folder.replace("\\", "/").encode(server.encoding)
                # A wrong folder must not look like one with no files yet.
                if not _wait(runner, client.isdir(home)):
                    raise NotReady(f"the server shows no folder {server.folder}")
                yield _SftpTree(runner, client, home)
            finally:
                connection.abort()
                _wait(runner, connection.wait_closed())
    except asyncssh.HostKeyNotVerifiable:
        raise NotReady("the server's key is not the record's host_key; ask the plant if it changed") from None
    except TimeoutError:
        raise NotReady("the server does not answer in time") from None
    except (asyncssh.Error, asyncssh.KeyImportError, OSError, UnicodeError) as error:
        raise NotReady(one_line(error) or "the server closed the connection") from None
