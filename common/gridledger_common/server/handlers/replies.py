"""What handlers share to read requests and shape replies."""

from collections.abc import Callable
from typing import Any, TypeVar

from gridledger_common.core.periods import BEGINNING, FOREVER, Period
from gridledger_common.store.paging import Page, Paging

T = TypeVar("T")
Reply = dict[str, Any]


def paging(request: Any) -> Paging:
    return Paging(request.page_size, request.page_token)


def optional(request: Any, name: str) -> Any:
    return getattr(request, name) if request.HasField(name) else None


def page_reply(name: str, page: Page[T], shown: Callable[[T], Reply]) -> Reply:
    return {name: [shown(item) for item in page.items], "next_page_token": page.next_token}


def edges(span: Period) -> Reply:
    """A period's start and end, unset where it has no limit."""
    return {
        "start": None if span.start == BEGINNING else span.start,
        "end": None if span.end == FOREVER else span.end,
    }
