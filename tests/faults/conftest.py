"""Faults, on processes and a database that these tests start themselves."""

import os

import pytest

from tests.faults.installation import Postgres

# PostgreSQL is started while other threads make calls, and gRPC's handlers for a fork then crash the child.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"


@pytest.fixture(scope="session")
def postgres(tmp_path_factory):
    server = Postgres(tmp_path_factory.mktemp("faults") / "postgres")
    server.start()
    server.skip_flushes()
    yield server
    server.stop()


def pytest_configure(config):
    config.addinivalue_line("markers", "long: the short run leaves it out")
