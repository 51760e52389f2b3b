"""Records back from a service's store. They were validated on the way in, so plain ones skip that now.

JSON from anywhere else, such as a bundle, goes through `Record.from_stored`.
"""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from pydantic_core import from_json

from gridledger_common.models import shapes
from gridledger_common.periods import utc
from gridledger_common.records import Meta, R, Record


# Records in bulk repeat the same few times.
@lru_cache(maxsize=2**12)
def _instant(text: str) -> datetime:
    return utc(datetime.fromisoformat(text))


def _day(text: str) -> date:
    """A month is stored without its day."""
    return date.fromisoformat(text if text.count("-") == 2 else f"{text}-01")


_READERS: dict[type, Callable[[str], object]] = {Decimal: Decimal, datetime: _instant, date: _day}
_AS_IN_JSON = (str, int, bool)


class _Layout(NamedTuple):
    defaults: dict[str, Any]
    required: frozenset[str]
    plain: frozenset[str]
    """The fields that hold one number, text, flag or time."""
    readers: list[tuple[str, Callable[[str], object]]]


@cache
def _layout(kind: type[Record]) -> _Layout:
    fields = kind.model_fields
    types = {name: shape.type for name, shape in shapes(kind).items() if shape.container == "one"}
    return _Layout(
        {name: field.get_default(call_default_factory=True) for name, field in fields.items()},
        frozenset(name for name, field in fields.items() if field.is_required()),
        frozenset(name for name, each in types.items() if each in (*_READERS, *_AS_IN_JSON)),
        [(name, _READERS[each]) for name, each in types.items() if each in _READERS],
    )


def restored(kind: type[R], body_json: str, schema_version: int, block: bytes | None, meta: Meta) -> R:
    """The same as `from_stored` gives, at a fifth of its cost."""
    body, layout = from_json(body_json), _layout(kind)
    given = set(body)
    if (
        schema_version != kind.schema_version
        or block is not None
        or not layout.required <= given <= layout.plain
    ):
        return kind.from_stored(body, schema_version, block, meta)
    for name, read in layout.readers:
        if name in given:
            body[name] = read(body[name])
    # This is what `model_construct` does, without its walk over the fields.
    record = object.__new__(kind)
    object.__setattr__(record, "__dict__", {**layout.defaults, **body, "meta": meta})
    object.__setattr__(record, "__pydantic_fields_set__", given)
    object.__setattr__(record, "__pydantic_extra__", None)
    object.__setattr__(record, "__pydantic_private__", None)
    return record
