"""Showing what a publication would do, and asking before a correction goes out."""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import TYPE_CHECKING, Annotated

import typer

from gridledger_cli.output import print_json, print_table, say, say_if_cut
from gridledger_cli.records import difference

if TYPE_CHECKING:
    from gridledger.rest import Gain, PartyEffect, PublicationPreview

Check = Annotated[bool, typer.Option("--check", help="Only show what publishing would change.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask. Without a terminal, nothing is asked.")]
ReasonFor = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PARTY", help="Who reads the reason. Default: those whose lines change. Can be repeated."
    ),
]


def is_asked(yes: bool) -> bool:
    return not yes and sys.stdin.isatty() and sys.stdout.isatty() and sys.stderr.isatty()


def _gain_text(gain: "Gain") -> str:
    plus = "" if gain["gain"] == "0" or gain["gain"].startswith("-") else "+"
    unknown = f" ({gain['unknown_count']} lines unknown)" if gain["unknown_count"] else ""
    return f"{gain['name']} {plus}{gain['gain']} {gain['unit']}{unknown}"


def _not_payable(party: "PartyEffect") -> list[str]:
    return [
        *(f"{subject} is illustrative" for subject in party["illustrative_subjects"]),
        *dict.fromkeys(f"{span['subject']} is on {span['calculation']}" for span in party["paid_elsewhere"]),
    ]


def print_preview(preview: "PublicationPreview", reason_for: Sequence[str] | None, as_json: bool) -> None:
    if as_json:
        print_json(preview)
        return
    if preview["changes_nothing"]:
        say("No line would change.")
        return
    parties = (
        (
            party["party"],
            party["changed_count"],
            list(map(_gain_text, party["gains"])),
            party["party"] in reason_for if reason_for else party["changed_count"] > 0,
            _not_payable(party),
        )
        for party in preview["parties"]
    )
    print_table(["party", "changed lines", "gains", "reads the reason", "not payable"], parties)
    inputs = [
        (
            changed["change"]["action"],
            changed["change"]["kind"],
            changed["change"]["key"],
            [f"{edit['author']} ({edit['reason'] or 'no reason'})" for edit in changed["edits"]],
            difference(changed["change"]),
        )
        for changed in preview["inputs"]
    ]
    if inputs:
        print_table(["action", "kind", "key", "by", "difference"], inputs, "\nInputs that changed")
    say_if_cut(len(inputs), preview["input_count"])
    for setting in (*preview["settings"], *filter(None, [preview["release"]])):
        say(f"{setting['field']}: {setting['old'] or 'not used'} → {setting['new'] or 'not used'}")


def show_and_confirm(preview: "PublicationPreview", reason_for: Sequence[str] | None, *, yes: bool) -> None:
    """On standard error, so that standard output holds only the statements."""
    if preview["changes_nothing"]:
        return
    with redirect_stdout(sys.stderr):
        print_preview(preview, reason_for, as_json=False)
    if is_asked(yes):
        typer.confirm("\nPublish the correction?", abort=True, err=True)
