"""Finding text in any letter case. PostgreSQL's own `lower` and ILIKE know only ASCII under the locale C."""

import unicodedata
from collections import defaultdict
from functools import cache

import sqlalchemy as sa

# People type one for the other.
_ALIKE = {"ё": "е", "’": "'", "ʼ": "'"}
# Unicode's later planes have no letter case.
_CASED_CODE_POINTS = 0x20000


def _folded(character: str) -> str:
    """One character for one, as SQL's `translate` needs."""
    folded = next((form for form in (character.casefold(), character.lower()) if len(form) == 1), character)
    return _ALIKE.get(folded, folded)


@cache
def _other_forms() -> dict[str, str]:
    forms: dict[str, str] = defaultdict(str)
    for character in map(chr, range(_CASED_CODE_POINTS)):
        if (folded := _folded(character)) != character:
            forms[folded] += character
    return dict(forms)


def holds(column: sa.ColumnElement[str], parts: list[str]) -> sa.ColumnElement[bool]:
    """Whether the text has each of the parts. Only the letters that are looked for are folded in it."""
    wanted = ["".join(map(_folded, unicodedata.normalize("NFC", part))) for part in parts]
    forms = {form: letter for letter in set("".join(wanted)) for form in _other_forms().get(letter, "")}
    # A file's name from macOS has й and ї as two characters each.
    folded = sa.func.translate(sa.func.normalize(column), "".join(forms), "".join(forms.values()))
    return sa.and_(sa.true(), *(sa.func.strpos(folded, part) > 0 for part in wanted))
