"""The command that applies attestations."""

from typing import Annotated

import typer

from gridledger_cli.connection import connect
from gridledger_cli.output import Json, print_json, print_listed, say
from gridledger_cli.records import Reason

app = typer.Typer()


@app.command()
def apply_attestation(
    run: str,
    attestation: Annotated[str | None, typer.Option(help="Only the attestation with this code.")] = None,
    reason: Reason = "",
    as_json: Json = False,
) -> None:
    """Put the accepted results of a run of `attestation` into the register."""
    reply = connect().registry.apply_attestation(run, attestation=attestation, reason=reason)
    if as_json:
        print_json(reply)
        return
    columns = ["attestation", "asset", "parameter", "value", "first_day"]
    print_listed("attested_values", reply["attested_values"], columns, as_json=False)
    say(f"{reply['changed_count']} values changed" if reply["changed_count"] else "Nothing changed")
