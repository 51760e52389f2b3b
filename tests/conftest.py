import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
COMMAND = str(Path(sys.executable).parent / "gridledger")


@pytest.fixture(scope="session")
def real_data():
    """Other people's files. They carry no licence, so they live beside the repository."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real data are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


class Command:
    """Runs `gridledger` as a user does."""

    def __init__(self, env=None):
        self.env = env

    def __call__(self, *arguments, status=0):
        done = subprocess.run(
            [COMMAND, *map(str, arguments)], capture_output=True, text=True, env=self.env, check=False
        )
        assert done.returncode == status, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def json(self, *arguments):
        return json.loads(self(*arguments, "--json").stdout)


@pytest.fixture(scope="session")
def command():
    return Command()
