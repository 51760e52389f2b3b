"""Records back from a service's store. They were validated on the way in, so plain ones skip that now.

JSON from anywhere else, such as a bundle, goes through `Record.from_stored`.
"""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast

from pydantic_core import from_json

from gridledger_common.models import shapes
from gridledger_common.periods import utc
from gridledger_common.quantity_lists import QuantityList
from gridledger_common.records import Meta, R, Record

_LARGE_BODY_CHARACTERS = 2**14


# Records in bulk repeat the same few times.
@lru_cache(maxsize=2**12)
def _instant(text: str) -> datetime:
    return utc(datetime.fromisoformat(text))


def _day(text: str) -> date:
    """A month is stored without its day."""
    return date.fromisoformat(text if text.count("-") == 2 else f"{text}-01")


def _quantities(stored: str | list[str | None]) -> Sequence[Decimal | None]:
    if isinstance(stored, str):
        return QuantityList(stored)
    return tuple(None if each is None else Decimal(each) for each in stored)


_READERS: dict[type, Callable[[str], object]] = {Decimal: Decimal, datetime: _instant, date: _day}
_AS_IN_JSON = (str, int, bool)


class _Layout(NamedTuple):
    defaults: dict[str, Any]
    required: frozenset[str]
    plain: frozenset[str]
    """The fields that hold one number, text, flag, time or block, or a list of numbers."""
    readers: list[tuple[str, Callable[[Any], object]]]


@cache
def _layout(kind: type[Record]) -> _Layout:
    fields = kind.model_fields
    types = {name: shape.type for name, shape in shapes(kind).items() if shape.container == "one"}
    lists = [
        name for name, shape in shapes(kind).items() if (shape.container, shape.type) == ("list", Decimal)
    ]
    readers: list[tuple[str, Callable[[Any], object]]] = [(name, _quantities) for name in lists]
    return _Layout(
        {name: field.get_default(call_default_factory=True) for name, field in fields.items()},
        frozenset(name for name, field in fields.items() if field.is_required()),
        frozenset(name for name, each in types.items() if each in (*_READERS, *_AS_IN_JSON, bytes)).union(
            lists
        ),
        readers + [(name, _READERS[each]) for name, each in types.items() if each in _READERS],
    )


def restored(kind: type[R], body_json: str, schema_version: int, block: bytes | None, meta: Meta) -> R:
    """The same as `from_stored` gives, at a fifth of its cost."""
    if len(body_json) > _LARGE_BODY_CHARACTERS and block is None:
        return cast("R", _large(kind, body_json, schema_version).with_meta(meta))
    return _restored(kind, body_json, schema_version, block, meta)


# A boundary's day is one record, and one turn of the timetable reads it many times.
@lru_cache(maxsize=4)
def _large(kind: type[Record], body_json: str, schema_version: int) -> Record:
    return _restored(kind, body_json, schema_version, None, Meta())


def _restored(kind: type[R], body_json: str, schema_version: int, block: bytes | None, meta: Meta) -> R:
    body, layout = from_json(body_json), _layout(kind)
    given = set(body)
    packed = {} if block is None else {"block": block}
    given.update(packed)
    if schema_version != kind.schema_version or not layout.required <= given <= layout.plain:
        return kind.from_stored(body, schema_version, block, meta)
    for name, read in layout.readers:
        if name in given:
            body[name] = read(body[name])
    return kind.assembled({**layout.defaults, **body, **packed, "meta": meta}, given)
