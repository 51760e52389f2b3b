"""Small documents to start from. Each is valid by its schema."""

from collections.abc import Sequence
from datetime import UTC, datetime

from gridledger_common.core.periods import HOUR, Period
from gridledger_common.files.entsoe.flows import ACCOUNT, ACTIVE_ENERGY, ACTIVE_POWER, GENERATION, SCHEDULE
from gridledger_common.files.entsoe.writing import (
    ACCOUNT_SCHEMA,
    Coded,
    Element,
    document_bytes,
    participant,
    time_interval,
)

_START = datetime(2026, 1, 15, 8, tzinfo=UTC)
_INTERVAL = time_interval(Period(_START, _START + 2 * HOUR))
_CREATED: Element = ("createdDateTime", "2026-01-05T09:00:00Z")
_AREA = Coded("10Y1001C--00003F")
_PARTIES = [
    *participant("sender", Coded("62X-SENDER-----X"), "A21"),
    *participant("receiver", Coded("62X-RECEIVER---X"), "A04"),
]


def _head(type: str, process: str) -> list[Element]:
    return [("mRID", "example-1"), ("revisionNumber", "1"), ("type", type), ("process.processType", process)]


def _period(*points: Sequence[Element]) -> list[Element]:
    numbered = (("Point", [("position", str(number)), *point]) for number, point in enumerate(points, 1))
    return [("timeInterval", _INTERVAL), ("resolution", "PT60M"), *numbered]


def unavailability(unit: str) -> bytes:
    resource = "production_RegisteredResource.pSRType.powerSystemResources.mRID"
    series: list[Element] = [
        ("mRID", "1"),
        ("businessType", "A53"),
        ("start_DateAndOrTime.date", "2026-01-15"),
        ("start_DateAndOrTime.time", "08:00:00Z"),
        ("end_DateAndOrTime.date", "2026-01-15"),
        ("end_DateAndOrTime.time", "10:00:00Z"),
        ("quantity_Measure_Unit.name", "MAW"),
        ("curveType", "A03"),
        (resource, Coded(unit)),
        ("Available_Period", _period([("quantity", "0")])),
    ]
    body: list[Element] = [
        ("unavailability_Time_Period.timeInterval", _INTERVAL),
        ("TimeSeries", series),
        ("Reason", [("code", "B19")]),
    ]
    elements = [*_head("A80", "A26"), _CREATED, *_PARTIES, *body]
    return document_bytes("Unavailability", "451-6:outagedocument:3:0", elements)


def generation(unit: str) -> bytes:
    series: list[Element] = [
        ("mRID", "1"),
        ("businessType", "A01"),
        ("objectAggregation", "A06"),
        ("inBiddingZone_Domain.mRID", _AREA),
        ("registeredResource.mRID", Coded(unit)),
        ("quantity_Measure_Unit.name", "MAW"),
        ("curveType", "A01"),
        ("Period", _period([("quantity", "240")], [("quantity", "245.5")])),
    ]
    body: list[Element] = [("time_Period.timeInterval", _INTERVAL), ("TimeSeries", series)]
    elements = [*_head("A73", "A16"), *_PARTIES, _CREATED, *body]
    return document_bytes(GENERATION, "451-6:generationloaddocument:3:0", elements)


def schedule(asset: str) -> bytes:
    def series(number: str, business: str, *quantities: str) -> Element:
        return "TimeSeries", [
            ("mRID", number),
            ("version", "1"),
            ("businessType", business),
            ("product", ACTIVE_POWER),
            ("objectAggregation", "A06"),
            ("marketEvaluationPoint.mRID", Coded(asset)),
            ("measurement_Unit.name", "MAW"),
            ("Period", _period(*([("quantity", quantity)] for quantity in quantities))),
        ]

    body: list[Element] = [
        ("schedule_Time_Period.timeInterval", _INTERVAL),
        ("domain.mRID", _AREA),
        series("plan", "A01", "240", "250"),
        series("maximum", "A61", "300", "300"),
        series("minimum", "A60", "150", "150"),
    ]
    elements = [*_head("A14", "A17"), ("process.classificationType", "A01"), *_PARTIES, _CREATED, *body]
    return document_bytes(SCHEDULE, "451-2:scheduledocument:5:2", elements)


def energy_account(point: str) -> bytes:
    hour: list[Element] = [("in_Quantity.quantity", "120"), ("out_Quantity.quantity", "0")]
    series: list[Element] = [
        ("mRID", "1"),
        ("businessType", "A66"),
        ("product", ACTIVE_ENERGY),
        ("objectAggregation", "A02"),
        ("area_Domain.mRID", _AREA),
        ("measure_Unit.name", "KWH"),
        ("marketEvaluationPoint.mRID", Coded(point)),
        ("Period", _period(hour, hour)),
    ]
    *identity, process = _head("A11", "A05")
    status: list[Element] = [
        ("docStatus", [("value", "A02")]),
        process,
        ("process.classificationType", "A01"),
    ]
    body: list[Element] = [("period.timeInterval", _INTERVAL), ("TimeSeries", series)]
    return document_bytes(ACCOUNT, ACCOUNT_SCHEMA, [*identity, *status, *_PARTIES, _CREATED, *body])
