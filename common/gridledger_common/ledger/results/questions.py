"""What a result asked for, as it is kept, and which changes would alter the answers."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

import zstandard
from pydantic_core import to_json

from gridledger_common.core.periods import Period
from gridledger_common.engine.inputs import Asked
from gridledger_common.store.database import Change

EVERY_CODE = "*"


class Question(NamedTuple):
    kind: str
    codes: Sequence[str]
    start: datetime
    end: datetime
    is_inherited: bool = False
    """A carried state asked it. Its answer matters only if it alters that state."""


def questions_of(asked: Iterable[Asked]) -> list[Question]:
    about: dict[tuple[str, Period], set[str]] = defaultdict(set)
    for question in asked:
        about[question.kind.kind_name, question.period].update(question.about or [EVERY_CODE])
    return [
        Question(kind, sorted(codes), period.start, period.end) for (kind, period), codes in about.items()
    ]


def inherited(questions: Iterable[Question]) -> list[Question]:
    """One for each kind, however many months lie behind them."""
    by_kind: dict[str, list[Question]] = defaultdict(list)
    for question in questions:
        by_kind[question.kind].append(question)
    return [
        Question(
            kind,
            sorted({code for question in same for code in question.codes}),
            min(question.start for question in same),
            max(question.end for question in same),
            is_inherited=True,
        )
        for kind, same in by_kind.items()
    ]


def packed(questions: Sequence[Question]) -> bytes:
    return zstandard.compress(to_json(questions), level=1)


def unpacked(stored: bytes) -> list[Question]:
    return [
        Question(kind, codes, datetime.fromisoformat(start), datetime.fromisoformat(end), is_inherited)
        for kind, codes, start, end, is_inherited in json.loads(zstandard.decompress(stored))
    ]


class ChangeIndex:
    def __init__(self, changes: Iterable[Change]) -> None:
        self._by_kind: dict[str, dict[str, list[Change]]] = defaultdict(lambda: defaultdict(list))
        for change in changes:
            for code in (EVERY_CODE, change.asset, *change.links):
                self._by_kind[change.kind][code].append(change)

    @property
    def codes(self) -> set[str]:
        return {code for by_code in self._by_kind.values() for code in by_code}

    def touching(self, question: Question) -> list[Change]:
        """The changes that would alter a question's answer."""
        if question.kind not in self._by_kind:
            return []
        concerned = (
            change for code in question.codes for change in self._by_kind[question.kind].get(code, ())
        )
        period = Period(question.start, question.end)
        return [change for change in concerned if change.span.overlaps(period)]
