"""The words of explanations, work items and statements, in English, Ukrainian and Russian."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import yaml

from gridledger_common.errors import Place, Refused
from gridledger_common.explanation import UNITS

LANGUAGES = ("en", "uk", "ru")
SECTIONS = ("names", "values", "rules", "problems")
Catalogue = dict[str, dict[str, str]]


def catalogue(language: str) -> Catalogue:
    """The entries of one language, by section. Where there is none, the reader falls back to English."""
    return {section: words(section, language) for section in SECTIONS}


def words(section: str, language: str) -> dict[str, str]:
    if language not in LANGUAGES:
        raise Refused(f"give one of {', '.join(LANGUAGES)}", Place(field="language"))
    return {key: texts[language] for key, texts in entries(section).items() if language in texts}


@cache
def entries(section: str) -> Mapping[str, Mapping[str, str]]:
    """A section's file. An entry is [Ukrainian, Russian], with English third where it needs its own words."""
    # The base loader keeps every scalar as text, so `true` and `on` stay words.
    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    listed = yaml.load(Path(__file__).with_name(f"{section}.yaml").read_bytes(), loader)
    return {key: dict(zip(("uk", "ru", "en"), texts, strict=False)) for key, texts in listed.items()}


class Wording:
    """Names and values as a reader of one language sees them."""

    def __init__(self, language: str) -> None:
        self._names = words("names", language)
        self._values = words("values", language)

    def name(self, name: str) -> str:
        """With no entry, a name reads as its own words, less the unit that is shown beside its value."""
        unit = next((f"_{each}" for each in UNITS if name.endswith(f"_{each}")), "")
        return self._names.get(name) or name.removesuffix(unit).replace("_", " ").capitalize()

    def value(self, value: str) -> str:
        """A word, or several with commas or slashes between them."""
        if value in entries("values"):
            return self._word(value)
        return "".join(map(self._word, re.split("(, ?|/)", value)))

    def _word(self, word: str) -> str:
        # What is not a known word may be somebody's code, and stays as it is.
        return self._values.get(word, word.replace("_", " ")) if word in entries("values") else word
