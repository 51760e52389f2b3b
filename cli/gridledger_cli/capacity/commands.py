"""The capacity service's own commands. `check` needs no server."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridledger_cli.connection import connect
from gridledger_cli.output import (
    Explain,
    Json,
    Settings,
    pairs,
    print_explanation,
    print_json,
    print_table,
    say,
    warn,
    warned,
)
from gridledger_cli.runs import Subjects
from gridledger_common.core.text import InputFile

app = typer.Typer(help="Capacity that stood ready.")

_ALWAYS_SHOWN = ("sellable_mw", "total_shortfall_mw", "net_mw", "delivered_mw", "best_delivered_mw")
_OF_A_CLASS = ("hours", "mwh", "mean_mw", "elapsed_mwh")


@app.command()
def check(
    file: Path,
    hourly: Annotated[bool, typer.Option("--hourly", help="Show each hour that has a reduction.")] = False,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Project the month as it stands at this time.")
    ] = None,
    settings: Settings = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Work out a delivery group's month, from one YAML file. No server is needed."""
    from gridledger_capacity.operations import offline
    from gridledger_capacity.operations.summary import summary

    checked = offline.check(InputFile.open(file), pairs(settings, "--set"), now)
    result = summary(checked, hourly=hourly, explain=explain) | {"warnings": warned(checked.warnings)}
    if as_json:
        print_json(result)
        return
    inputs = checked.outcome.inputs
    _print_month(f"{inputs.subject}, {inputs.period.start.astimezone(inputs.zone):%Y-%m}", result)
    if hourly:
        say()
        print_table(["start", "class", "MW"], [list(hour.values()) for hour in result["hourly"]])
    for tree in result.get("explanations", ()):
        say()
        print_explanation(tree)


def _is_always_shown(name: str) -> bool:
    return name.removeprefix("estimated_") in _ALWAYS_SHOWN


def _print_month(title: str, result: dict[str, Any]) -> None:
    from gridledger_capacity.operations.summary import is_a_loss

    month, headers = result["month"], ["class", "hours", "MWh", "mean MW"]
    if "projected_at" in month:
        title, headers = f"{title}, projected at {month['projected_at']}", [*headers, "MWh so far"]
    classes = [
        (name, *(totals[part] for part in _OF_A_CLASS if part in totals))
        for name, totals in result["classes"].items()
    ]
    print_table(headers, classes, title)
    costs = (
        [f"cost, {month['currency']}"] if any("cost" in row for row in result["shortfalls"].values()) else []
    )
    is_weighed = "net_mw" in month
    totals = [
        (name, value)
        for name, value in month.items()
        if is_a_loss(name, value) or (is_weighed and (value is None or _is_always_shown(name)))
    ]
    totals += [
        (f"plant {name}", value) for name, value in result.get("plant", {}).items() if _is_always_shown(name)
    ]
    tables: list[tuple[list[str], list[Any]]] = [
        (
            ["not known", "hours", "for lack of"],
            [(name, gap["hours"], ", ".join(gap["lacks"])) for name, gap in result["unknown"].items()],
        ),
        (["figure", "of", "start", "value"], [list(detail.values()) for detail in result["details"]]),
        (
            ["weighed class", "monthly MW", "coefficient", "shortfall MW", "source", *costs],
            [(name, *shortfall.values()) for name, shortfall in result["shortfalls"].items()],
        ),
        (["the month, illustrative" if month.get("illustrative") else "the month", "value"], totals),
    ]
    for columns, rows in tables:
        if rows:
            say()
            print_table(columns, rows)
    say()
    for setting in result["settings"]:
        say(f"Depends on {setting['name']} = {setting['value']}")
    if not is_weighed:
        say("Nothing is weighed. Delivered capacity takes a capacity_contract, own_use and coefficients.")


@app.command()
def hand_over(run: str, subject: Subjects = None, as_json: Json = False) -> None:
    """Give the registry a run's hourly output and daily repair totals, from which it works out limits."""
    client = connect()
    days = client.capacity.export_run(run, file_type="registry_days", subjects=subject)
    stored = client.registry.create_import(
        days.content, file_name=f"{run}.yaml", format="records", reason=f"handed over from {run}"
    )
    if as_json:
        print_json(stored)
        return
    warn(fault["message"] for fault in stored["warnings"])
    say(
        f"The registry has the days of {run}: {stored['added']} added, {stored['changed']} changed, "
        f"{stored['unchanged']} unchanged"
    )
