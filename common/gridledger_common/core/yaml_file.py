"""YAML and JSON, read with line numbers.

Every scalar stays a string, so `0493` keeps its zero, `0.1` stays exact and `no` is not False.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import yaml

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile

MOST_BYTES = 32 * 2**20
MOST_NESTING = 32
MOST_VALUES = 2_000_000
_TOO_DEEP = "nesting is deeper than the limit of {}"
_NULLS = {"", "~", "null", "Null", "NULL"}
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Fields(dict[str, Any]):
    """A mapping that knows its own line and that of each key."""

    __slots__ = ("line", "lines")

    line: int
    lines: dict[str, int]

    @classmethod
    def like(cls, original: Mapping[str, Any], values: Mapping[str, Any]) -> Mapping[str, Any]:
        """Other values, on the lines of the original if it has any."""
        if not isinstance(original, Fields):
            return values
        fields = cls(values)
        fields.line, fields.lines = original.line, original.lines
        return fields


class Items(list[Any]):
    """A list that knows its own line and that of each item."""

    __slots__ = ("line", "lines")

    line: int
    lines: list[int]


def line_of(value: Any, path: Sequence[int | str] = ()) -> int | None:
    """The line of the deepest part of a path that exists."""
    line: int | None = getattr(value, "line", None)
    for part in path:
        try:
            line, value = value.lines[part], value[part]
        except (AttributeError, LookupError, TypeError):
            break
    return line


def read_yaml(file: InputFile) -> Fields:
    """Read a file that holds one mapping."""
    file.require_at_most(MOST_BYTES, "a YAML or JSON file")
    text = file.text().replace("\u00a0", " ")
    try:
        documents = _Builder(file, yaml.parse(text, Loader=_PARSER)).documents()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else None
        # On one line, the scanner looks so far ahead that it meets its own limit before ours.
        if "nesting depth" in str(error.problem):
            raise Refused(_TOO_DEEP.format(MOST_NESTING), file.place(line)) from None
        hint = "; indent with spaces, not tabs" if line and "\t" in _line(text, line) else ""
        raise Refused(f"not valid YAML: {error.problem}{hint}", file.place(line)) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, text.find(chr(error.character))) + 1
        raise Refused("not valid YAML: it holds a control character", file.place(line)) from None
    if not documents:
        raise Refused("the file is empty", file.place(1))
    if len(documents) > 1:
        raise Refused("a second YAML document starts here; keep one", file.place(line_of(documents[1])))
    if not isinstance(documents[0], Fields):
        raise Refused("expected fields with their values, such as `name: value`", file.place(1))
    return documents[0]


def _line(text: str, number: int) -> str:
    return "".join(text.split("\n", number)[number - 1 : number])


class _Anchored(NamedTuple):
    value: Any
    values: int
    characters: int
    levels: int


class _Builder:
    """Builds values from the parser's events, which bounds nesting and what aliases can expand to."""

    def __init__(self, file: InputFile, events: Iterator[Any]) -> None:
        self._file = file
        self._events = events
        self._anchors: dict[str, _Anchored] = {}
        self._values = self._characters = self._deepest = 0

    def documents(self) -> list[Any]:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        values = (self._value(next(self._events), 0) for _ in starts)
        return [value for value in values if value is not None]

    def _refuse(self, cause: str, event: Any) -> Refused:
        return Refused(cause, self._file.place(event.start_mark.line + 1))

    def _value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._refuse(f"the alias *{event.anchor!s:.70} has no anchor before it", event)
            anchored = self._anchors[event.anchor]
            self._count(event, anchored.values, anchored.characters, depth + anchored.levels)
            return anchored.value
        if not event.anchor:
            return self._built(event, depth)
        values, characters, deepest = self._values, self._characters, self._deepest
        self._deepest = depth
        value = self._built(event, depth)
        self._anchors[event.anchor] = _Anchored(
            value, self._values - values, self._characters - characters, self._deepest - depth
        )
        self._deepest = max(self._deepest, deepest)
        return value

    def _count(self, event: Any, values: int, characters: int, depth: int) -> None:
        """An alias counts as all that it stands for."""
        self._values += values
        self._characters += characters
        if depth > self._deepest:
            self._deepest = depth
            if depth > MOST_NESTING:
                raise self._refuse(_TOO_DEEP.format(MOST_NESTING), event)
        if self._values > MOST_VALUES:
            raise self._refuse(f"the file holds more than the limit of {MOST_VALUES:,} values", event)
        if self._characters > MOST_BYTES:
            raise self._refuse(f"aliases expand to more than the limit of {MOST_BYTES // 2**20} MB", event)

    def _built(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            self._count(event, 1, len(event.value), depth)
            return None if not event.style and event.value in _NULLS else event.value
        self._count(event, 1, 0, depth)
        built = self._items(depth) if isinstance(event, yaml.SequenceStartEvent) else self._fields(depth)
        built.line = event.start_mark.line + 1
        return built

    def _items(self, depth: int) -> Items:
        items = Items()
        items.lines = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.lines.append(event.start_mark.line + 1)
            items.append(self._value(event, depth + 1))
        return items

    def _fields(self, depth: int) -> Fields:
        fields = Fields()
        fields.lines = {}
        own: set[str] = set()
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            name = self._value(event, depth + 1)
            if not isinstance(name, str):
                raise self._refuse("a field's name must be plain text", event)
            if name in own:
                raise self._refuse(f"{name[:70]!r} is given twice; first on line {fields.lines[name]}", event)
            value = self._value(next(self._events), depth + 1)
            if name == "<<":
                self._merge(fields, value, event)
            else:
                own.add(name)
                fields[name], fields.lines[name] = value, event.start_mark.line + 1
        return fields

    def _merge(self, fields: Fields, value: Any, event: Any) -> None:
        for merged in value if isinstance(value, Items) else [value]:
            if not isinstance(merged, Fields):
                raise self._refuse("`<<` takes a mapping", event)
            for name in merged:
                if name not in fields:
                    fields[name], fields.lines[name] = merged[name], merged.lines[name]
