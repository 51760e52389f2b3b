"""Telemetry tables for tests, and the offline checks in process."""

import io
from datetime import UTC, datetime
from decimal import Decimal

from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.operations import offline
from gridledger_ancillary.rules.simulator import SimulatedUnit, wandering_frequency
from gridledger_common.core.text import InputFile
from gridledger_rulebooks.fleet import Unit

START = int(datetime(2024, 9, 2, 7, tzinfo=UTC).timestamp())
HEADER = ["time", "frequency_hz", "power_mw", "setpoint_mw"]


def unit(rated_mw=300, droop=5):
    return Unit(code="unit", market="offline", plant="plant", installed_mw=rated_mw, droop_percent=droop)


def simulated_rows(behaviour="healthy", seconds=3600, start=START, **more):
    simulated = SimulatedUnit(300, 5, 240, behaviour, **more)
    lines = offline.simulated_text(
        simulated, range(start, start + seconds), list(wandering_frequency(seconds))
    )
    return [line.strip().split(",") for line in lines][1:]


def table(rows, header=HEADER, delimiter=",", encoding="utf-8"):
    return InputFile(
        "unit.csv", "\n".join(delimiter.join(map(str, row)) for row in (header, *rows)).encode(encoding)
    )


def workbook(rows):
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(
        content, {"in_memory": True, "default_date_format": "dd.mm.yyyy hh:mm:ss"}
    ) as book:
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            sheet.write_row(line, 0, row)
    return InputFile("unit.xlsx", content.getvalue())


def changed(rows, column, change):
    return [[change(Decimal(cell)) if at == column else cell for at, cell in enumerate(row)] for row in rows]


def by_hour(outcome):
    periods = {}
    for row in outcome.rows():
        periods.setdefault(row.start, {})[row.name] = row.value
    return list(periods.values())


def check_fcr(file, references=(), **options):
    outcome, warnings = offline.check_fcr(file, TableOptions(**options), unit(), {}, references)
    return by_hour(outcome), [str(each) for each in warnings]


def check_afrr(file, rated_mw, reserve_mw):
    outcome, warnings = offline.check_afrr(
        file, TableOptions(), unit(rated_mw, None), Decimal(reserve_mw), {}
    )
    return by_hour(outcome), [str(each) for each in warnings]


def simulate(file, behaviour="healthy", *, follow=False):
    lines, warnings = offline.simulate(
        file, TableOptions(), SimulatedUnit(300, 5, 240, behaviour), 0, follow=follow
    )
    return InputFile("unit.csv", "".join(lines).encode()), [str(each) for each in warnings]
