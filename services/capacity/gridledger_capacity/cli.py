"""The capacity commands that need no server."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gridledger.cli.output import (
    Explain,
    Json,
    Settings,
    pairs,
    print_explanation,
    print_json,
    print_table,
    say,
    warned,
)
from gridledger_common.explanation import value_text
from gridledger_common.formats.text import InputFile

app = typer.Typer(help="Capacity that stood ready.")


@app.command()
def check(
    file: Path,
    hourly: Annotated[bool, typer.Option("--hourly", help="Show each hour that has a reduction.")] = False,
    settings: Settings = None,
    explain: Explain = False,
    as_json: Json = False,
) -> None:
    """Work out a delivery group's reductions for a month, from one YAML file. No server is needed."""
    from gridledger_capacity.operations import offline

    checked = offline.check(InputFile.open(file), pairs(settings, "--set"))
    outcome = checked.outcome
    counts = {each.of: each.value for each in outcome.named("hours") if each.value}
    classes = {
        name: {
            "hours": count,
            **{part: value_text(outcome.named(part, name)[0].value) for part in ("mwh", "mean_mw")},
        }
        for name, count in counts.items()
    }
    result: dict[str, Any] = {
        "classes": classes,
        "settings": [vars(each) for each in sorted(outcome.inputs.settings_used)],
    }
    if hourly:
        rows = sorted(
            (each for each in outcome.rows() if each.name == "hourly_mw"), key=lambda each: each.start
        )
        result["hourly"] = [{"start": each.start, "class": each.of, "mw": each.value} for each in rows]
    if explain:
        result["explanations"] = [
            outcome.named("mean_mw", name)[0].explanation().as_json() for name in classes
        ]
    result["warnings"] = warned(checked.warnings)
    if as_json:
        print_json(result)
        return
    title = f"{outcome.inputs.subject}, {outcome.inputs.period.start.astimezone(outcome.inputs.zone):%Y-%m}"
    print_table(
        ["class", "hours", "MWh", "mean MW"],
        [(name, *each.values()) for name, each in classes.items()],
        title,
    )
    for setting in result["settings"]:
        say(f"Depends on {setting['name']} = {setting['value']}")
    if not checked.has_output:
        say("The file has no group_outputs, so no metered deviation is measured.")
    if hourly:
        say()
        print_table(["start", "class", "MW"], [list(each.values()) for each in result["hourly"]])
    for tree in result.get("explanations", ()):
        say()
        print_explanation(tree)
