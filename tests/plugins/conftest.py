"""Two outside packages, each built and installed apart. A process has them only by its PYTHONPATH."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import ROOT, Command

EXAMPLE, EDITION = ROOT / "examples" / "grid-areas", Path(__file__).parent / "reserves-2027"


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install = [Path(sys.executable).parent / "uv", "pip", "install", "--quiet", "--python", sys.executable]
    subprocess.run(
        [*install, "--no-deps", "--target", folder, EXAMPLE, EDITION],
        env={**os.environ, "UV_SYSTEM_CERTS": "1"},
        check=True,
    )
    return folder


@pytest.fixture(scope="session")
def with_plugins(site):
    return Command({**os.environ, "PYTHONPATH": str(site)})


@pytest.fixture(scope="session")
def suite(real_data):
    return sorted((real_data / "energinet").glob("given_*"))


def grid_areas(site, *arguments, **variables):
    """The example's own command."""
    env = {**os.environ, "PYTHONPATH": str(site), **variables}
    return Command(env).run([site / "bin" / "grid-areas", *arguments])


def all_agree(suite):
    """What that command prints if it has compared every row of every file."""
    counts = {
        folder.name: sum(len(path.read_text().splitlines()) - 1 for path in folder.glob("then/*/*.csv"))
        for folder in suite
    }
    assert len(counts) >= 7
    return "".join(f"{name}: {count} rows, 0 differences\n" for name, count in counts.items())
