"""The operator's public keys that a party trusts, as its commands are given them."""

from pathlib import Path
from typing import Annotated

import typer

from gridledger_common.core.errors import parsed
from gridledger_common.core.text import InputFile

KEYS_FILE = typer.Option(
    "--keys", envvar="GRIDLEDGER_OPERATOR_KEYS", help="The file of the operator's public keys that you trust."
)
KeysFile = Annotated[Path | None, KEYS_FILE]
Keys = Annotated[
    list[str] | None,
    typer.Option("--key", help="A public key of the operator that you trust. Can be repeated."),
]


def pinned_keys(file: Path | None, keys: list[str] | None = None) -> dict[str, str] | None:
    """None if no proof is asked for. A file that has no key left still asks for it."""
    if file is None and not keys:
        return None
    from gridledger_common.core.signatures import parse_public_key
    from gridledger_common.ledger.statements.origin import read_pinned

    given = {parsed("--key", parse_public_key, key): "" for key in keys or ()}
    return given | (read_pinned(InputFile.open(file)) if file else {})
