"""The data folder of a local platform: its secrets, its address and its lock."""

import fcntl
import json
import os
import time
from pathlib import Path
from typing import Any

from gridledger_common.core.access import new_secret
from gridledger_common.core.errors import Conflict, Place, Refused

LOCK_WAIT_SECONDS = 10


def default_folder(name: str = "data") -> Path:
    home = os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share"
    return Path(os.environ.get("GRIDLEDGER_DATA") or Path(home) / "gridledger" / name)


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def create(self) -> None:
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.path / "lock").touch(0o600)
        except OSError as error:
            raise Refused(f"cannot be the data folder: {error.strerror}", Place(str(self.path))) from None

    def lock(self) -> int:
        """A handle that keeps other platforms out for as long as any process has it open."""
        self.create()
        (self.path / "logs").mkdir(exist_ok=True)
        handle = os.open(self.path / "lock", os.O_RDWR)
        # The processes of a platform that was killed need a moment to go.
        deadline = time.monotonic() + LOCK_WAIT_SECONDS
        while True:
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return handle
            except BlockingIOError:
                if time.monotonic() > deadline:
                    os.close(handle)
                    raise Conflict(f"a platform is already running on {self.path}") from None
                time.sleep(0.1)

    def running_databases(self) -> dict[str, str]:
        """The URLs of a platform that is up on this folder: `admin`, and each service's."""
        if not (urls := self.read("running").get("databases")):
            return {}
        with (self.path / "lock").open() as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return dict(urls)
        return {}

    def secret(self, name: str) -> str:
        """A secret that is made at its first use and then kept."""
        known = self.read("secrets")
        if name not in known:
            known[name] = new_secret()
            self.write("secrets", known)
        return str(known[name])

    def read(self, name: str) -> dict[str, Any]:
        path = self.path / f"{name}.json"
        return dict(json.loads(path.read_text())) if path.exists() else {}

    def write(self, name: str, content: dict[str, Any]) -> None:
        self.write_text(f"{name}.json", json.dumps(content, indent=2))

    def write_text(self, name: str, text: str) -> None:
        unfinished = self.path / f"{name}.new"
        with os.fdopen(os.open(unfinished, os.O_CREAT | os.O_WRONLY | os.O_TRUNC, 0o600), "w") as stream:
            stream.write(text)
            stream.flush()
            os.fsync(stream.fileno())
        unfinished.replace(self.path / name)

    def log(self, name: str) -> Path:
        return self.path / "logs" / f"{name}.log"
