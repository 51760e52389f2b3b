"""Documents as a sender's system writes them, made without the product's own writer."""

from lxml import etree
from stdnum.eu import eic

SCHEMAS = {
    "Acknowledgement": ("451-1:acknowledgementdocument:8:1", "451-1-acknowledgement_v8_1"),
    "Schedule": ("451-2:scheduledocument:5:2", "451-2-schedule_v5_2"),
    "EnergyAccount": ("451-4:energyaccountdocument:4:0", "451-4-settlement_v4_0"),
    "GL": ("451-6:generationloaddocument:3:0", "451-6-generationload_v3_0"),
    "Unavailability": ("451-6:outagedocument:3:0", "451-6-outage_v3_0"),
    "Activation": ("451-7:activationdocument:6:2", "451-7-activationdocument_v6_2"),
    "ReserveAllocationResult": (
        "451-7:reserveallocationresultdocument:6:4",
        "451-7-reserveallocationresult_v6_4",
    ),
}
UNIT = "production_RegisteredResource.pSRType.powerSystemResources"


def eic_of(name, sort="W"):
    """A valid EIC. No code may end in a hyphen, so another filler is tried for such a one."""
    stems = (f"62{sort}{name.upper():{filler}<12}" for filler in "-0")
    return next(code for stem in stems if eic.is_valid(code := stem + eic.calc_check_digit(stem)))


SENDER, RECEIVER, AREA = eic_of("plant", "X"), eic_of("operator", "X"), eic_of("area", "Y")


def require_valid(content, real_data):
    """It gives the document's root, once that is valid by its schema."""
    root = etree.fromstring(content)
    name = etree.QName(root).localname.removesuffix("_MarketDocument")
    etree.XMLSchema(file=str(real_data / "entsoe" / "xsd" / f"iec62325-{SCHEMAS[name][1]}.xsd")).assertValid(
        root
    )
    return root


def tag(name, content):
    return "" if content is None else f"<{name}>{content}</{name}>\n"


def coded(name, code):
    return f'<{name} codingScheme="A01">{code}</{name}>\n' if code else ""


def interval(start, end, name="timeInterval"):
    return tag(name, tag("start", f"{start}Z") + tag("end", f"{end}Z"))


def period(start, end, points, resolution="PT60M", name="Period"):
    """`points` are quantities from position 1 on, or by position. A mapping for one gives its elements."""
    placed = points.items() if isinstance(points, dict) else enumerate(points, 1)
    elements = ((at, one if isinstance(one, dict) else {"quantity": one}) for at, one in placed)
    written = (
        tag("Point", tag("position", at) + "".join(tag(*pair) for pair in one.items()))
        for at, one in elements
    )
    return tag(name, interval(start, end) + tag("resolution", resolution) + "".join(written))


def _document(name, order, parts, mrid="doc-1", revision=1, created="2024-08-20T06:00", status=None):
    parts = parts | {
        "id": tag("mRID", mrid) + tag("revisionNumber", revision),
        "created": tag("createdDateTime", f"{created}:00Z"),
        "status": tag("docStatus", status and tag("value", status)),
        "parties": coded("sender_MarketParticipant.mRID", SENDER)
        + tag("sender_MarketParticipant.marketRole.type", "A21")
        + coded("receiver_MarketParticipant.mRID", RECEIVER)
        + tag("receiver_MarketParticipant.marketRole.type", "A04"),
    }
    body = "".join(parts[part] for part in order.split())
    root = f"{name}_MarketDocument"
    return f'<{root} xmlns="urn:iec62325.351:tc57wg16:{SCHEMAS[name][0]}">\n{body}</{root}>\n'.encode()


def _series(listed):
    return "".join(tag("TimeSeries", tag("mRID", number) + one) for number, one in enumerate(listed, 1))


def _year(name):
    return interval("2024-01-01T00:00", "2025-01-01T00:00", f"{name}.timeInterval")


def outage(unit, start, end, available, *, business="A53", nominal=300, **head):
    """`available` is by hour from the start. With no unit, the document has no series."""
    series = (
        tag("businessType", business)
        + "".join(
            tag(f"{edge}_DateAndOrTime.date", at[:10]) + tag(f"{edge}_DateAndOrTime.time", f"{at[11:]}:00Z")
            for edge, at in (("start", start), ("end", end))
        )
        + tag("quantity_Measure_Unit.name", "MAW")
        + tag("curveType", "A03")
        + coded(f"{UNIT}.mRID", unit)
        + (f'<{UNIT}.nominalP unit="MAW">{nominal}</{UNIT}.nominalP>\n' if nominal else "")
        + period(start, end, available, name="Available_Period")
    )
    parts = {
        "type": tag("type", "A80") + tag("process.processType", "A26"),
        "period": interval(start, end, "unavailability_Time_Period.timeInterval"),
        "series": _series([series] if unit else []) + tag("Reason", tag("code", "B19")),
    }
    return _document("Unavailability", "id type created parties period status series", parts, **head)


def generating(unit, periods, curve="A01", measure="MAW", side="in"):
    return (
        tag("businessType", "A01")
        + tag("objectAggregation", "A06")
        + coded(f"{side}BiddingZone_Domain.mRID", AREA)
        + tag("quantity_Measure_Unit.name", measure)
        + tag("curveType", curve)
        + tag("MktPSRType", tag("psrType", "B04") + tag("PowerSystemResources", coded("mRID", unit)))
        + periods
    )


def generation(*series, type="A73", **head):
    parts = {
        "type": tag("type", type) + tag("process.processType", "A16"),
        "series": _year("time_Period") + _series(series),
    }
    return _document("GL", "id type parties created series", parts, **head)


def accounting(point, periods, business="A66", measure="KWH"):
    return (
        tag("businessType", business)
        + tag("product", "8716867000030")
        + tag("objectAggregation", "A02")
        + coded("area_Domain.mRID", AREA)
        + tag("measure_Unit.name", measure)
        + coded("marketEvaluationPoint.mRID", point)
        + periods
    )


def sides(entering, leaving=0, quality=None):
    return {
        "in_Quantity.quantity": entering,
        "in_Quantity.quality": quality,
        "out_Quantity.quantity": leaving,
    }


def account(*series, status="A02", **head):
    parts = {
        "type": tag("type", "A11"),
        "process": tag("process.processType", "A05") + tag("process.classificationType", "A01"),
        "series": _year("period") + _series(series),
    }
    order = "id type status process parties created series"
    return _document("EnergyAccount", order, parts, status=status, **head)


def scheduling(asset, periods, business="A01"):
    return (
        tag("version", 1)
        + tag("businessType", business)
        + tag("product", "8716867000016")
        + tag("objectAggregation", "A06")
        + coded("marketEvaluationPoint.mRID", asset)
        + tag("measurement_Unit.name", "MAW")
        + periods
    )


def schedule(*series, **head):
    parts = {
        "type": tag("type", "A14")
        + tag("process.processType", "A17")
        + tag("process.classificationType", "A01"),
        "series": _year("schedule_Time_Period") + coded("domain.mRID", AREA) + _series(series),
    }
    return _document("Schedule", "id type parties created series", parts, **head)


_DOMAINS = coded("acquiring_Domain.mRID", AREA) + coded("connecting_Domain.mRID", AREA)


def allocating(resource, periods, direction="A01", business="A97", reason="A73"):
    return (
        tag("businessType", business)
        + _DOMAINS
        + tag("quantity_Measurement_Unit.name", "MAW")
        + tag("currency_Unit.name", "UAH")
        + coded("registeredResource.mRID", resource)
        + tag("flowDirection.direction", direction)
        + periods
        + tag("Reason", tag("code", reason))
    )


def allocation(*series, **head):
    parts = {
        "type": tag("type", "A38"),
        "series": _year("reserveBid_Period") + coded("domain.mRID", AREA) + _series(series),
    }
    return _document("ReserveAllocationResult", "id type parties created series", parts, **head)


def ordering(resource, periods, direction="A01", status="A10"):
    return (
        coded("resourceProvider_MarketParticipant.mRID", SENDER)
        + tag("businessType", "A97")
        + _DOMAINS
        + tag("measurement_Unit.name", "MAW")
        + tag("flowDirection.direction", direction)
        + tag("marketObjectStatus.status", status)
        + coded("registeredResource.mRID", resource)
        + periods
    )


def activation(*series, type="A39", **head):
    parts = {"type": tag("type", type), "series": _year("activation_Time_Period") + _series(series)}
    return _document("Activation", "id type parties created series", parts, **head)


def one_of_each(unit, providing_unit, point):
    hours = "2024-09-03T07:00", "2024-09-03T09:00"
    return {
        "outage": outage(unit, *hours, [0, 120]),
        "generation": generation(generating(unit, period(*hours, [240, 250.5]))),
        "account": account(accounting(point, period(*hours, [sides(120), sides(0, 5, "A03")]))),
        "schedule": schedule(*(scheduling(unit, period(*hours, [mw] * 2), of) for of, mw in PLAN.items())),
        "allocation": allocation(
            allocating(providing_unit, period(*hours, [{"quantity": 40, "price.amount": 300}] * 2))
        ),
        "activation": activation(ordering(providing_unit, period(*hours, [10, 20]))),
    }


PLAN = {"A01": 240, "A61": 300, "A60": 150}
