"""The report `act`: the act of volume, with the reasons for each unserved hour."""

from collections.abc import Iterable
from typing import Literal

from gridledger_ancillary.rules.nprch.records import NprchContract
from gridledger_common.core.models import Model
from gridledger_common.core.periods import Period, parse_instant
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_common.files.table_writer import csv_bytes, workbook_bytes


class ActOptions(Model):
    type: Literal["xlsx", "csv"] = "xlsx"
    """CSV holds the volumes alone."""


def _write(computed: Iterable[Computed], options: ActOptions) -> InputFile:
    volumes: list[list[str | None]] = [
        ["party", "unit", "contract", "start", "end", "range_mw", "served_hours", "volume_mwh"]
    ]
    unserved: list[list[str | None]] = [["unit", "start", "reasons"]]
    for unit in computed:
        hours = {figure.start: figure.value for figure in unit.figures if figure.name == "served_hours"}
        for figure in unit.figures:
            if figure.name == "reasons":
                unserved.append([unit.subject, figure.start, figure.value])
            elif figure.name == "volume_mwh":
                period = Period(parse_instant(figure.start), parse_instant(figure.end))
                contracts = [
                    contract.body() for contract in unit.inputs.find(NprchContract, [unit.subject], period)
                ]
                number, range_mw = (
                    ", ".join(sorted({contract[name] for contract in contracts if name in contract}))
                    for name in ("number", "range_mw")
                )
                volumes.append(
                    [
                        figure.party,
                        unit.subject,
                        number,
                        figure.start,
                        figure.end,
                        range_mw,
                        hours[figure.start],
                        figure.value,
                    ]
                )
    content = (
        csv_bytes(volumes)
        if options.type == "csv"
        else workbook_bytes({"volumes": volumes, "unserved hours": unserved})
    )
    return InputFile(f"act.{options.type}", content)


ACT_REPORT = Report("act", "nprch", ActOptions, _write)
