"""Commands that set figures side by side."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gridledger_cli.connection import Commands, service_of
from gridledger_cli.money import print_causes, print_costs, with_minor_digits
from gridledger_cli.output import (
    Explain,
    Json,
    Options,
    Settings,
    pairs,
    print_explanation,
    print_json,
    print_listed,
    say,
    say_if_cut,
    warn,
)
from gridledger_cli.records import print_changes
from gridledger_cli.runs import Names, Party, Span, Subjects
from gridledger_cli.statements import print_lines
from gridledger_common.core.errors import Fault
from gridledger_common.core.text import InputFile

_EXPLAINED_AT_ONCE = 100


def diff(
    context: typer.Context, old_run: str, new_run: str, subject: Subjects = None, as_json: Json = False
) -> None:
    """Show the figures that differ between two runs, and the inputs and settings behind them."""
    result = service_of(context).diff_runs(new_run, old_run=old_run, subjects=subject)
    if as_json:
        print_json(result)
        return
    print_lines(result["lines"])
    say_if_cut(len(result["lines"]), result["changed_count"])
    print_changes(result["inputs"], "\nInputs that differ")
    for item in (*result["settings"], *filter(None, [result["release"]])):
        say(f"{item['field']}: {item['old'] or 'not used'} → {item['new'] or 'not used'}")


def what_if(
    context: typer.Context,
    calculation: str,
    subject: str,
    period: Span,
    file: Annotated[
        Path | None, typer.Argument(help="Records to add or change, as an import takes them.")
    ] = None,
    settings: Settings = None,
    without: Annotated[list[str] | None, typer.Option(metavar="KIND/KEY", help="Leave a record out.")] = None,
    name: Names = None,
    option: Options = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Show what a change of inputs or settings would do to one asset's figures. Nothing is stored.

    With no change, show the figures as they stand.
    """
    opened = InputFile.open(file) if file else InputFile("", b"")
    ask = partial(
        service_of(context).what_if,
        calculation,
        opened.content,
        file_name=opened.name,
        subject=subject,
        period=period,
        options=pairs(option, "--option"),
        settings=pairs(settings, "--set"),
        without=without,
        names=name,
    )
    result = ask()
    keys = [line["key"] for line in result["lines"] if explain]
    for first in range(0, len(keys), _EXPLAINED_AT_ONCE):
        result["explained"] += ask(explain=keys[first : first + _EXPLAINED_AT_ONCE])["explained"]
    warn(map(Fault.from_json, result["warnings"]))
    if as_json:
        print_json(result)
        return
    print_lines(result["lines"], compare=bool(int(result["changed_count"])))
    say_if_cut(len(result["lines"]), result["line_count"])
    print_costs(result["costs"])
    for figure in result["explained"]:
        say(f"\n{figure['line']['key']}{'' if figure['explanation'] else ', which the change removes'}")
        if tree := figure["explanation"] or figure["old_explanation"]:
            print_explanation(tree)


def reconcile(
    context: typer.Context,
    run: str,
    file: Path,
    party: Party = None,
    tolerance: Annotated[str | None, typer.Option(help="A difference up to this size agrees.")] = None,
    complete: Annotated[
        bool, typer.Option("--complete", help="Also list what the table lacks, of its assets and names.")
    ] = False,
    option: Options = None,
    as_json: Json = False,
) -> None:
    """Set the other side's figures, or its invoice, beside a run's."""
    opened = InputFile.open(file)
    result = service_of(context).reconcile(
        run,
        opened.content,
        file_name=opened.name,
        party=party,
        tolerance=tolerance,
        complete=complete,
        options=pairs(option, "--option"),
    )
    if as_json:
        print_json(result)
        return
    differing = [line for line in result["lines"] if line["state"] != "agrees"]
    columns = ["line", "key", "claimed", "computed", "difference", "unit", "state"]
    print_listed("lines", map(with_minor_digits, differing), columns, False)
    print_causes(differing)
    say(f"{result['agreed_count']} figures agree, and {result['differing_count']} do not")


COMMANDS: Commands = {"diff": diff, "what-if": what_if, "reconcile": reconcile}
