"""Reading a plant's server, and the secrets that a record may name."""

from datetime import date

import pytest

from gridledger_ancillary.operations import ftp
from gridledger_ancillary.rules.feeds import MonitorServer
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


def server(fields, **changed):
    return validated(
        MonitorServer, {"plant": "p", "folder": "/data", "password_secret": "plant", **fields, **changed}
    )


@pytest.mark.parametrize(("tls", "without"), [(True, ()), (False, ("MLSD",))])
def test_a_tree_is_listed_and_read(root, tls, without):
    with ftp_server(root, "right", tls, without) as fields, ftp.connected(server(fields)) as tree:
        assert list(tree.days(1, date(2024, 9, 2))) == [(date(2024, 9, 2), "01/2024/09/02")]
        assert list(tree.days(2, date(2024, 9, 2))) == []
        assert tree.signatures("01/2024/09/02")["012024090208.txt.zip"].startswith("7 20")
        assert tree.content("01/2024/09/02/012024090208.txt.zip") == b"content"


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
