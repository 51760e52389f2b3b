"""The database of each release is restored, migrated and read by this one."""

import os

from gridledger_common.local.supervisor import LocalPlatform
from tests.conftest import Command
from tests.promises.freeze import answer_to, http_client
from tests.promises.releases import each_release, load, losses


@each_release
def test_its_database_gives_the_same_answers_and_replays(release, command, tmp_path):
    stored = load(release, "installation")
    command("restore", release / "database.dump", "--data", tmp_path / "data")
    with LocalPlatform(tmp_path / "data") as platform, http_client(platform.url, stored["key"]) as http:
        present = {path: answer_to(http, path) for path in stored["answers"]}
        assert list(losses(stored["answers"], present)) == []

        remote = Command(os.environ | {"GRIDLEDGER_URL": platform.url, "GRIDLEDGER_KEY": platform.key})
        story = remote.json("audit", "--holder", "AUDIT")["entries"]
        assert [(entry["action"], entry["key_holder"]) for entry in story] == [("CreateKey", "auditor")]
        verified = remote.json("verify")["services"]
        assert [(each["statements"] > 0, each["breaks"]) for each in verified] == [(True, [])] * 4
        assert remote.json("recheck")["statements"] == []
