"""What a process takes from its machine: secrets, and only the zones that tzdata lacks."""

import os
import subprocess
import sys
from importlib.resources import files

import pytest

from gridledger_common.core.credentials import secret_named
from gridledger_common.core.errors import NotReady
from gridledger_common.local import environments
from gridledger_common.local.folder import DataFolder
from gridledger_common.market.markets import lacks_moved_days


def test_secrets_come_from_the_env_file_too(tmp_path, monkeypatch):
    (tmp_path / "hill.secret").write_text("from the folder\n")
    lines = [
        "GRIDLEDGER_SECRET_MAIL='p${HOME} #1'",
        "GRIDLEDGER_SECRET_AMR=old",
        f"GRIDLEDGER_SECRETS_DIR={tmp_path}",
        "GRIDLEDGER_SERVICE_KEY=own",
    ]
    (tmp_path / "metering.env").write_text("\r\n".join(lines), encoding="utf-8-sig")
    monkeypatch.setenv("GRIDLEDGER_ENV_FILE", str(tmp_path / "metering.env"))
    monkeypatch.setenv("GRIDLEDGER_SECRET_AMR", "new")
    monkeypatch.setenv("GRIDLEDGER_SECRET_MAIL", "")
    assert [secret_named(name) for name in ("mail", "amr", "hill")] == [
        "p${HOME} #1",
        "new",
        "from the folder",
    ]
    with pytest.raises(NotReady, match="is not set"):
        secret_named("service_key")


def test_provisioning_again_keeps_an_operators_passwords(tmp_path, monkeypatch):
    monkeypatch.setattr(environments, "provision", lambda url, passwords: dict.fromkeys(passwords, url))
    folder, file = DataFolder(tmp_path), tmp_path / "metering.env"
    environments.write_env_files(folder, "postgresql://old")
    file.write_text(file.read_text() + "GRIDLEDGER_SECRET_MAIL=word\n")
    environments.write_env_files(folder, "postgresql://new")
    monkeypatch.setenv("GRIDLEDGER_ENV_FILE", str(file))
    assert secret_named("mail") == "word"
    assert [line for line in file.read_text().split() if "URL" in line] == [
        "GRIDLEDGER_DATABASE_URL=postgresql://new"
    ]


def test_the_machines_zone_data_are_not_used(tmp_path):
    (tmp_path / "Europe").mkdir()
    (tmp_path / "Europe/Kyiv").write_bytes(files("tzdata").joinpath("zoneinfo/Asia/Tokyo").read_bytes())
    show = "print(datetime(2026, 1, 1, tzinfo=ZoneInfo('Europe/Kyiv')).utcoffset())"
    imports = "from datetime import datetime; from zoneinfo import ZoneInfo"
    program = f"{imports}; {show}; import gridledger_common; {show}"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONTZPATH": str(tmp_path)}, text=True
    )
    assert printed.split() == ["9:00:00", "2:00:00"]


def test_a_zone_that_only_the_machine_has_keeps_its_name_and_meaning(tmp_path):
    zones = {
        "localtime": "Asia/Tokyo",
        "posixrules": "America/New_York",
        "posix/Europe/Kyiv": "Europe/Kyiv",
        "right/Europe/Moscow": "Europe/Moscow",
    }
    for name, source in zones.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(files("tzdata").joinpath(f"zoneinfo/{source}").read_bytes())
    program = f"""
from datetime import datetime
from gridledger_common.market.markets import Market
for name in {list(zones)}:
    market = Market.model_validate(dict(code="ua", zone=name))
    print(market.zone, datetime(2026, 1, 1, tzinfo=market.tz).strftime("%z"))
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONTZPATH": str(tmp_path)}, text=True
    )
    assert printed.splitlines() == [
        "localtime +0900",
        "posixrules -0500",
        "posix/Europe/Kyiv +0200",
        "right/Europe/Moscow +0300",
    ]


def test_only_a_year_that_awaits_its_decree_lacks_moved_days():
    asked = [("RU", 2026), ("RU", 2090), ("UA", 2090), (None, 2090)]
    assert [lacks_moved_days(*each) for each in asked] == [False, True, False, False]
