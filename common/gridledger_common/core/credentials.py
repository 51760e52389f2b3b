"""The secrets that records name. A record never holds one, and can reach only those set aside for it."""

import os
import re
import ssl
from pathlib import Path
from typing import Annotated

from dotenv import dotenv_values
from pydantic import AfterValidator

from gridledger_common.core.errors import NotReady
from gridledger_common.core.fields import Text

# None of a service's own keys has this prefix or this suffix.
VARIABLE_PREFIX = "GRIDLEDGER_SECRET_"
FOLDER_VARIABLE = "GRIDLEDGER_SECRETS_DIR"
ENV_FILE_VARIABLE = "GRIDLEDGER_ENV_FILE"
FILE_SUFFIX = ".secret"


def _name(name: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise ValueError("expected a secret's name in small letters, digits and '_', not the secret")
    return name


def _certificate(pem: str) -> str:
    try:
        ssl.create_default_context(cadata=pem)
    except (ssl.SSLError, ValueError, TypeError):
        raise ValueError("expected a certificate in PEM form") from None
    return pem


SecretName = Annotated[str, AfterValidator(_name)]
TrustedCertificate = Annotated[Text, AfterValidator(_certificate)]


def _variables() -> dict[str, str]:
    """The process's variables, over those of its file. An empty one counts as unset."""
    try:
        path = os.environ.get(ENV_FILE_VARIABLE)
        # A `$` in a password is part of it.
        in_file = dotenv_values(path, interpolate=False, encoding="utf-8-sig") if path else {}
    except (OSError, UnicodeError):
        raise NotReady(f"{ENV_FILE_VARIABLE} cannot be read as UTF-8 text") from None
    return {name: value for name, value in (*in_file.items(), *os.environ.items()) if value}


def secret_named(name: str, *, one_line: bool = True) -> str:
    """It is read at each use, so a changed file needs no restart."""
    variable, variables = VARIABLE_PREFIX + _name(name).upper(), _variables()
    value, folder = variables.get(variable, ""), variables.get(FOLDER_VARIABLE)
    if not value and folder and (file := Path(folder, name + FILE_SUFFIX)).exists():
        try:
            value = file.read_text(encoding="utf-8-sig").strip("\r\n")
        except (OSError, UnicodeError):
            raise NotReady(f"{file.name} in {FOLDER_VARIABLE} cannot be read as UTF-8 text") from None
    if not value:
        places = f"{variable}, or the file {name}{FILE_SUFFIX} in the folder {FOLDER_VARIABLE}"
        raise NotReady(f"the secret {name!r} is not set; give the service {places}")
    if one_line and not value.isprintable():
        raise NotReady(f"the secret {name!r} must be one line")
    return value
