"""Lint the contracts with buf, and hold them to each stored release. With a folder, store them there."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stubs import PROTO, ROOT, include_folders

RELEASES = ROOT / "tests" / "promises" / "releases"
IMAGE = "contracts.binpb.gz"
# As in Google's own APIs, an RPC returns the resource itself, and RPCs share their requests.
_NOT_OUR_STYLE = ["RPC_REQUEST_RESPONSE_UNIQUE", "RPC_REQUEST_STANDARD_NAME", "RPC_RESPONSE_STANDARD_NAME"]
_CONFIG = {
    "version": "v2",
    "lint": {"use": ["STANDARD", "COMMENT_RPC", "COMMENT_SERVICE"], "except": _NOT_OUR_STYLE},
    # Python imports a message from the module of its file, so it may not move.
    "breaking": {"use": ["FILE"], "ignore": ["google"]},
}


@contextmanager
def _module() -> Iterator[Path]:
    """Google's protos come from the installed packages, not from a registry."""
    with tempfile.TemporaryDirectory() as scratch:
        module = Path(shutil.copytree(PROTO, Path(scratch) / "proto"))
        (module / "google" / "api").mkdir(parents=True)
        for name in ("annotations", "http", "field_behavior"):
            shutil.copy(include_folders()[-1] / "google" / "api" / f"{name}.proto", module / "google" / "api")
        (module / "buf.yaml").write_text(json.dumps(_CONFIG))
        yield module


def check(buf: Path) -> int:
    commands = [["lint", "--path", "gridledger"]]
    commands += [["breaking", "--against", str(release.resolve() / IMAGE)] for release in RELEASES.iterdir()]
    with _module() as module:
        return max(subprocess.run([buf, *command], cwd=module).returncode for command in commands)


def store(buf: Path, release: Path) -> int:
    with _module() as module:
        command = [buf, "build", "--exclude-source-info", "--output", release / IMAGE]
        return subprocess.run(command, cwd=module).returncode


if __name__ == "__main__":
    program, *folder = (Path(each).resolve() for each in sys.argv[1:])
    sys.exit(store(program, *folder) if folder else check(program))
