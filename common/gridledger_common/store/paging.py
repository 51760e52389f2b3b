"""Pages. A token holds the last row's place in the order, so rows added meanwhile shift nothing."""

import base64
import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, Generic, TypeVar

import sqlalchemy as sa

from gridledger_common.core.errors import Place, Refused
from gridledger_common.store.database import Transaction

T = TypeVar("T")

USUAL_PAGE = 100
LARGEST_PAGE = 5000


@dataclass(frozen=True)
class Page(Generic[T]):
    items: list[T]
    next_token: str = ""


@dataclass(frozen=True)
class Paging:
    asked_size: int = 0
    token: str = ""

    @property
    def size(self) -> int:
        if self.asked_size < 0:
            raise Refused("a page size cannot be negative", Place(field="page_size"))
        return min(self.asked_size or USUAL_PAGE, LARGEST_PAGE)

    def place(self, *types: type) -> list[Any] | None:
        """The values that the token holds, or None for the first page."""
        if not self.token:
            return None
        try:
            values = json.loads(base64.urlsafe_b64decode(self.token))
            if [type(value) for value in values] == list(types) and all(map(_storable, values)):
                return list(values)
        except (ValueError, TypeError):
            pass
        raise Refused("this is not a token that an earlier page gave", Place(field="page_token"))


def _storable(value: int | str) -> bool:
    return 0 <= value < 2**63 if isinstance(value, int) else b"\x00" not in value.encode()


def token_of(*values: int | str) -> str:
    return base64.urlsafe_b64encode(json.dumps(values).encode()).decode()


def latest_first(
    transaction: Transaction, query: sa.Select[Any], order: Sequence[sa.Column[Any]], paging: Paging
) -> Page[sa.Row[Any]]:
    """A page of rows, in falling order of columns that together are unique."""
    if place := paging.place(*(column.type.python_type for column in order)):
        last = (sa.literal(value, type(column.type)()) for value, column in zip(place, order, strict=True))
        query = query.where(sa.tuple_(*order) < sa.tuple_(*last))
    rows = list(
        transaction.execute(query.order_by(*(column.desc() for column in order)).limit(paging.size + 1))
    )
    if len(rows) <= paging.size:
        return Page(rows)
    return Page(rows[:-1], token_of(*(rows[-2]._mapping[column] for column in order)))


def by_subject(subjects: Iterable[str], items_of: Callable[[str], Iterable[T]], paging: Paging) -> Page[T]:
    """A page of what never changes, for subjects in rising order."""
    first, skipped = paging.place(str, int) or ("", 0)
    placed = (
        (subject, index, item)
        for subject in subjects
        if subject >= first
        for index, item in islice(enumerate(items_of(subject)), skipped if subject == first else 0, None)
    )
    found = list(islice(placed, paging.size + 1))
    token = token_of(*found[-1][:2]) if len(found) > paging.size else ""
    return Page([item for _, _, item in found[: paging.size]], token)
