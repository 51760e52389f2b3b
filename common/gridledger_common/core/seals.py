"""The hashes by which statements and the audit log are proved. Changing one breaks what users have kept."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from gridledger_common.core.periods import instant_text

FIRST_SEAL = ""
_COMPACT = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), sort_keys=True, check_circular=False)
_AUDITED = ("revision", "author", "action", "via", "reason", "summary", "trace_id")
_STATED = ("party", "calculation", "market", "figures_digest", "evidence_digest")


def sha256_of(value: object) -> str:
    """SHA-256 of compact JSON in UTF-8, with sorted keys."""
    return hashlib.sha256(_COMPACT.encode(value).encode()).hexdigest()


def in_utc(instant: datetime | str) -> str:
    return instant_text(datetime.fromisoformat(instant) if isinstance(instant, str) else instant)


def audit_seal(previous: str, entry: Mapping[Any, Any]) -> str:
    return sha256_of([previous, in_utc(entry["recorded_at"]), *(entry[name] for name in _AUDITED)])


def evidence_digest(inputs: Iterable[Mapping[str, Any]], withheld: Iterable[str] = ()) -> str:
    """One subject's inputs, as they are stored, in any order. One that is withheld is given as its hash."""
    return sha256_of(sorted([*map(sha256_of, inputs), *withheld]))


def statement_digest(statement: Mapping[str, Any]) -> str:
    return sha256_of(
        [in_utc(statement["start"]), in_utc(statement["end"]), *(statement[name] for name in _STATED)]
    )


def publication_digest(statements: Iterable[Mapping[str, Any]]) -> str:
    """What the audit entry of a publication holds of its statements."""
    return sha256_of(sorted((statement["id"], statement["digest"]) for statement in statements))
