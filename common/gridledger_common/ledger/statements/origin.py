"""Who issued a statement, judged by the public keys that a party has pinned and by no others."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.signatures import holds, parse_public_key
from gridledger_common.core.text import InputFile

PinnedKeys = Mapping[str, str]
"""Each public key with its holder's name, which may be empty."""


class Origin(NamedTuple):
    state: Literal["proved", "unpinned", "unsigned", "invalid"]
    public_key: str | None = None
    signed_at: str | None = None
    holder: str | None = None


def origin_of(
    statement: Mapping[str, Any], signatures: Sequence[Mapping[str, Any]], pinned: PinnedKeys
) -> Origin:
    """The earliest signature by a pinned key proves it. Anyone can sign with a key of their own."""
    if not signatures:
        return Origin("unsigned")
    if not all(holds(signature, statement) for signature in signatures):
        return Origin("invalid")
    for signature in signatures:
        if (key := signature["public_key"]) in pinned:
            return Origin("proved", key, signature["signed_at"], pinned[key] or None)
    return Origin("unpinned", signatures[-1]["public_key"], signatures[-1]["signed_at"])


def read_pinned(file: InputFile) -> dict[str, str]:
    """A line has a key, and then its holder's name if there is one. `#` starts a line of comment."""
    pinned, faults = {}, []
    for number, line in enumerate(file.text().splitlines(), 1):
        if (words := line.split()) and not words[0].startswith("#"):
            try:
                pinned[parse_public_key(words[0])] = " ".join(words[1:])
            except ValueError as error:
                faults.append(Fault(str(error), file.place(number)))
    if faults:
        raise Refused(faults)
    return pinned
