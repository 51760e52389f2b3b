"""The secret part of each service's environment: its database URL and its keys."""

import json
from collections.abc import Mapping

from gridledger import SERVICES
from gridledger_common.core.access import new_secret
from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.signatures import SigningKey
from gridledger_common.local.folder import DataFolder
from gridledger_common.local.provision import provision


def provision_for(folder: DataFolder, admin_url: str) -> dict[str, str]:
    """The folder keeps the passwords, so doing it again changes nothing."""
    return provision(admin_url, {service: folder.secret(f"{service}_password") for service in SERVICES})


def secret_variables(folder: DataFolder, service: str, database_urls: Mapping[str, str]) -> dict[str, str]:
    own = {"DATABASE_URL": database_urls[service], "SERVICE_KEY": folder.secret(f"{service}_key")}
    own["SIGNING_KEY"] = folder.secret("signing_key")
    if service == "registry":
        keys = {service: folder.secret(f"{service}_key") for service in SERVICES}
        own |= {
            "SERVICE_KEYS": json.dumps(keys, separators=(",", ":")),
            "FIRST_KEY": folder.secret("first_key"),
        }
    return {f"GRIDLEDGER_{name}": value for name, value in own.items()}


def public_signing_key(folder: DataFolder) -> str:
    return SigningKey(folder.secret("signing_key")).public_key


def rotate_signing_key(folder: DataFolder) -> str:
    """Give the new public key. The old private key is not kept: its signatures need only the public one."""
    if not (known := folder.read("secrets")):
        raise Refused(
            "it holds no installation's secrets; give their folder as --data", Place(str(folder.path))
        )
    secret = new_secret()
    folder.write("secrets", known | {"signing_key": secret})
    for service in SERVICES:
        if (folder.path / f"{service}.env").exists():
            _set_variables(folder, service, {"GRIDLEDGER_SIGNING_KEY": secret})
    return public_signing_key(folder)


def write_env_files(folder: DataFolder, admin_url: str) -> dict[str, str]:
    """Provision the database, write SERVICE.env for each service, and give their URLs."""
    folder.create()
    urls = provision_for(folder, admin_url)
    for service in SERVICES:
        _set_variables(folder, service, secret_variables(folder, service, urls))
    return urls


def _set_variables(folder: DataFolder, service: str, variables: Mapping[str, str]) -> None:
    """Other lines of SERVICE.env stay: an operator may have put passwords there."""
    file = folder.path / f"{service}.env"
    lines = file.read_text(encoding="utf-8-sig").splitlines() if file.exists() else []
    others = [line for line in lines if line.partition("=")[0] not in variables]
    own = [f"{name}={value}" for name, value in variables.items()]
    folder.write_text(file.name, "\n".join([*others, *own, ""]))
