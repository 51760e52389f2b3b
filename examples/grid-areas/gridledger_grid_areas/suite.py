"""The command `grid-areas`: runs scenarios of Energinet's suite, and compares them with its results."""

import argparse
import csv
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import yaml

from gridledger.client import ApiError, Client, wait_for
from gridledger_plugin import InputFile, NotReady, Place, Refused, calculate

ZONE = "Europe/Copenhagen"
# The suite's own default. It is earlier than the real date, which the edition has.
TRANSITION = "2023-01-31 23:00:00"
ARGUMENTS = ("grid-areas", "period-start-datetime", "period-end-datetime")
TABLES = {
    "metering_point_periods": "registry",
    "grid_loss_metering_points": "metering",
    "time_series_points": "metering",
}
OF_COLUMNS = (
    "energy_supplier_id",
    "balance_responsible_party_id",
    "neighbor_grid_area_code",
    "metering_point_id",
)

Results = dict[tuple[str, str, str, datetime], tuple[Decimal, list[str]]]
"""The quantity and the qualities, by result, area, `of` and start."""


def in_utc(text: object) -> datetime:
    instant = datetime.fromisoformat(str(text))
    return instant if instant.tzinfo else instant.replace(tzinfo=UTC)


def rows_in(path: Path) -> list[dict[str, str]]:
    """The suite's tables are kept by hand, and some cells end with a space."""
    lines = csv.reader(InputFile.open(path).text().splitlines(), delimiter=";")
    rows = [cells for line in lines if any(cells := [cell.strip() for cell in line])]
    return [dict(zip(rows[0], cells, strict=False)) for cells in rows[1:]]


class Scenario:
    """A folder with `when/` and `then/`. Each has a market of its own, so that many fit on one platform."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        given = InputFile.open(folder / "when" / "calculation_arguments.yml")
        [arguments] = yaml.load(given.text(), yaml.BaseLoader)
        if absent := [name for name in ARGUMENTS if name not in arguments]:
            raise Refused(f"it lacks {', '.join(absent)}", Place(given.name))
        tables = [InputFile.open(folder / "when" / f"{name}.csv") for name in TABLES]
        self.market = hashlib.sha256(b"".join(file.content for file in (given, *tables))).hexdigest()[:8]
        self.options = {"prefix": f"{self.market}-", "unknown_points": "leave_out"}
        self.period = "..".join(
            in_utc(arguments[f"period-{edge}-datetime"]).isoformat() for edge in ("start", "end")
        )
        self.files = [self._master_data(arguments), *tables]

    def _master_data(self, arguments: Mapping[str, Any]) -> InputFile:
        # Energinet does not cut a run at the transition: its end decides for all of it.
        transition = in_utc(arguments.get("quarterly-resolution-transition-datetime", TRANSITION))
        edition = "hourly" if in_utc(arguments["period-end-datetime"]) <= transition else "quarterly"
        editions = [{"rulebook": "grid_areas", "edition": edition}]
        company, prefix = f"{self.market}-company", self.options["prefix"]
        records = {
            "markets": [{"code": self.market, "name": self.folder.name, "zone": ZONE, "rulebooks": editions}],
            "parties": [{"code": company}],
            "grid_areas": [
                {"code": prefix + area, "grid_company": company} for area in arguments["grid-areas"]
            ],
        }
        return InputFile("market.yaml", yaml.safe_dump(records).encode())

    def offline(self) -> Results:
        calculated = calculate("metering", "area_energy", self.period, self.files, options=self.options)
        return self._results(figure._asdict() for figure in calculated.figures)

    def through(self, client: Client) -> Results:
        master_data, *tables = self.files
        client.registry.create_import(master_data.content, file_name=master_data.name)
        for (format, service), table in zip(TABLES.items(), tables, strict=True):
            api = getattr(client, service)
            api.create_import(table.content, file_name=table.name, format=format, options=self.options)
        job = client.metering.create_run(calculation="area_energy", market=self.market, period=self.period)
        return self._results(client.metering.list_figures(wait_for(client.metering, job)["id"]))

    def _results(self, figures: Iterable[Mapping[str, Any]]) -> Results:
        def plain(code: str) -> str:
            return ":".join(part.removeprefix(self.options["prefix"]) for part in code.split(":") if part)

        values = {
            (
                plain(figure["subject"]),
                plain(f"{figure['name']}:{figure['of']}"),
                in_utc(figure["start"]),
            ): figure["value"]
            for figure in figures
        }
        results = {}
        for (area, line, start), value in values.items():
            name, _, of = line.partition(":")
            if qualities := values.get((area, f"qualities:{line}", start)):
                results[name.removesuffix("_kwh"), area, of, start] = (Decimal(value), qualities.split(","))
        return results

    def expected(self) -> Iterator[tuple[str, Results]]:
        for path in sorted(self.folder.glob("then/energy_results/*.csv")):
            results = {}
            for row in rows_in(path):
                of = ":".join(filter(None, map(row.get, OF_COLUMNS)))
                key = (path.stem, row["grid_area_code"], of, in_utc(row["time"]))
                results[key] = (
                    Decimal(row["quantity"]),
                    sorted(re.findall(r"\w+", row["quantity_qualities"])),
                )
            yield path.stem, results

    def compare(self, ours: Results) -> tuple[int, list[str]]:
        """How many rows are expected, and each that differs, is absent or is one too many."""
        count, differences = 0, []
        for name, theirs in self.expected():
            count += len(theirs)
            for key in sorted(theirs.keys() | {key for key in ours if key[0] == name}):
                if theirs.get(key) != ours.get(key):
                    where = " ".join(map(str, key))
                    differences.append(f"{where}: expected {theirs.get(key)}, got {ours.get(key)}")
        return count, differences if count else ["then/energy_results holds nothing to compare with"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="each with when/ and then/")
    parser.add_argument("--api", action="store_true", help="use the platform at GRIDLEDGER_URL")
    arguments, failed = parser.parse_args(), False
    for folder in arguments.folders:
        try:
            scenario = Scenario(folder)
            if arguments.api:
                with Client() as client:
                    count, differences = scenario.compare(scenario.through(client))
            else:
                count, differences = scenario.compare(scenario.offline())
        except (ApiError, NotReady, Refused) as error:
            count, differences = 0, [str(error)]
        print(f"{folder.name}: {count} rows, {len(differences)} differences", *differences, sep="\n  ")
        failed |= bool(differences)
    sys.exit(1 if failed else 0)
