"""Between messages and JSON. An unset value is null, and so is an empty item in a list of text."""

import base64
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any, TypeVar

from google.protobuf.descriptor import FieldDescriptor as Types
from google.protobuf.message import Message

from gridledger_common.errors import NOWHERE, Place, Refused
from gridledger_common.models import unknown
from gridledger_common.periods import instant_text
from gridledger_common.rpc.contracts import Descriptor, FieldDescriptor, is_map

M = TypeVar("M", bound=Message)

_WHOLE_NUMBER = re.compile(r"-?\d{1,19}", re.ASCII)
_BITS = {Types.TYPE_INT32: 31, Types.TYPE_INT64: 63}
_FLAGS = {"true": True, "false": False, "1": True, "0": False}


@dataclass(frozen=True, slots=True)
class _Field:
    """What a descriptor says of a field. Asking the descriptor each time costs more than the value does."""

    name: str
    type: int
    is_map: bool
    is_list: bool
    is_message: bool
    has_presence: bool
    is_text: bool
    """Whether it holds one text, as most do."""

    @classmethod
    def of(cls, field: FieldDescriptor) -> "_Field":
        """A map's type is that of its values."""
        value = field.message_type.fields_by_name["value"] if is_map(field) else field
        is_list = field.is_repeated and not is_map(field)
        is_text = field.type == Types.TYPE_STRING and not field.is_repeated
        return cls(
            field.name,
            value.type,
            is_map(field),
            is_list,
            bool(value.message_type),
            field.has_presence,
            is_text,
        )


@cache
def _fields(descriptor: Descriptor) -> dict[str, _Field]:
    return {field.name: _Field.of(field) for field in descriptor.fields}


def as_json(message: Message) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    for name, field in _fields(message.DESCRIPTOR).items():
        if field.has_presence and not message.HasField(name):
            shown[name] = None
            continue
        value = getattr(message, name)
        if field.is_text:
            shown[name] = value
        elif field.is_map:
            shown[name] = dict(sorted(value.items()))
        elif field.is_message:
            shown[name] = [as_json(each) for each in value] if field.is_list else as_json(value)
        elif field.is_list:
            shown[name] = [None if each == "" else each for each in value[:]]
        else:
            shown[name] = base64.b64encode(value).decode() if field.type == Types.TYPE_BYTES else value
    return shown


def given_fields(message: Message) -> dict[str, Any]:
    """Only the fields that are set, so that a model's defaults apply to the rest."""
    given: dict[str, Any] = {}
    for field, value in message.ListFields():
        if is_map(field):
            given[field.name] = dict(value)
        elif field.is_repeated:
            given[field.name] = [given_fields(each) if field.message_type else each for each in value]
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
    known = _fields(message.DESCRIPTOR)
    for name, value in fields.items():
        if (field := known.get(name)) is None:
            raise Refused(unknown("field", name, list(known)), place)
        if field.is_text and type(value) is str and value.isascii():
            setattr(message, name, value)
        elif value is not None:
            try:
                _set(message, field, value, place)
            except ValueError as error:
                raise Refused(str(error), place.at(name)) from None


def _set(message: Message, field: _Field, value: Any, place: Place) -> None:
    name = field.name
    if field.is_map:
        if not isinstance(value, Mapping):
            raise ValueError("expected an object")
        getattr(message, name).update({_text(key): _scalar(field, each) for key, each in value.items()})
    elif field.is_list:
        if not isinstance(value, list | tuple):
            raise ValueError("expected a list")
        _extend(getattr(message, name), field, value, place)
    elif field.is_message:
        fill(getattr(message, name), value, place.at(name))
    else:
        setattr(message, name, _scalar(field, value))


def _extend(held: Any, field: _Field, values: Sequence[Any], place: Place) -> None:
    if field.is_message:
        for index, each in enumerate(values):
            fill(held.add(), each, place.at(f"{field.name}[{index}]"))
    elif field.type == Types.TYPE_STRING and set(map(type, values)) == {str} and "".join(values).isascii():
        # A day of readings or of samples has nothing to convert.
        held.extend(values)
    else:
        held.extend(_scalar(field, "" if each is None else each) for each in values)


def _scalar(field: _Field, value: Any) -> Any:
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


def refuse_nul(value: Any, place: Place = NOWHERE) -> None:
    """PostgreSQL cannot hold a NUL in text, and no name has one."""
    if isinstance(value, Message):
        if b"\x00" in value.SerializeToString():
            refuse_nul(given_fields(value))
    elif isinstance(value, dict):
        for name, each in value.items():
            refuse_nul([name, each], place if "\x00" in name else place.at(name))
    elif isinstance(value, list):
        for each in value:
            refuse_nul(each, place)
    elif isinstance(value, str) and "\x00" in value:
        raise Refused("the text holds a NUL", place)
