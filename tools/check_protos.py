"""Lint the contracts with buf. Google's protos come from the installed packages, not from a registry."""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from stubs import PROTO, include_folders

# As in Google's own APIs, an RPC returns the resource itself, and RPCs share their requests.
_NOT_OUR_STYLE = ["RPC_REQUEST_RESPONSE_UNIQUE", "RPC_REQUEST_STANDARD_NAME", "RPC_RESPONSE_STANDARD_NAME"]
_CONFIG = {
    "version": "v2",
    "lint": {"use": ["STANDARD", "COMMENT_RPC", "COMMENT_SERVICE"], "except": _NOT_OUR_STYLE},
}


def lint(buf: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        module = Path(shutil.copytree(PROTO, Path(scratch) / "proto"))
        (module / "google" / "api").mkdir(parents=True)
        for name in ("annotations", "http", "field_behavior"):
            shutil.copy(include_folders()[-1] / "google" / "api" / f"{name}.proto", module / "google" / "api")
        (module / "buf.yaml").write_text(json.dumps(_CONFIG))
        return subprocess.run([buf.resolve(), "lint", "--path", "gridledger"], cwd=module).returncode


if __name__ == "__main__":
    sys.exit(lint(Path(sys.argv[1])))
