"""A statement as a PDF. The template gets its content as JSON, so nobody's text is read as markup."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import typst

from gridledger_common.core.explanation import unit_of
from gridledger_common.engine.lines import FigureLine, is_text
from gridledger_common.languages import Wording, words
from gridledger_common.languages.notation import Notation

MOST_LINES = 600
"""About twenty pages."""
_PARTS = ("signed", "not_payable", "changed", "informing")
_TEMPLATE = Path(__file__).with_name("statement.typ")


def statement_pdf(statement: Mapping[str, Any], lines: Sequence[FigureLine], language: str) -> bytes:
    content = _Content(statement, language).of(lines)
    # With only the compiler's own fonts and a fixed date, a statement gives the same bytes on any machine.
    return typst.compile(
        _TEMPLATE.read_bytes(),
        sys_inputs={"statement": json.dumps(content)},
        ignore_system_fonts=True,
        timestamp=int(datetime.fromisoformat(statement["published_at"]).timestamp()),
    )


def _changed(line: FigureLine) -> bool:
    return line.change not in ("", "same")


def _part(line: FigureLine) -> str:
    if line.not_payable == "paid_elsewhere":
        return "not_payable"
    return "signed" if line.sign else "changed" if _changed(line) else "informing"


def _fineness(line: FigureLine) -> int:
    """0 for more than a day, 1 for a day, and 2 for less. A day has 23 to 25 hours."""
    length = datetime.fromisoformat(line.end) - datetime.fromisoformat(line.start)
    return (length <= timedelta(hours=25)) + (length < timedelta(hours=23))


def _chosen(lines: Sequence[FigureLine]) -> tuple[list[FigureLine], list[FigureLine]]:
    """The lines to print and those to leave out. Totals come before the hours that they sum."""
    tiers = defaultdict(list)
    for line in lines:
        tiers[_fineness(line), _part(line) == "informing", not line.sign, not _changed(line)].append(line)
    shown: list[FigureLine] = []
    left_out: list[FigureLine] = []
    for (_, informs, *_), tier in sorted(tiers.items()):
        room = MOST_LINES - len(shown)
        # The first few hundred hours of a month would only add pages.
        if informs and shown and len(tier) > room:
            room = 0
        shown += tier[:room]
        left_out += tier[room:]
    return shown, left_out


class _Content:
    """What the template prints, all of it as text in the reader's language."""

    def __init__(self, statement: Mapping[str, Any], language: str) -> None:
        self._statement = statement
        self._labels = words("statement", language)
        self._notation = Notation(language)
        self._wording = Wording(language)
        self._start, self._end = (datetime.fromisoformat(statement[edge]) for edge in ("start", "end"))

    def of(self, lines: Sequence[FigureLine]) -> dict[str, Any]:
        statement, labels = self._statement, self._labels
        # The first format kept the signs of illustrative lines, which must not be printed as paid.
        lines = [line._replace(sign=0) if line.not_payable else line for line in lines]
        shown, left_out = _chosen(lines)
        published = datetime.fromisoformat(statement["published_at"])
        as_stored = (
            "id",
            "party",
            "market",
            "reason",
            "author",
            "run",
            "release",
            "digest",
            "audit_seal",
            "audit_revision",
        )
        return {
            **{name: str(statement[name] or "") for name in as_stored},
            "language": self._notation.locale.language,
            "labels": labels,
            "illustrative": bool(statement["illustrative_subjects"]),
            "replaces": list(statement["replaces"]),
            "calculation": self._wording.name(statement["calculation"]),
            "period": self._span(self._start, self._end),
            "zone": " → ".join(dict.fromkeys(f"{edge:%Z}" for edge in (self._start, self._end))),
            "published": f"{self._notation.day(published)} {published:%H:%M %Z}",
            "warnings": list(self._warnings()),
            "parts": [
                {"name": part, "subjects": subjects}
                for part in _PARTS
                if (subjects := self._by_subject([line for line in shown if _part(line) == part]))
            ],
            "left_out": self._counts(left_out),
            "left_out_note": labels["left_out_note"].format(
                shown=self._notation.number(len(shown)), count=self._notation.number(len(lines))
            ),
            "settings": [
                {
                    "name": self._wording.name(setting["name"]),
                    "code": setting["name"],
                    "value": f"{self._value(setting['value'])} "
                    f"{self._wording.value(unit_of(setting['name']))}",
                    "level": labels[f"level_{setting['level']}"],
                }
                for setting in statement["settings"]
            ],
        }

    def _warnings(self) -> Iterator[str]:
        if subjects := self._statement["illustrative_subjects"]:
            yield self._labels["illustrative"].format(subjects=", ".join(subjects))
        for calculation in sorted({span["calculation"] for span in self._statement["paid_elsewhere"]}):
            yield self._labels["paid_elsewhere"].format(calculation=self._wording.name(calculation))

    def _by_subject(self, lines: Sequence[FigureLine]) -> list[dict[str, Any]]:
        rows = defaultdict(list)
        for line in sorted(
            lines, key=lambda line: (line.subject, _fineness(line), datetime.fromisoformat(line.start))
        ):
            rows[line.subject].append(self._row(line))
        return [{"code": subject, "rows": its_rows} for subject, its_rows in rows.items()]

    def _row(self, line: FigureLine) -> dict[str, Any]:
        difference = line.difference if _changed(line) and not is_text(line.name) else None
        grew = difference is not None and difference != "0" and not difference.startswith("-")
        return {
            "name": self._wording.name(line.name),
            "of": self._wording.value(line.of),
            "period": self._span(datetime.fromisoformat(line.start), datetime.fromisoformat(line.end)),
            "sign": {1: "+", -1: "−", 0: ""}[line.sign],
            "value": "—" if line.change == "removed" else self._value(line.value, line.name),
            "old": "—" if line.change == "added" else self._value(line.old, line.name),
            "difference": "+" * grew + self._notation.number(difference) if difference else "",
            "changed": _changed(line),
            "unit": self._wording.value(line.unit),
        }

    def _counts(self, lines: Sequence[FigureLine]) -> list[list[str]]:
        by_name = defaultdict(list)
        for line in lines:
            by_name[line.name].append(line)
        rows = []
        for name, named in by_name.items():
            counts = (len(named), sum(bool(line.sign) for line in named), sum(map(_changed, named)))
            rows.append([self._wording.name(name), *map(self._notation.number, counts)])
        return rows

    def _value(self, text: str | None, name: str = "") -> str:
        if text is None:
            return self._labels["unknown"]
        if is_text(name):
            return text
        return (
            self._notation.number(text) if re.fullmatch(r"-?\d+(\.\d+)?", text) else self._wording.value(text)
        )

    def _span(self, start: datetime, end: datetime) -> str:
        return self._notation.span(start, end, with_offset=self._start.utcoffset() != self._end.utcoffset())
