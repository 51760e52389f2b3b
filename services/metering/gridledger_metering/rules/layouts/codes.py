"""The codes of a layout's rows."""

from collections.abc import Sequence

from gridledger_rulebooks.metering import AgreedCode, Channel, MeteringPoint, RowPart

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
TARIFFS, MOST_TARIFFS = 3, 4
LONGEST_CODE = 14
"""Layouts 30817 and 30818 both print it."""
# A full code has no room for one more digit. Its area is 1 to 5, so 8 or 9 can stand in that place.
_AREA_AT, _AREAS = 1, "12345"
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
    """Clauses 30817 and 30818: the channel of each last digit. Layout 30818 has one for each quadrant."""
    return REGISTER_CHANNELS if layout == REGISTERS else ENERGY_CHANNELS


def digit_of(channel: str, layout: str) -> str:
    return next(digit for digit, named in channels_of(layout).items() if named == channel)


def row_code(
    point: MeteringPoint, channel: str, part: RowPart, layout: str, agreed: Sequence[AgreedCode]
) -> str | None:
    """Clauses 30817 and 30818: the code under which we send a row. None if one has to be agreed.

    `agreed` are those of our own sender's code.
    """
    fitting = [
        code for code in agreed if (code.point, code.channel, code.part) == (point.code, channel, part)
    ]
    for wanted in (layout, None):
        if code := next((code.code for code in fitting if code.layout == wanted), None):
            return code
    stem = next((code.code for code in point.external_codes if code.system == "layout"), None)
    stem = stem or (point.code if point.code.isdecimal() else None)
    return stem and usual_code(stem, channel, part, layout)


def usual_code(stem: str, channel: str, part: RowPart, layout: str) -> str | None:
    """Clauses 30817 and 30818: a code has at most 14 characters. Where a part's digit goes is ours."""
    mark, digit = PART_DIGITS[part], digit_of(channel, layout)
    if mark and code_parts(stem + digit) and stem[_AREA_AT] in _AREAS:
        return _with_area(stem, mark) + digit
    code = stem + mark + digit
    return code if len(code) <= LONGEST_CODE else None


def marked_stems(code: str) -> list[tuple[str, RowPart]]:
    """Clause 30917, our codes: the points whose losses or correction a row may hold."""
    parts = {mark: part for part, mark in PART_DIGITS.items() if mark}
    stems = [(code[:-2], parts[code[-2:-1]])] if code[-2:-1] in parts else []
    if len(code) == LONGEST_CODE and (part := parts.get(code[_AREA_AT])):
        stems += [(_with_area(code[:-1], area), part) for area in _AREAS]
    return stems


def _with_area(stem: str, digit: str) -> str:
    return stem[:_AREA_AT] + digit + stem[_AREA_AT + 1 :]


def code_parts(code: str) -> dict[str, str] | None:
    """Clause 30818: what a full code is made of. A shorter one is only an agreed name."""
    if len(code) != sum(_FULL_CODE.values()) or not code.isdecimal():
        return None
    parts = {}
    for name, length in _FULL_CODE.items():
        parts[name], code = code[:length], code[length:]
    return parts
