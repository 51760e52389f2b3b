"""`gridledger signing`: a party pins the operator's keys, and the operator rotates and revokes them."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from gridledger_cli.connection import Services, apis_of
from gridledger_cli.output import Json, print_listed, say, warn
from gridledger_cli.pinned_keys import KEYS_FILE, KeysFile, pinned_keys
from gridledger_cli.proofs import verified
from gridledger_cli.records import Reason
from gridledger_cli.servers import Data
from gridledger_common.core.errors import Conflict, Place, Refused, parsed
from gridledger_common.core.text import InputFile
from gridledger_common.local.folder import DataFolder, default_folder

app = typer.Typer(help="The keys that sign statements.")
PublicKey = Annotated[str, typer.Argument(help="ed25519: and 64 hexadecimal digits.")]


def _public_key(text: str) -> str:
    from gridledger_common.core.signatures import parse_public_key

    return parsed("key", parse_public_key, text)


def _states(services: list[str] | None) -> dict[tuple[str, str], list[str]]:
    """The services in which each key has each state. They differ while a new key is rolled out."""
    states = defaultdict(list)
    for name, api in apis_of(services).items():
        for key in api.list_signing_keys()["keys"]:
            states[key["public_key"], key["state"]].append(name)
    return states


@app.command("keys")
def list_keys(services: Services = None, file: KeysFile = None, as_json: Json = False) -> None:
    """List the installation's public keys. Status 1 if one that you have pinned was revoked."""
    pinned, states = pinned_keys(file) or {}, _states(services)
    rows = [
        {"public_key": key, "state": state, "services": names, "pinned": key in pinned}
        for (key, state), names in states.items()
    ]
    print_listed("keys", rows, ["public_key", "state", "services", *(["pinned"] if file else [])], as_json)
    revoked = [key for key in pinned if (key, "revoked") in states]
    warn(f"{key} was revoked; remove it with `gridledger signing unpin`" for key in revoked)
    raise typer.Exit(1 if revoked else 0)


def _rewrite(file: Path, key: str, new_lines: list[str]) -> None:
    """Put lines in place of a key's own. The file's other keys and comments stay."""
    lines = InputFile.open(file).text().splitlines() if file.exists() else []
    kept = [line for line in lines if line.lower().split()[:1] != [key]]
    try:
        file.write_text("".join(f"{line}\n" for line in (*kept, *new_lines)), encoding="utf-8")
    except OSError as error:
        raise Refused(f"cannot be written: {error.strerror}", Place(str(file))) from None


@app.command()
def pin(
    key: PublicKey,
    file: Annotated[Path, KEYS_FILE],
    name: Annotated[str, typer.Option(help="Whose key it is. `replay` shows this name.")] = "",
) -> None:
    """Trust a key that the operator has given you. Never take one from a bundle. No server is needed."""
    key = _public_key(key)
    # Reading it first refuses a file that is something else.
    known = (pinned_keys(file) or {}) if file.exists() else {}
    _rewrite(file, key, [" ".join([key, *(name or known.get(key, "")).split()])])
    say(f"Pinned {key} in {file}")


@app.command()
def unpin(key: PublicKey, file: Annotated[Path, KEYS_FILE]) -> None:
    """Stop trusting a key. Keep a retired one, which the statements of its time need."""
    if (key := _public_key(key)) not in (pinned_keys(file) or {}):
        raise Refused(f"{key} is not pinned here", Place(str(file)))
    _rewrite(file, key, [])
    say(f"Removed {key} from {file}")


@app.command()
def rotate(data: Data = None) -> None:
    """Replace the private key in the data folder, or in the folder of `provision`."""
    from gridledger_common.local.environments import rotate_signing_key

    say(rotate_signing_key(DataFolder(data or default_folder())))
    say("Send this public key to the parties. The services sign with it once they are started again.")


@app.command()
def sign(reason: Reason, services: Services = None, as_json: Json = False) -> None:
    """Sign with the current key the statements that it has not signed, once `verify` finds no break."""
    apis = apis_of(services)
    if breaks := [found for name, api in apis.items() for found in verified(name, api, None)["breaks"]]:
        raise Conflict("\n".join(["nothing was signed, as the history does not hold:", *breaks]))
    rows = [{"service": name, **api.sign_statements(reason=reason)} for name, api in apis.items()]
    print_listed("services", rows, ["service", "signed_count", "public_key"], as_json)


@app.command()
def revoke(key: PublicKey, reason: Reason, services: Services = None) -> None:
    """Tell the parties that a key has leaked. Rotate it first, and `sign` afterwards."""
    key, states = _public_key(key), _states(services)
    if current := states.get((key, "current")):
        raise Conflict(
            f"the key is current in {', '.join(current)}; rotate it and restart the services first"
        )
    if key not in {known for known, _ in states}:
        raise Refused(f"{key} has signed nothing here; `gridledger signing keys` lists those that have")
    for api in apis_of(services).values():
        api.revoke_signing_key(public_key=key, reason=reason)
    say(f"Revoked {key}. Run `gridledger signing sign`, and have the parties unpin it.")
