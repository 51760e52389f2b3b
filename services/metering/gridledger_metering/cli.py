"""The metering commands that need no server."""

import typer

app = typer.Typer(help="Energy that crossed a boundary.")
