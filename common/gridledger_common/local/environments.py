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
    secret, variable = new_secret(), "GRIDLEDGER_SIGNING_KEY="
    folder.write("secrets", known | {"signing_key": secret})
    for service in SERVICES:
        if (file := folder.path / f"{service}.env").exists():
            others = [line for line in file.read_text().splitlines() if not line.startswith(variable)]
            folder.write_text(file.name, "\n".join([*others, variable + secret, ""]))
    return public_signing_key(folder)


def write_env_files(folder: DataFolder, admin_url: str) -> dict[str, str]:
    """Provision the database, write SERVICE.env for each service, and give their URLs."""
    folder.create()
    urls = provision_for(folder, admin_url)
    for service in SERVICES:
        variables = secret_variables(folder, service, urls)
        folder.write_text(f"{service}.env", "".join(f"{name}={value}\n" for name, value in variables.items()))
    return urls
