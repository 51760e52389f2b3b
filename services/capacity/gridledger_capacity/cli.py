"""The capacity commands that need no server."""

import typer

app = typer.Typer(help="Capacity that stood ready.")
