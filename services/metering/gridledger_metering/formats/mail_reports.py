"""The fields of delivery notifications (RFC 3464) and disposition notifications (RFC 8098)."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

Outcome = Literal["delivered", "bounced", "pending"]
WORST_FIRST: tuple[Outcome, ...] = ("bounced", "pending", "delivered")
REPORT_TYPES = (
    "message/delivery-status",
    "message/global-delivery-status",
    "message/disposition-notification",
    "message/global-disposition-notification",
)

# `relayed` says only that the next server gives no notifications.
_ACTIONS: dict[str, Outcome] = {"delivered": "delivered", "expanded": "delivered", "failed": "bounced"}


@dataclass(frozen=True)
class Status:
    """What became of a mail at one recipient."""

    outcome: Outcome
    words: str
    recipients: frozenset[str] = frozenset()
    """Its address as we gave it, and as it was after forwarding."""


def statuses_in(text: str) -> Iterator[Status]:
    """Each recipient has a paragraph of fields."""
    for paragraph in re.split(r"\n\r?\n", text):
        recipients = frozenset(
            value.rpartition(";")[2].strip(" <>").lower()
            for value in _fields(paragraph, "(?:Original|Final)-Recipient")
        )
        diagnosis = "; ".join(_fields(paragraph, "(?:Diagnostic-Code|Failure|Error)"))
        code = " ".join(_fields(paragraph, "Status")[:1])
        for action in _fields(paragraph.lower(), "Action"):
            outcome = _ACTIONS.get(re.split(r"\W", action)[0], "pending")
            yield Status(outcome, diagnosis or f"{action} {code}", recipients)
        for disposition in _fields(paragraph, "Disposition"):
            yield Status(_disposed(disposition), diagnosis or disposition, recipients)


def _fields(paragraph: str, name: str) -> list[str]:
    return [" ".join(value.split()) for value in re.findall(rf"(?im)^{name}: *(.*(?:\n[ \t].*)*)", paragraph)]


def _disposed(disposition: str) -> Outcome:
    """The field is `mode; type/modifiers`. RFC 2298 also had the types `failed` and `denied`."""
    words = re.findall(r"[\w-]+", re.sub(r"\([^()]*\)", "", disposition.lower()).rpartition(";")[2])
    if {"failed", "error"} & set(words):
        return "bounced"
    # `deleted` confirms nothing: a filter that rejects a mail says so too (RFC 5429).
    return "delivered" if words and words[0] in ("displayed", "dispatched", "processed") else "pending"
