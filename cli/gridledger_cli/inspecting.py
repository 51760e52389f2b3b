"""`gridledger inspect`, and the same account of a file in a dry run."""

from collections.abc import Mapping
from datetime import UTC
from pathlib import Path
from typing import Annotated, Any

import typer

from gridledger_cli.output import Json, Options, pairs, print_json, print_table, say, say_if_cut, warn
from gridledger_common.core.errors import Fault, Refused, parsed
from gridledger_common.core.text import InputFile

_MOST_LINES_SHOWN = 50


def inspect(
    file: Path,
    option: Options = None,
    service: Annotated[str, typer.Option(help="Default: the one that reads the file best.")] = "",
    format: Annotated[str, typer.Option(help="Default: the one that the file shows.")] = "",
    registry: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Master data to check the file's names by. Can be repeated."),
    ] = None,
    zone: Annotated[
        str, typer.Option("--timezone", help="The market's zone, if there is no --registry.")
    ] = "",
    as_json: Json = False,
) -> None:
    """Show which service reads a file, and how it is understood. No server is needed."""
    from gridledger_common.core.clock import system_clock
    from gridledger_common.core.periods import zone_named
    from gridledger_common.engine.inputs import MemorySource
    from gridledger_common.engine.reading.format import Known
    from gridledger_common.files.inspection.inspecting import inspection
    from gridledger_common.files.inspection.trials import Inspector
    from gridledger_common.files.long_files import left_on_disk
    from gridledger_common.market.directory import Directory
    from gridledger_registry.operations.offline import check

    now = system_clock()
    records = check([InputFile.open(path) for path in registry], {})[0] if registry else []

    def known(service: str) -> Known:
        return Known(Directory(records), MemorySource(records, UTC), now)

    zone = zone and parsed("--timezone", zone_named, zone).key
    inspector = Inspector(
        left_on_disk(file), pairs(option, "--option"), now, zone, known if registry else None
    )
    summary = inspection(inspector, service, format)
    warn(map(Fault.from_json, summary["warnings"]))
    if as_json:
        print_json(summary)
    else:
        print_summary(str(file), summary)
    if summary["faults"]:
        raise Refused(map(Fault.from_json, summary["faults"]))


def print_summary(name: str, summary: Mapping[str, Any]) -> None:
    say(f"{name} is read by the {summary['service']} service as {summary['format']}: {summary['title']}")
    for label, text in _facts(summary).items():
        if text:
            say(f"{label}: {text}")
    parts = [part["description"] for part in summary["parts"]]
    _print_lines("How it is read", parts, len(parts))
    if summary["columns"]:
        rows = [
            (
                ": ".join(filter(None, (one["sheet"], one["heading"]))),
                one["field"] or "(not read)",
                one["unit"],
            )
            for one in summary["columns"]
        ]
        say()
        print_table(["heading", "read as", "unit"], rows)
    _print_lines("Left out", summary["left_out"], summary["left_out_count"])
    if records := summary["first_records"]:
        say()
        print_table(["line", "kind", "fields"], map(_record_row, records), "First records")


def _facts(summary: Mapping[str, Any]) -> dict[str, str]:
    def counted(counts: Mapping[str, int]) -> str:
        return ", ".join(f"{count} {plural}" for plural, count in sorted(counts.items()))

    assumed = summary.get("assumed_zone")
    return {
        "It gives": counted(summary["counts"]),
        "It withdraws": counted(summary["withdrawn_counts"]),
        "Zone": summary["zone"],
        "Interval": summary["interval"],
        "Assumed": f"the registry has what it names, and their market keeps {assumed}" if assumed else "",
        "To import it": summary.get("command", ""),
        "Also read by": ", ".join(summary.get("other_services", ())),
    }


def _print_lines(title: str, faults: list[Mapping[str, Any]], total: int) -> None:
    if faults:
        say(f"\n{title}")
        for fault in faults[:_MOST_LINES_SHOWN]:
            say(f"  {Fault.from_json(fault)}")
        say_if_cut(min(len(faults), _MOST_LINES_SHOWN), total)


def _record_row(record: Mapping[str, Any]) -> list[object]:
    fields = "; ".join(f"{field['field']}={field['value']}" for field in record["fields"])
    return [record["line"], record["kind"], fields]
