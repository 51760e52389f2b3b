"""Reading a plant's server, and the secrets that a record may name."""

import os
from datetime import UTC, date, datetime

import pytest
from pyftpdlib.filesystems import AbstractedFS
from pyftpdlib.handlers import DTPHandler, FTPHandler, TLS_DTPHandler

from gridledger_ancillary.operations import ftp
from gridledger_ancillary.operations.collection import placed_at
from gridledger_ancillary.operations.server_tree import modified_at
from gridledger_ancillary.rules.feeds import CollectedDay, MonitorServer
from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.core.models import validated
from tests.ancillary.ftp_server import ftp_server


@pytest.fixture
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDLEDGER_SECRET_PLANT", "right")
    monkeypatch.setenv("GRIDLEDGER_SECRETS_DIR", str(tmp_path))
    (tmp_path / "stale.secret").write_text("wrong\n")
    for day in ("01", "02"):
        (folder := tmp_path / "root/data/01/2024/09" / day).mkdir(parents=True)
        (folder / f"01202409{day}08.txt.zip").write_bytes(b"content")
    return tmp_path / "root"


def at(day, hour):
    return datetime(2024, 9, day, hour, tzinfo=UTC)


def server(fields, **changed):
    return validated(
        MonitorServer, {"plant": "p", "folder": "/data", "password_secret": "plant", **fields, **changed}
    )


@pytest.mark.parametrize(("tls", "without"), [(True, ()), (False, ("MLSD",))])
def test_a_tree_is_listed_and_read(root, tls, without):
    os.utime(root / "data/01/2024/09/02/012024090208.txt.zip", (0, at(2, 9).timestamp()))
    with ftp_server(root, "right", tls, without) as fields, ftp.connected(server(fields)) as tree:
        assert list(tree.days(1, date(2024, 9, 2))) == [(date(2024, 9, 2), "01/2024/09/02")]
        assert list(tree.days(2, date(2024, 9, 2))) == []
        signature = tree.signatures("01/2024/09/02")["012024090208.txt.zip"]
        assert (signature.split()[0], modified_at(signature)) == ("7", at(2, 9))
        assert tree.content("01/2024/09/02/012024090208.txt.zip") == b"content"


DAY, NAME = "01/2024/09/02", "012024090208.txt.zip"


class WindowsFacts(AbstractedFS):
    def format_mlsx(self, *arguments, **named):
        for line in super().format_mlsx(*arguments, **named):
            yield line.replace(b"type=file", b"Type=File").replace(b"size=", b"Size=")


class HangingUp(TLS_DTPHandler):
    def close(self):
        """With no close_notify."""
        DTPHandler.close(self)


@pytest.mark.parametrize("own", [{"abstracted_fs": WindowsFacts}, {"dtp_handler": HangingUp}])
def test_other_servers_ways_give_the_same_file(root, own):
    with ftp_server(root, "right", True, **own) as fields, ftp.connected(server(fields)) as tree:
        assert [folder for _, folder in tree.days(1, date(2024, 9, 2))] == [DAY]
        assert tree.signatures(DAY)[NAME].startswith("7 20")
        assert tree.content(f"{DAY}/{NAME}") == b"content"


def test_a_file_that_ends_before_its_listed_size_is_refused(root):
    with ftp_server(root, "right") as fields, ftp.connected(server(fields)) as tree:
        tree.signatures(DAY)
        (root / "data" / DAY / NAME).write_bytes(b"con")
        with pytest.raises(Refused, match="gave 3 of the 7 bytes"):
            tree.content(f"{DAY}/{NAME}")


@pytest.mark.parametrize(
    ("reply", "is_empty"),
    [
        ("450 No files found", True),
        ("550 Файлы не найдены", True),
        ("550 Permission denied", False),
        ("450 The disk is busy", False),
    ],
)
def test_a_refused_listing_is_a_failure_unless_the_folder_is_empty(root, reply, is_empty):
    def refusing(self, path):
        return self.respond(reply) if path.endswith(DAY) else FTPHandler.ftp_NLST(self, path)

    if is_empty:
        (root / "data" / DAY / NAME).unlink()
    with (
        ftp_server(root, "right", without=["MLSD"], ftp_NLST=refusing) as fields,
        ftp.connected(server(fields)) as tree,
    ):
        assert (tree.signatures(DAY), tree.names("02")) == ({}, [])
        assert tree.withheld == ({} if is_empty else {DAY: reply})
        assert list(tree.signatures("01/2024/09/01")) == ["012024090108.txt.zip"]


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"trusted_certificate": None}, "certificate verify failed"),
        ({"password_secret": "stale"}, "530"),
        ({"password_secret": "service_key"}, "GRIDLEDGER_SECRET_SERVICE_KEY"),
        ({"folder": "/elsewhere"}, "550"),
    ],
)
def test_a_failure_names_its_cause(root, changed, cause):
    with (
        ftp_server(root, "right", tls=True) as fields,
        pytest.raises(NotReady, match=cause),
        ftp.connected(server(fields, **changed)),
    ):
        pass


@pytest.mark.parametrize("name", ["../secrets", "GRIDLEDGER_SERVICE_KEY", "Pa55 word"])
def test_a_record_names_only_secrets_that_are_set_aside(name):
    with pytest.raises(Refused, match="a secret's name"):
        server({"host": "127.0.0.1"}, password_secret=name)


SEEN = {"imported": {"file": "7 20240902090000 1"}}


@pytest.mark.parametrize(
    ("signature", "before", "listed_at", "wanted"),
    [
        pytest.param("7 20240902090000.123 1", {}, at(1, 0), at(2, 9), id="we were away"),
        pytest.param("7 20240902090000 1", {}, at(5, 0), at(5, 0), id="it was not there when we looked"),
        pytest.param("7 20241002090000 1", {}, at(1, 0), at(9, 0), id="the server's clock is ahead"),
        pytest.param("7 None 1", {}, at(1, 0), at(9, 0), id="MLSD tells no time"),
        pytest.param("7  1", {}, at(1, 0), at(9, 0), id="nor does MDTM"),
        pytest.param("8 20240902090000 1", SEEN, at(5, 0), at(5, 0), id="it was swapped since"),
        pytest.param("7 20240902090000 2", SEEN, at(5, 0), at(2, 9), id="only our layout has changed"),
        pytest.param(
            "7 20240902090000 2",
            SEEN | {"placed": {"file": at(5, 0).isoformat()}},
            at(1, 0),
            at(5, 0),
            id="a new layout does not make a late file timely",
        ),
    ],
)
def test_a_file_came_when_it_was_put_on_the_server(signature, before, listed_at, wanted):
    day = CollectedDay(unit="u", day="2024-09-02", **before)
    assert placed_at("file", signature, day, listed_at, at(9, 0)) == wanted
