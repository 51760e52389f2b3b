"""The connections alone, against vsftpd and OpenSSH."""

import asyncio
import os
import socket
import tempfile
from datetime import UTC, date, datetime
from pathlib import Path

import asyncssh
import pytest

from gridledger_ancillary.operations import ftp, sftp
from gridledger_ancillary.rules.feeds import MonitorServer
from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.core.models import validated
from tests.system.plant_servers import sshd, vsftpd

CONTENT, MONTH, NAME = bytes(range(256)) * 4000, "01/2024/09", "012024090208.txt.zip"
OTHER_KEY = asyncssh.generate_private_key("ssh-rsa")


def in_cp1251(name):
    return os.fsdecode(name.encode("cp1251"))


@pytest.fixture(scope="module")
def home():
    # The servers' user must reach the folder, and pytest's is private.
    with tempfile.TemporaryDirectory(prefix="plant-") as name:
        month = Path(name, in_cp1251("Данные"), MONTH)
        for folder in ("01", "02", "03", "04", in_cp1251("Новая папка")):
            (month / folder).mkdir(parents=True)
        for file in (NAME, "locked", in_cp1251("Копия.txt")):
            (month / "02" / file).write_bytes(CONTENT)
        os.utime(month / "02" / NAME, (0, datetime(2024, 9, 2, 9, tzinfo=UTC).timestamp()))
        for path in (Path(name), *Path(name).rglob("*")):
            path.chmod(0o755)
        for path, mode in {"02/locked": 0, "03": 0, "04": 0o111}.items():
            (month / path).chmod(mode)
        yield Path(name)


@pytest.fixture(scope="module")
def servers(home):
    with vsftpd(home) as by_ftp, sshd(home) as by_sftp:
        yield {ftp: by_ftp, sftp: by_sftp}


@pytest.fixture
def connected(home, servers, monkeypatch):
    monkeypatch.setenv("GRIDLEDGER_SECRETS_DIR", str(home))
    monkeypatch.setenv("GRIDLEDGER_SECRET_OTHER", OTHER_KEY.export_private_key().decode())
    monkeypatch.setenv("GRIDLEDGER_SECRET_WORD", "пароль")
    common = {"plant": "p", "folder": f"{home}/Данные", "encoding": "cp1251"}
    return lambda protocol, **changed: protocol.connected(
        validated(MonitorServer, common | servers[protocol] | changed)
    )


@pytest.mark.parametrize("protocol", [ftp, sftp])
def test_a_tree_is_read_among_names_in_cp1251(connected, protocol):
    with connected(protocol) as tree:
        assert [day.day for day, _ in tree.days(1, date(2024, 9, 2))] == [2, 3, 4]
        assert tree.signatures(f"{MONTH}/02")[NAME] == "1024000 20240902090000"
        with pytest.raises(Refused, match="withholds it"):
            tree.content(f"{MONTH}/02/locked")
        assert tree.content(f"{MONTH}/02/{NAME}") == CONTENT


@pytest.mark.parametrize("protocol", [ftp, sftp])
def test_a_forbidden_folder_is_told_from_an_empty_or_absent_one(connected, protocol):
    with connected(protocol) as tree:
        assert list(tree.days(2, date(2024, 9, 1))) == []
        assert [tree.signatures(f"{MONTH}/{day}") for day in ("01", "03", "04", "05")] == [{}] * 4
        assert list(tree.withheld) == [f"{MONTH}/03", f"{MONTH}/04"]
        assert NAME in tree.signatures(f"{MONTH}/02")


@pytest.mark.parametrize(
    ("protocol", "changed", "cause"),
    [
        (ftp, {"encoding": "utf-8"}, "550"),
        (sftp, {"encoding": "utf-8"}, "shows no folder"),
        (sftp, {"host_key": OTHER_KEY.export_public_key().decode()}, "not the record's host_key"),
        (sftp, {"private_key_secret": "other"}, "Permission denied"),
        (sftp, {"private_key_secret": "word"}, "not a private key"),
    ],
)
def test_a_failure_names_its_cause(connected, protocol, changed, cause):
    with pytest.raises(NotReady, match=cause), connected(protocol, **changed):
        pass


def test_sftp_takes_a_password(connected):
    """OpenSSH takes only the passwords of the machine's own users."""

    class Doorman(asyncssh.SSHServer):
        def password_auth_supported(self):
            return True

        def validate_password(self, username, password):
            return password == "пароль"

    def read(port):
        fields = {"private_key_secret": None, "password_secret": "word", "port": port}
        with connected(sftp, host_key=OTHER_KEY.export_public_key().decode(), **fields) as tree:
            return tree.content(f"{MONTH}/02/{NAME}")

    async def serve():
        own = {"server_factory": Doorman, "server_host_keys": [OTHER_KEY], "sftp_factory": True}
        async with asyncssh.listen("127.0.0.1", 0, **own) as server:
            return await asyncio.to_thread(read, server.get_port())

    assert asyncio.run(serve()) == CONTENT


@pytest.mark.parametrize(
    ("kind", "form", "wanted"),
    [
        ("ssh-rsa", "pkcs1-pem", "key"),
        ("ecdsa-sha2-nistp384", "openssh", "key"),
        ("ssh-ed25519", "pkcs8-pem", "key"),
        ("ssh-ed25519", "openssh", "password"),
    ],
)
def test_sftp_takes_each_type_of_key_beside_a_password(connected, monkeypatch, kind, form, wanted):
    key = OTHER_KEY if kind == "ssh-rsa" else asyncssh.generate_private_key(kind)
    monkeypatch.setenv("GRIDLEDGER_SECRET_OURS", key.export_private_key(form).decode())

    class Doorman(asyncssh.SSHServer):
        def public_key_auth_supported(self):
            return True

        def password_auth_supported(self):
            return True

        def validate_public_key(self, username, shown):
            return wanted == "key" and shown.public_data == key.public_data

        def validate_password(self, username, password):
            return wanted == "password" and password == "пароль"

    def read(port):
        fields = {"private_key_secret": "ours", "password_secret": "word", "port": port}
        with connected(sftp, host_key=key.export_public_key().decode(), **fields) as tree:
            return tree.names("01")

    async def serve():
        own = {"server_factory": Doorman, "server_host_keys": [key], "sftp_factory": True}
        async with asyncssh.listen("127.0.0.1", 0, **own) as server:
            return await asyncio.to_thread(read, server.get_port())

    assert asyncio.run(serve()) == ["2024"]


def test_sftp_gives_up_on_a_silent_server(connected, monkeypatch):
    monkeypatch.setattr(sftp, "TIMEOUT_SECONDS", 0.1)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(NotReady, match="does not answer in time"),
        connected(sftp, port=silent.getsockname()[1]),
    ):
        pass


def test_sftp_has_its_own_port_and_trusts_no_unnamed_server():
    fields = {"plant": "p", "host": "127.0.0.1", "security": "sftp", "password_secret": "word"}
    assert validated(MonitorServer, fields | {"host_key": OTHER_KEY.export_public_key().decode()}).port == 22
    with pytest.raises(Refused, match="sftp needs host_key"):
        validated(MonitorServer, fields)
    with pytest.raises(Refused, match="the server's public key"):
        validated(MonitorServer, fields | {"host_key": OTHER_KEY.get_fingerprint()})
