"""Checks of the deployment files. `make test-deploy` fetches the programs that they need."""

import subprocess

import pytest
import yaml

from tests.conftest import ROOT

TOOLS = ROOT / ".tools" / "cluster" / "bin"


def run(program, *arguments, status=0, **more):
    done = subprocess.run(
        [TOOLS / program, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True, **more
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="session")
def manifests():
    return list(yaml.safe_load_all(run("kubectl", "kustomize", "k8s/overlays/small")))
