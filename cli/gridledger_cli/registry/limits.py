"""The command that registers limits."""

import typer

from gridledger_cli.connection import connect
from gridledger_cli.output import Json, print_json, print_listed, say
from gridledger_cli.records import Reason

app = typer.Typer()


@app.command()
def register_limits(run: str, reason: Reason = "", as_json: Json = False) -> None:
    """Register the limits that a fresh run of plant_limits worked out."""
    reply = connect().registry.register_limits(run, reason=reason)
    if as_json:
        print_json(reply)
        return
    columns = ["group", "month", "limits_mw", "proved_baseline_mw", "run"]
    print_listed("registered_limits", reply["registered_limits"], columns, False)
    say(f"{reply['changed_count']} added or replaced")
