"""A boundary's hours as an EnergyAccount_MarketDocument of IEC 62325-451-4."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from pydantic import AfterValidator, Field
from stdnum.eu import eic

from gridledger_common.core.errors import NotReady, Place, Refused
from gridledger_common.core.models import Model
from gridledger_common.core.periods import HOUR, Period
from gridledger_common.core.quantities import quantity_text
from gridledger_common.core.seals import sha256_of
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_common.files.entsoe.flows import ACCOUNT, ACTIVE_ENERGY, ENERGY_FLOW, ESTIMATED, NOT_AVAILABLE
from gridledger_common.files.entsoe.writing import (
    ACCOUNT_SCHEMA,
    Coded,
    Element,
    document_bytes,
    participant,
    time_interval,
    to_the_second,
)
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Party
from gridledger_metering.rules.values import total_of
from gridledger_rulebooks.metering import MeteringPoint, Neighbour

_SIDES = {"in_Quantity": "active_in", "out_Quantity": "active_out"}
_TOTAL = ""
_AGGREGATED_ENERGY, _METERED_DATA_AGGREGATION, _DETAIL = "A11", "A05", "A01"
_INTERMEDIATE, _FINAL = "A01", "A02"
_BY_POINT, _BY_PARTY = "A02", "A03"
_METERED_DATA_AGGREGATOR, _GRID_OPERATOR = "A09", "A18"
_UKRAINIAN_CODE = "NUA"
_LONGEST_POINT_CODE = 35


def _eic(code: str) -> str:
    if not eic.is_valid(code):
        raise ValueError(f"{code[:40]!r} is not a valid EIC: its length or check character is wrong")
    return str(eic.compact(code))


Eic = Annotated[str, AfterValidator(_eic)]


class EnergyAccountOptions(Model):
    """Each EIC that is unset is the registry's."""

    sender: Eic | None = None
    """Unset means that of the owner of the points that we meter."""
    receiver: Eic | None = None
    """Unset means that of the neighbour's party."""
    area: Eic | None = None
    """Our network, which `in_Quantity` enters. Unset means the EIC of the neighbour's record."""
    revision: Annotated[int, Field(ge=1, le=999)] = 1
    """Raise it to send the same days again with other figures."""


class _Hours:
    """The hours of layout 30817, each with its losses, by point and channel."""

    def __init__(self, figures: Iterable[FigureRow]) -> None:
        self.values: dict[tuple[str, str, datetime], list[Decimal | None]] = defaultdict(list)
        self._estimated: set[tuple[str, str, datetime]] = set()
        for figure in figures:
            point, channel, *_ = [*figure.of.split(":"), ""]
            if channel not in _SIDES.values():
                continue
            period = Period(*map(datetime.fromisoformat, (figure.start, figure.end)))
            if figure.name == "hour_kwh":
                self.values[point, channel, period.start].append(
                    Decimal(figure.value) if figure.value else None
                )
            elif figure.name == "origin" and "/estimated/" in (figure.value or ""):
                first = period.start.replace(minute=0)
                for hour in Period(first, period.end).split(HOUR):
                    self._estimated |= {(point, channel, hour.start), (_TOTAL, channel, hour.start)}
        if not self.values:
            raise NotReady("the run has no hours of active energy")
        starts = [start for _, _, start in self.values]
        self.period = Period(min(starts), max(starts) + HOUR)
        self.points = sorted({point for point, _, _ in self.values} - {_TOTAL})

    @property
    def are_final(self) -> bool:
        return not self._estimated and not any(None in parts for parts in self.values.values())

    def point(self, point: str, position: int, hour: Period) -> Iterator[Element]:
        """The schema wants a number for each side, so a missing one is 0, marked as not available."""
        yield "position", str(position)
        for side, channel in _SIDES.items():
            value = total_of(self.values.get((point, channel, hour.start), [None]))
            quality = ESTIMATED if (point, channel, hour.start) in self._estimated else None
            yield f"{side}.quantity", quantity_text(value or 0)
            yield f"{side}.quality", NOT_AVAILABLE if value is None else quality


def _eic_of(kind: type[Asset], codes: Iterable[str], computed: Computed, period: Period) -> str | None:
    codes = sorted(set(codes))
    found = {
        str(eic.compact(external.code))
        for asset in (computed.registry or computed.inputs).find(kind, codes, period)
        for external in asset.external_codes
        if asset.code in codes and external.system.lower() == "eic" and external.validity.overlaps(period)
    }
    return found.pop() if len(found) == 1 else None


def _addresses(computed: Computed, period: Period, options: EnergyAccountOptions) -> dict[str, Coded]:
    boundary = computed.inputs.find(Neighbour, [computed.subject], period)
    points = computed.inputs.find(MeteringPoint, [computed.subject], period)
    theirs = {neighbour.party for neighbour in boundary}
    ours = {point.owner for point in points} - theirs
    known = {
        "sender": options.sender or _eic_of(Party, ours, computed, period),
        "receiver": options.receiver or _eic_of(Party, theirs, computed, period),
        "area": options.area or _eic_of(Neighbour, [computed.subject], computed, period),
    }
    if missing := [name for name, code in known.items() if not code]:
        cause = f"the registry gives no one EIC for the {' or the '.join(missing)} of {computed.subject}"
        raise Refused(f"{cause}; enter it there, or give it as an option", Place(field="options"))
    return {name: Coded(str(code)) for name, code in known.items()}


def _point_code(point: str, computed: Computed, period: Period) -> Coded:
    if code := _eic_of(MeteringPoint, [point], computed, period):
        return Coded(code)
    if len(point) > _LONGEST_POINT_CODE:
        raise NotReady(f"{point} has no EIC, and its own code is over {_LONGEST_POINT_CODE} characters")
    return Coded(point, _UKRAINIAN_CODE)


def _write(boundaries: Iterable[Computed], options: EnergyAccountOptions) -> InputFile:
    remaining = iter(boundaries)
    if (computed := next(remaining, None)) is None or next(remaining, None):
        raise Refused("an energy account is of one boundary; name it", Place(field="subjects"))
    hours = _Hours(computed.figures)
    period = hours.period
    addresses = _addresses(computed, period, options)

    def series(number: int, point: str) -> Element:
        points = (("Point", hours.point(point, *placed)) for placed in enumerate(period.split(HOUR), 1))
        return "TimeSeries", [
            ("mRID", str(number)),
            ("businessType", ENERGY_FLOW),
            ("product", ACTIVE_ENERGY),
            ("objectAggregation", _BY_POINT if point else _BY_PARTY),
            ("area_Domain.mRID", addresses["area"]),
            ("marketParticipant.mRID", None if point else addresses["receiver"]),
            ("measure_Unit.name", "KWH"),
            ("marketEvaluationPoint.mRID", _point_code(point, computed, period) if point else None),
            ("Period", [("timeInterval", time_interval(period)), ("resolution", "PT60M"), *points]),
        ]

    elements: list[Element] = [
        # The same days of the same boundary are one document, whichever run gives them.
        ("mRID", sha256_of([computed.subject, str(period)])[:32]),
        ("revisionNumber", str(options.revision)),
        ("type", _AGGREGATED_ENERGY),
        ("docStatus", [("value", _FINAL if hours.are_final else _INTERMEDIATE)]),
        ("process.processType", _METERED_DATA_AGGREGATION),
        ("process.classificationType", _DETAIL),
        *participant("sender", addresses["sender"], _METERED_DATA_AGGREGATOR),
        *participant("receiver", addresses["receiver"], _GRID_OPERATOR),
        ("createdDateTime", to_the_second(computed.made_at or period.end)),
        ("period.timeInterval", time_interval(period)),
        ("domain.mRID", addresses["area"]),
        *(series(*numbered) for numbered in enumerate([*hours.points, _TOTAL], 1)),
    ]
    name = f"energy-account-{computed.subject}-{period.start.astimezone(computed.zone):%Y-%m-%d}.xml"
    return InputFile(name, document_bytes(ACCOUNT, ACCOUNT_SCHEMA, elements))


ENERGY_ACCOUNT = Report("energy_account", "neighbour_day", EnergyAccountOptions, _write)
