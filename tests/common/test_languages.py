"""The catalogues agree with each other and with the English. `tools/untranslated.py` finds what is new."""

import re
from pathlib import Path
from string import Formatter

import pytest
import yaml

from gridledger_common import languages
from gridledger_common.languages import SECTIONS, Wording, catalogue, words
from tools.untranslated import problems_in_source

FIGURES = yaml.safe_load(Path(__file__).with_name("statement_figures.yaml").read_text())


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


@pytest.mark.parametrize("section", [*SECTIONS, "statement"])
def test_ukrainian_and_russian_have_the_same_keys_and_their_own_letters(section):
    ukrainian, russian = words(section, "uk"), words(section, "ru")
    assert ukrainian and ukrainian.keys() == russian.keys()
    assert [key for key, text in ukrainian.items() if not text or re.search("[ыэъё]", text.lower())] == []
    assert [key for key, text in russian.items() if not text or re.search("[іїєґ]", text.lower())] == []


@pytest.mark.parametrize(
    "path", sorted(Path(languages.__file__).parent.glob("*.yaml")), ids=lambda path: path.name
)
def test_no_key_is_given_twice_and_no_comma_splits_an_entry(path):
    pairs = yaml.compose(path.read_text(encoding="utf-8")).value
    assert len({key.value for key, _ in pairs}) == len(pairs)
    english = [text.value for _, texts in pairs for text in texts.value[2:]]
    assert [text for text in english if re.search("[а-я]", text)] == []


def test_templates_keep_their_placeholders():
    english = {(code, template) for _, code, template in problems_in_source()}
    for language in ("uk", "ru"):
        own = catalogue(language)["problems"]
        translated = [(code, template) for code, template in english if code in own]
        assert len(translated) > 90
        assert [
            code for code, template in translated if placeholders(own[code]) != placeholders(template)
        ] == []


@pytest.mark.parametrize("language", ["uk", "ru"])
def test_the_figures_of_statements_are_translated(language):
    shown = {name for calculation, figures in FIGURES.items() for name in (calculation, *figures)}
    assert sorted(shown - catalogue(language)["names"].keys()) == []


def test_what_has_no_entry_falls_back_and_a_code_stays_as_it_is():
    assert Wording("uk").name("newly_added_mw") == "Newly added"
    assert Wording("uk").value("unit_7/active_in") == "unit_7/активна, прийом"
    assert Wording("ru").value("range_lost, off_line") == "диапазон потерян, не в работе"
    assert Wording("en").value("range_lost, unit_7") == "range lost, unit_7"
    assert Wording("ru").value("MW/min") == "МВт/мин"
