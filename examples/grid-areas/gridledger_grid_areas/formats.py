"""Energinet's three tables. A reader only makes drafts: Gridledger checks, places and stores them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Literal

from gridledger_grid_areas.records import GridArea, GridPoint, LossPoint, PointReading
from gridledger_plugin import (
    Draft,
    Fault,
    Format,
    InputFile,
    Known,
    Reading,
    Record,
    Refused,
    RowOptions,
    Text,
    ZoneName,
    drafts_in_table,
)

TYPES = {"E17": "consumption", "E18": "production", "E20": "exchange"}
METHODS = {"D01": "flex", "E02": "non_profiled"}
AREA_FIELDS = ("area", "from_area", "to_area")


class Options(RowOptions):
    zone: ZoneName | None = "UTC"
    measured: Text | None = "all"
    """The quality says what is missing, so no number is an instrument's mark."""
    skip_columns: Text | None = "calculation_type, parent_metering_point_id"
    prefix: Text = ""
    """It is put before the codes of points and areas, which are unique in an installation."""
    unknown_points: Literal["refuse", "leave_out"] = "refuse"


def table_format(
    name: str, kind: type[Record], headings: dict[str, str], finish: Callable[[Reading, Options, Known], None]
) -> Format[Options]:
    """`headings` are by field. `finish` puts the drafts into our own words."""

    def read(file: InputFile, options: Options, known: Known) -> Reading:
        reading = drafts_in_table(file, kind, headings, options)
        finish(reading, options, known)
        return reading

    def recognises(file: InputFile) -> bool:
        """By a line near the top that has its headings. A lone heading must be alone there."""
        wanted = set(headings.values())
        top = re.sub(r"\b \b", "_", file.head().lower()).splitlines()[:20]
        lines = (set(re.findall(r"\w+", line)) for line in top)
        return any(words >= wanted if len(wanted) > 1 else words == wanted for words in lines)

    template = InputFile(f"{name}.csv", f"{';'.join(headings.values())}\n".encode())
    return Format(name, f"Energinet's {name}.csv", Options, read, lambda options: template, recognises)


def drafts(reading: Reading) -> list[Draft]:
    return [draft for draft in reading.records if isinstance(draft, Draft)]


def prefixed(fields: Mapping[str, Any], names: tuple[str, ...], options: Options) -> dict[str, Any]:
    return {**fields, **{name: options.prefix + fields[name] for name in names if name in fields}}


def finish_points(reading: Reading, options: Options, known: Known) -> None:
    """The areas that the registry lacks are added, in the market of those that it has."""
    points = [(draft, prefixed(draft.fields, ("code", *AREA_FIELDS), options)) for draft in drafts(reading)]
    areas = {fields[name]: draft.place for draft, fields in points for name in AREA_FIELDS if name in fields}
    markets = {market for area in areas if (market := known.market_of(area))}
    if points and len(markets) != 1:
        cause = (
            f"the registry has the file's areas in {len(markets)} markets; it must have some of them, in one"
        )
        raise Refused(cause, points[0][0].place)
    market = next(iter(markets), None)
    reading.records = [
        Draft(GridArea, {"code": area, "market": market}, place)
        for area, place in areas.items()
        if not known.market_of(area)
    ]
    for draft, fields in points:
        type, method = fields.get("type", "").upper(), fields.get("settlement_method", "").upper()
        # What is no code of a type stays as it is, and is refused: it must not leave a point out.
        unlisted = "other" if re.fullmatch(r"[A-Z]\d\d", type) else type
        fields |= {"market": market, "type": TYPES.get(type, unlisted)}
        if fields["type"] == "other":
            fields |= {"resolution": None, "settlement_method": None}
        else:
            fields["settlement_method"] = METHODS.get(method, method)
        reading.records.append(replace(draft, fields=fields))


def finish_about_points(reading: Reading, options: Options, known: Known) -> None:
    found, reading.records = drafts(reading), []
    for draft in found:
        fields = prefixed(draft.fields, ("point",), options)
        if draft.kind is PointReading:
            fields.setdefault("quality", "missing")
        if options.unknown_points == "leave_out" and not known.market_of(fields.get("point", "")):
            reading.warnings.append(Fault("the registry has no such point; left out", draft.place))
        else:
            reading.records.append(replace(draft, fields=fields))


POINT_PERIODS = table_format(
    "metering_point_periods",
    GridPoint,
    {
        "code": "metering_point_id",
        "type": "type",
        "settlement_method": "settlement_method",
        "area": "grid_area_code",
        "resolution": "resolution",
        "from_area": "from_grid_area_code",
        "to_area": "to_grid_area_code",
        "supplier": "energy_supplier_id",
        "balance_party": "balance_responsible_party_id",
        "valid_from": "from_date",
        "valid_to": "to_date",
    },
    finish_points,
)
READINGS = table_format(
    "time_series_points",
    PointReading,
    {
        "point": "metering_point_id",
        "energy_kwh": "quantity",
        "quality": "quality",
        "start": "observation_time",
    },
    finish_about_points,
)
LOSS_POINTS = table_format(
    "grid_loss_metering_points", LossPoint, {"point": "metering_point_id"}, finish_about_points
)
