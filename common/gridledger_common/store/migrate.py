"""A service's Alembic history: the branch that all share, and one of its own if it has tables of its own."""

from importlib.resources import files
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script.revision import ResolutionError
from alembic.util import CommandError

from gridledger_common.core.errors import Conflict
from gridledger_common.store.database import Database

_SHARED = Path(__file__).parent / "migrations"


def alembic_config(service: str) -> Config:
    own = Path(str(files(f"gridledger_{service}"))) / "store" / "migrations"
    folders = [_SHARED / "versions", *([own] if own.is_dir() else [])]
    config = Config()
    config.set_main_option("script_location", str(_SHARED).replace("%", "%%"))
    config.set_main_option("path_separator", "newline")
    config.set_main_option("version_locations", "\n".join(map(str, folders)).replace("%", "%%"))
    return config


def migrate(database: Database) -> None:
    """Bring the schema up to this release, in one transaction. Replicas take turns."""
    with database.transaction() as transaction:
        turn = sa.func.pg_advisory_xact_lock(sa.func.hashtext(f"gridledger migrate {database.service}"))
        transaction.execute(sa.select(turn))
        config = alembic_config(database.service)
        config.attributes["connection"] = transaction.connection
        try:
            command.upgrade(config, "heads")
        except CommandError as error:
            if not isinstance(error.__cause__, ResolutionError):
                raise
            raise Conflict(
                f"the schema {database.service} comes from a later release; run that one, "
                "or restore a backup from before the upgrade"
            ) from None
