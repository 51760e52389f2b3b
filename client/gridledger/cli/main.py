"""The command's root. Commands import what they need when they run, so `--help` stays quick."""

import os
import sys
from importlib import import_module

import typer

from gridledger import SERVICES
from gridledger.cli import rules
from gridledger.cli.output import printable
from gridledger_common.errors import GridledgerError

REFUSED_STATUS = 2

app = typer.Typer(
    help="Metered energy, delivered capacity and reserves, computed from evidence and explained by clause.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("rules")(rules.rules)
for service in SERVICES:
    group: typer.Typer = import_module(f"gridledger_{service}.cli").app
    app.add_typer(group, name=service, no_args_is_help=True)


def main() -> None:
    try:
        app()
    except GridledgerError as error:
        for line in str(error).splitlines():
            print(f"error: {printable(line)}", file=sys.stderr)
        sys.exit(REFUSED_STATUS)
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Keep Python from complaining when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
