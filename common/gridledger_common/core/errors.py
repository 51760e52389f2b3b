"""Errors that a user can act on. Each names the place and the cause."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from gridledger_common.core.redaction import redacted

T = TypeVar("T")

MOST_FAULTS_SHOWN = 200
LONGEST_MESSAGE = 4000
LONGEST_FIELD = 300
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


@dataclass(frozen=True)
class Place:
    """Where in a file or a request something stands."""

    file: str = ""
    line: int | None = None
    sheet: str = ""
    field: str = ""

    def at(self, field: str) -> "Place":
        """The same place, narrowed to a field or column."""
        narrowed = f"{self.field}.{field}" if self.field and field else field or self.field
        return Place(self.file, self.line, self.sheet, narrowed)

    def __str__(self) -> str:
        parts = [self.file]
        if self.sheet:
            parts.append(f"sheet {self.sheet}")
        if self.line is not None:
            parts.append(f"{'row' if self.sheet else 'line'} {self.line}")
        parts.append(self.field)
        return ", ".join(part for part in parts if part)


NOWHERE = Place()


def _fit_to_show(text: str, longest: int) -> str:
    """A fault may quote any input. Its cause may stand at either end, so a long text loses its middle."""
    if len(text) > longest:
        text = f"{text[: longest // 2 - 1]}…{text[-(longest // 2) :]}"
    return redacted(_UNSTORABLE.sub("\ufffd", text))


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong, or worth a warning."""

    message: str
    place: Place = NOWHERE

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", _fit_to_show(self.message, LONGEST_MESSAGE))
        if (field := _fit_to_show(self.place.field, LONGEST_FIELD)) != self.place.field:
            object.__setattr__(self, "place", replace(self.place, field=field))

    def as_json(self) -> dict[str, Any]:
        return {"message": self.message, **vars(self.place)}

    @classmethod
    def from_json(cls, fields: Mapping[str, Any]) -> "Fault":
        return cls(fields["message"], Place(fields["file"], fields["line"], fields["sheet"], fields["field"]))

    def __str__(self) -> str:
        where = str(self.place)
        return f"{where}: {self.message}" if where else self.message


class LeftOut(Fault):
    """A warning that a part of a file is not read, and why."""


class GridledgerError(Exception):
    """Base of every error that is reported without a traceback."""

    def __init__(self, cause: str | Iterable[Fault], place: Place = NOWHERE) -> None:
        self.faults = (Fault(cause, place),) if isinstance(cause, str) else tuple(cause)
        lines = [str(fault) for fault in self.faults[:MOST_FAULTS_SHOWN]]
        if len(self.faults) > MOST_FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - MOST_FAULTS_SHOWN} more")
        super().__init__("\n".join(lines))


class Refused(GridledgerError):
    """The input is wrong, ambiguous or past a limit."""


class NotFound(GridledgerError):
    """The thing does not exist, or the caller may not know that it does."""


class Conflict(GridledgerError):
    """The request contradicts what is already stored."""


class NotReady(GridledgerError):
    """The request is well formed, but something else must happen first."""


class Unauthenticated(GridledgerError):
    """The caller gave no valid credential."""


class Denied(GridledgerError):
    """The caller is known, and may not do this."""


class Unavailable(GridledgerError):
    """Something that the request needs is down. A retry may succeed."""


class TooMany(GridledgerError):
    """The caller is past its rate or its share. A retry after a pause may succeed."""


def parsed(field: str, parse: Callable[..., T], *arguments: Any) -> T:
    """A request's field, or a command's flag. What is wrong with it is reported under its name."""
    try:
        return parse(*arguments)
    except ValueError as error:
        raise Refused(str(error), Place(field=field)) from None
