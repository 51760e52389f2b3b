"""Two installations on one driven clock, with a post office between them."""

from contextlib import contextmanager

import pytest

from gridledger_common.local.supervisor import LocalPlatform
from tests.system.exchange.desk import Desk
from tests.system.exchange.field import PASSWORD, Clock, PostOffice
from tests.system.exchange.installation import Installation


@pytest.fixture(scope="module")
def clock(tmp_path_factory):
    return Clock(tmp_path_factory.mktemp("clock") / "now", "2021-10-29 12:00")


@pytest.fixture(scope="module")
def post(clock):
    with PostOffice(clock) as office:
        yield office


class MeteringOnly(LocalPlatform):
    def start(self, *names):
        super().start(*(each for each in names if each not in ("capacity", "ancillary")))


@contextmanager
def installed(folder, clock, env):
    platform = MeteringOnly(folder, env={**env, "GRIDLEDGER_CLOCK_FILE": str(clock.file)})
    with platform, Installation(platform, clock) as installation:
        yield installation


@pytest.fixture(scope="module")
def river(tmp_path_factory, clock):
    """Its secrets are in variables."""
    secrets = {"MAIL": PASSWORD, "WRONG": "guess", "AMR": "token-1"}
    env = {f"GRIDLEDGER_SECRET_{name}": value for name, value in secrets.items()}
    with installed(tmp_path_factory.mktemp("side"), clock, env) as installation:
        yield installation


@pytest.fixture(scope="module")
def lake(tmp_path_factory, clock):
    """Its secret is in a file."""
    secrets = tmp_path_factory.mktemp("secrets")
    (secrets / "mail.secret").write_text(f"{PASSWORD}\r\n")
    env = {"GRIDLEDGER_SECRETS_DIR": str(secrets)}
    with installed(tmp_path_factory.mktemp("side"), clock, env) as installation:
        yield installation


@pytest.fixture
def desk(river, clock, post):
    post.fate = lambda recipient, mail: "deliver"
    made = Desk(river, clock, post)
    yield made
    made.side.end_scheduled_jobs(made.market)
