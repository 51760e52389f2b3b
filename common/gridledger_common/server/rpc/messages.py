"""Between messages and JSON. An unset value is null, and so is an empty item in a list of text."""

import base64
import json
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, TypeVar, cast

from google.protobuf.descriptor import FieldDescriptor as Types
from google.protobuf.message import Message

from gridledger_common.core.errors import NOWHERE, Place, Refused
from gridledger_common.core.models import unknown
from gridledger_common.core.periods import instant_text
from gridledger_common.server.rpc.contracts import JSON_OBJECT, FieldDescriptor, is_map

M = TypeVar("M", bound=Message)

_WHOLE_NUMBER = re.compile(r"-?\d{1,19}", re.ASCII)
_BITS = {Types.TYPE_INT32: 31, Types.TYPE_INT64: 63}
_FLAGS = {"true": True, "false": False, "1": True, "0": False}


def as_json(message: Message) -> dict[str, Any]:
    if message.DESCRIPTOR.name == JSON_OBJECT:
        return dict(json.loads(cast(Any, message).json or "{}"))
    fields: Any = message.DESCRIPTOR.fields
    return {field.name: _shown(message, field) for field in fields}


def _shown(message: Message, field: FieldDescriptor) -> Any:
    if field.has_presence and not message.HasField(field.name):
        return None
    value = getattr(message, field.name)
    if is_map(field):
        return dict(sorted(value.items()))
    if field.message_type:
        return [as_json(item) for item in value] if field.is_repeated else as_json(value)
    if field.is_repeated:
        return [None if item == "" else item for item in value]
    return base64.b64encode(value).decode() if field.type == Types.TYPE_BYTES else value


def given_fields(message: Message) -> dict[str, Any]:
    """Only the fields that are set, so that a model's defaults apply to the rest."""
    given: dict[str, Any] = {}
    for field, value in message.ListFields():
        if is_map(field):
            given[field.name] = dict(value)
        elif field.is_repeated:
            given[field.name] = [given_fields(item) if field.message_type else item for item in value]
        else:
            given[field.name] = given_fields(value) if field.message_type else value
    return given


def built(kind: type[M], fields: Mapping[str, Any]) -> M:
    message = kind()
    fill(message, fields)
    return message


def fill(message: Message, fields: Any, place: Place = NOWHERE) -> None:
    """Set fields from JSON, or from the text of a query. What does not fit is refused by name."""
    if not isinstance(fields, Mapping):
        raise Refused("expected an object", place)
    message.SetInParent()
    if message.DESCRIPTOR.name == JSON_OBJECT:
        cast(Any, message).json = json.dumps(fields, default=_text)
        return
    known = message.DESCRIPTOR.fields_by_name
    for name, value in fields.items():
        if (field := known.get(name)) is None:
            raise Refused(unknown("field", name, list(known)), place)
        if value is not None:
            try:
                _set(message, field, value, place)
            except ValueError as error:
                raise Refused(str(error), place.at(name)) from None


def _set(message: Message, field: FieldDescriptor, value: Any, place: Place) -> None:
    name = field.name
    if is_map(field):
        if not isinstance(value, Mapping):
            raise ValueError("expected an object")
        of_values = field.message_type.fields_by_name["value"]
        getattr(message, name).update({_text(key): _scalar(of_values, item) for key, item in value.items()})
    elif field.is_repeated:
        if not isinstance(value, list | tuple):
            raise ValueError("expected a list")
        _extend(getattr(message, name), field, value, place)
    elif field.message_type:
        fill(getattr(message, name), value, place.at(name))
    else:
        setattr(message, name, _scalar(field, value))


def _extend(held: Any, field: FieldDescriptor, values: Sequence[Any], place: Place) -> None:
    if field.message_type:
        for index, item in enumerate(values):
            fill(held.add(), item, place.at(f"{field.name}[{index}]"))
    else:
        held.extend(_scalar(field, "" if value is None else value) for value in values)


def _scalar(field: FieldDescriptor, value: Any) -> Any:
    if field.type == Types.TYPE_STRING:
        return _text(value)
    if field.type == Types.TYPE_BYTES:
        return value if isinstance(value, bytes) else base64.b64decode(_text(value), validate=True)
    if field.type == Types.TYPE_BOOL:
        if (flag := _FLAGS.get(str(value).lower())) is None:
            raise ValueError("expected true or false")
        return flag
    limit = 2 ** _BITS[field.type]
    if not _WHOLE_NUMBER.fullmatch(str(value)) or abs(int(value)) >= limit:
        raise ValueError(f"expected a whole number below {limit}")
    return int(value)


def _text(value: Any) -> str:
    if isinstance(value, str):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise ValueError("the text holds a broken character")
        return value
    if isinstance(value, datetime):
        return instant_text(value)
    if isinstance(value, int):
        return str(value).lower()
    raise ValueError("expected text")


def object_in(text: str, place: Place) -> dict[str, Any]:
    """What a caller's `JsonObject` holds. Numbers stay as they were written, so none becomes a float."""
    try:
        fields = json.loads(text or "{}", parse_float=str, parse_int=str, parse_constant=str)
        if not isinstance(fields, dict):
            raise ValueError("expected an object")
        _text(json.dumps(fields, ensure_ascii=False))
        refuse_nul(fields, place)
    except ValueError as error:
        raise Refused(str(error), place) from None
    except RecursionError:
        raise Refused("it is nested too deeply", place) from None
    return fields


def refuse_nul(value: Any, place: Place = NOWHERE) -> None:
    """PostgreSQL cannot hold a NUL in text, and no name has one."""
    if isinstance(value, Message):
        if b"\x00" in value.SerializeToString():
            refuse_nul(given_fields(value))
    elif isinstance(value, dict):
        for name, item in value.items():
            refuse_nul([name, item], place if "\x00" in name else place.at(name))
    elif isinstance(value, list):
        for item in value:
            refuse_nul(item, place)
    elif isinstance(value, str) and "\x00" in value:
        raise Refused("the text holds a NUL", place)
