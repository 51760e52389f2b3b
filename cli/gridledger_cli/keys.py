"""`gridledger keys`."""

from typing import Annotated

import typer

from gridledger_cli.connection import connect
from gridledger_cli.output import Json, print_json, print_listed, print_table, say
from gridledger_cli.records import Reason

app = typer.Typer(help="API keys.")


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="The person or system that will hold it.")],
    role: Annotated[str, typer.Option(help="operator, participant or auditor.")],
    party: Annotated[list[str] | None, typer.Option(help="A participant's party. Can be repeated.")] = None,
    service: Annotated[list[str] | None, typer.Option(help="Limit it to a service. Can be repeated.")] = None,
    action: Annotated[
        list[str] | None, typer.Option(help="Limit it to read, submit, publish or administer.")
    ] = None,
    expires_at: str | None = None,
    as_json: Json = False,
) -> None:
    """Make a key. Its secret is shown this once."""
    key = connect().registry.create_key(
        name=name, role=role, parties=party, services=service, actions=action, expires_at=expires_at
    )
    if as_json:
        print_json(key)
    else:
        say(f"{key['id']} for {key['name']}. Keep the secret now; it is not shown again:\n{key['secret']}")


@app.command("list")
def list_keys(as_json: Json = False) -> None:
    """List keys."""
    columns = [
        "id",
        "name",
        "role",
        "parties",
        "services",
        "actions",
        "expires_at",
        "last_used_at",
        "revoked",
    ]
    print_listed("keys", connect().registry.list_keys(), columns, as_json)


@app.command()
def revoke(id: str, reason: Reason = "") -> None:
    """End a key."""
    say(f"Revoked the key of {connect().registry.revoke_key(id, reason=reason)['name']}")


@app.command()
def rotate(
    id: str,
    overlap_hours: Annotated[int, typer.Option(min=0, help="How long the old key still works.")] = 24,
    expires_at: str | None = None,
) -> None:
    """Make a key's successor, with the same holder and rights."""
    key = connect().registry.rotate_key(id, overlap_hours=overlap_hours, expires_at=expires_at)
    say(f"{key['id']} for {key['name']}. Keep the secret now; it is not shown again:\n{key['secret']}")


@app.command()
def whoami(as_json: Json = False) -> None:
    """Show whose key is in use, and what it may do."""
    caller = connect().registry.get_caller()
    if as_json:
        print_json(caller)
    else:
        print_table(
            ["field", "value"], [(name, value) for name, value in caller.items() if name != "holdings"]
        )
