"""`gridledger SERVICE calculate`: any installed calculation, with no server."""

from pathlib import Path
from typing import Annotated

import typer

from gridledger_cli.connection import Commands, service_name
from gridledger_cli.output import (
    Explain,
    Json,
    Options,
    Settings,
    pairs,
    print_explanation,
    print_json,
    say,
    warned,
)
from gridledger_cli.runs import Names, Span, Subjects, print_figures
from gridledger_common.core.text import InputFile


def calculate(
    context: typer.Context,
    calculation: str,
    period: Span,
    files: Annotated[list[Path], typer.Argument(help="As for imports, in order: master data come first.")],
    subject: Subjects = None,
    name: Names = None,
    option: Options = None,
    settings: Settings = None,
    now: Annotated[str | None, typer.Option(metavar="TIME", help="Calculate as at this time.")] = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Calculate from files alone. No server is needed."""
    from gridledger_common.files import offline

    calculated = offline.calculate(
        service_name(context),
        calculation,
        period,
        [InputFile.open(path) for path in files],
        subjects=subject or (),
        options=pairs(option, "--option"),
        settings=pairs(settings, "--set"),
        now=now,
    )
    shown = [
        (row._asdict(), figure)
        for outcome in calculated.outcomes
        for row, figure in zip(outcome.rows(), outcome.figures, strict=True)
        if not name or row.name in name
    ]
    warnings, rows = warned(calculated.warnings), [row for row, _ in shown]
    trees = [figure.explanation().as_json() for _, figure in shown if explain]
    if as_json:
        print_json({"figures": rows, "warnings": warnings} | ({"explanations": trees} if explain else {}))
        return
    print_figures(rows)
    for row, tree in zip(rows, trees, strict=False):
        say(f"\n{row['key']}")
        print_explanation(tree)


COMMANDS: Commands = {"calculate": calculate}
