"""The registry's gRPC server."""

from typing import Annotated

from pydantic import Field, SecretStr

from gridledger_common.api.process import Blueprint
from gridledger_common.config import ProcessConfig
from gridledger_common.store.database import Database
from gridledger_registry.api import attestation, identity, limits, upkeep
from gridledger_registry.domain import DOMAIN
from gridledger_registry.jobs.expiry import EXPIRY
from gridledger_registry.operations import certificates, keys, master_data

Secret = Annotated[SecretStr, Field(min_length=32)]


class RegistryConfig(ProcessConfig):
    service_keys: dict[str, Secret] = {}
    """Each other service's key, by its name, as JSON."""
    first_key: Secret | None = None


def _identity(database: Database) -> keys.OwnIdentity:
    config = RegistryConfig.from_environment()
    if config.first_key:
        keys.add_first_key(database, config.first_key.get_secret_value())
    return keys.OwnIdentity(
        database, {name: key.get_secret_value() for name, key in config.service_keys.items()}
    )


BLUEPRINT = Blueprint(
    DOMAIN,
    {
        **attestation.HANDLERS,
        **identity.HANDLERS,
        **limits.HANDLERS,
        **upkeep.HANDLERS,
    },
    checks=[master_data.check, certificates.check],
    duties=[EXPIRY],
    identity=_identity,
)
