"""The ancillary commands that need no server."""

import typer

app = typer.Typer(help="Reserves that were delivered.")
