"""The codes of a layout's rows."""

from collections.abc import Sequence

from gridledger_common.market.metering import AgreedCode, Channel, MeteringPoint, RowPart

HOURLY, REGISTERS, HALF_HOURLY = "30817", "30818", "30917"
ENERGY_CHANNELS: dict[str, Channel] = {
    "1": "active_in",
    "2": "active_out",
    "3": "reactive_in",
    "4": "reactive_out",
}
REGISTER_CHANNELS: dict[str, Channel] = ENERGY_CHANNELS | {
    "4": "reactive_in_second",
    "5": "reactive_out",
    "6": "reactive_out_second",
}
# No source gives codes for these rows. Unless others are agreed, a digit before the channel's marks them.
PART_DIGITS: dict[RowPart, str] = {"energy": "", "loss": "8", "correction": "9"}
_FULL_CODE = {
    "region": 1,
    "area": 1,
    "company": 2,
    "station": 4,
    "point": 4,
    "voltage_class": 1,
    "channel": 1,
}


def channels_of(layout: str) -> dict[str, Channel]:
    return REGISTER_CHANNELS if layout == REGISTERS else ENERGY_CHANNELS


def digit_of(channel: str, layout: str) -> str:
    return next(digit for digit, named in channels_of(layout).items() if named == channel)


def row_code(
    point: MeteringPoint, channel: str, part: RowPart, layout: str, agreed: Sequence[AgreedCode]
) -> str | None:
    """The code under which we send a row. `agreed` are those of our own sender's code."""
    fitting = [
        code for code in agreed if (code.point, code.channel, code.part) == (point.code, channel, part)
    ]
    for wanted in (layout, None):
        if code := next((code.code for code in fitting if code.layout == wanted), None):
            return code
    stem = next((code.code for code in point.external_codes if code.system == "layout"), None)
    stem = stem or (point.code if point.code.isdecimal() else None)
    return stem and f"{stem}{PART_DIGITS[part]}{digit_of(channel, layout)}"


def code_parts(code: str) -> dict[str, str] | None:
    """What a full code of layout 30818 is made of. A shorter one is only an agreed name."""
    if len(code) != sum(_FULL_CODE.values()) or not code.isdecimal():
        return None
    parts = {}
    for name, length in _FULL_CODE.items():
        parts[name], code = code[:length], code[length:]
    return parts
