"""What a package must be when it is loaded, and what an amendment does. tests/plugins has real ones."""

import re
import sys
from collections import Counter
from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest

from gridledger import SERVICES
from gridledger_common import languages
from gridledger_common.core import plugins
from gridledger_common.core.periods import parse_period
from gridledger_common.core.plugins import Installed, Package
from gridledger_common.core.records import Meta
from gridledger_common.engine.admission import admit
from gridledger_common.engine.calculation import evaluate_records
from gridledger_common.engine.domain import Domain, built_in_domain, with_outside
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market, Party
from gridledger_plugin import (
    ONCE_RECEIVED,
    Amendment,
    Authority,
    Calculation,
    Edition,
    Figure,
    NotReady,
    Parameter,
    Part,
    Plugin,
    Record,
    Refused,
    Rulebook,
    step,
)
from gridledger_rulebooks.fleet import Plant
from tests.conftest import ROOT

PACKAGE = Package("outside", "1.0")
FIRST, SECOND = (Edition("reserves", str(year), since=date(year, 1, 1)) for year in (2030, 2031))


@pytest.fixture
def install(monkeypatch):
    """Gives a toy service with a part from outside. Its one figure is its one parameter."""
    book = Rulebook("reserves", "A regulation")
    rule = book.rule("1", "A limit")
    limit = Parameter.always("limit_mw", rule, Decimal(1), at_most=9)
    Parameter.always("count", rule, 1, of="fixed", is_fixed=True)

    def compute(inputs):
        found = inputs.parameter(limit)
        yield Figure("limit_mw", inputs.period, found.value, lambda: found.why)

    toy = Domain(
        name="ancillary",
        rulebooks=(book,),
        calculations=(Calculation("toy", "", book, Party, compute, "day"),),
    )

    def with_part(part):
        one = Installed(Plugin(editions=(FIRST, SECOND), parts={"ancillary": "outside:PART"}), PACKAGE)
        everything = (*plugins.built_in(), one)
        monkeypatch.setitem(sys.modules, "outside", SimpleNamespace(PART=part))
        monkeypatch.setattr(plugins, "installed", lambda: everything)
        return with_outside(toy, [one])

    return with_part


def doubled(inputs, figures):
    for figure in figures:
        yield Figure(figure.name, figure.period, 2 * figure.value, lambda: step("limit_mw", None))


def test_an_amendment_holds_from_its_edition_on_and_a_later_one_builds_on_it(install):
    domain = install(
        Part(amendments=(Amendment(SECOND, rules={"toy": doubled}), Amendment(FIRST, {"1 limit_mw": 3})))
    )
    market = Market(code="m", zone="UTC", rulebooks=[{"rulebook": "reserves"}])

    def settled(market, period):
        records = [market, Party(code="ann", market="m")]
        outcome = evaluate_records(
            domain.calculation("toy"), records, market, "ann", parse_period(period, market.tz)
        )
        return [figure.value for figure in outcome.figures]

    assert settled(market, "2029-12-31..2030-01-02") == [1, 3]
    assert settled(market, "2030-12-31..2031-01-02") == [3, 6]
    assert settled(market.without_editions({SECOND}), "2031-01-01") == [3]


def kind(name, **declared):
    return type(name, (Record,), {"__module__": __name__, "__annotations__": {"plant": str}, **declared})


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        (lambda: Part(amendments=(Amendment(FIRST, {"1 limit": 2}),)), "did you mean '1 limit_mw'"),
        (lambda: Part(amendments=(Amendment(FIRST, {"1 limit_mw": 0.5}),)), "of the type Decimal, not 0.5"),
        (lambda: Part(amendments=(Amendment(FIRST, {"1 limit_mw": 10}),)), "is at most 9"),
        (
            lambda: Part(amendments=(Amendment(FIRST, {"1 count fixed": 2}),)),
            "cannot be changed from outside",
        ),
        (lambda: Part(amendments=(Amendment(FIRST, rules={"tox": doubled}),)), "did you mean 'toy'"),
        (lambda: Part(amendments=(Amendment(Edition("reserves", "x")),)), "not among a Plugin's editions"),
        (lambda: Part(kinds=(kind("Unit"),)), "there is a kind of record 'units?' already"),
        (lambda: Part(kinds=(kind("WorkItem"),)), "there is a kind of record 'work_items?' already"),
        (lambda: Part(kinds=(kind("Levy"),)), "Levy needs `key_fields`"),
        (lambda: Part(kinds=(kind("Levy", key_fields="plant"),)), "`key_fields`, a tuple"),
        (lambda: Part(kinds=(kind("Levy", key_fields=("plant",)),)), "Levy needs `asset_field`"),
        (
            lambda: Part(kinds=(kind("Levy", key_fields=("plant",), asset_field="plnat"),)),
            "in Levy, .*did you mean 'plant'",
        ),
        (lambda: Part(authorities=(Authority(Plant, ONCE_RECEIVED),)), "Plant is not the part's own kind"),
        (
            lambda: Part(rulebooks=(Rulebook("tariffs", ""),)),
            "no Plugin lists an edition of the rulebook tariffs",
        ),
        (
            lambda: Part(rulebooks=(Rulebook("reserves", "", {"1": None}),)),
            "there is a rule 'reserves 1' already",
        ),
        (lambda: "text", "outside:PART is no Part"),
    ],
)
def test_a_part_that_does_not_fit_is_refused_by_its_packages_name(install, part, cause):
    with pytest.raises(Refused, match=f"the package outside 1.0 cannot be used: .*{cause}"):
        install(part())


@pytest.mark.parametrize(
    ("plugin", "cause"),
    [
        (Plugin(parts={"billing": "outside:PART"}), "there is no service 'billing'"),
        (Plugin(editions=(Edition("reserves", "2022"),)), "edition 2022 of reserves is installed already"),
        (Plugin(editions=(SECOND, FIRST)), "edition 2030 of reserves must start after edition 2031"),
        (Plugin(editions=(Edition("reservs", "2030", date(2030, 1, 1)),)), "follows no installed edition"),
        (Plugin(master_kinds=(Record,)), "Record is master data"),
    ],
)
def test_a_plugin_that_does_not_fit_is_refused(plugin, cause):
    with pytest.raises(Refused, match=cause):
        plugins.check_together([*plugins.built_in(), Installed(plugin, PACKAGE)])


def test_a_package_that_cannot_be_imported_is_named():
    with pytest.raises(
        Refused, match=r"outside 1\.0 cannot be used: importing absent:PLUGIN gave ModuleNotFound"
    ):
        PACKAGE.load("absent:PLUGIN", Plugin)


def test_a_market_takes_only_installed_rulebooks_but_a_stored_one_opens():
    market = Market(code="m", zone="UTC", rulebooks=[{"rulebook": "Reserves"}, {"rulebook": "tariffs"}])
    with pytest.raises(Refused, match="there is no installed rulebook 'tariffs'; known: capacity, "):
        admit([market], Directory())
    stored = Market.from_stored(market.body(), 1, None, Meta())
    assert stored.edition("reserves", date(2024, 1, 1)).name == "2022"
    with pytest.raises(NotReady, match="no package that has the rulebook tariffs is installed"):
        stored.edition("tariffs", date(2024, 1, 1))


def test_a_package_adds_words_and_languages_and_rewords_none_of_ours(monkeypatch, tmp_path):
    ours = languages.words("names", "uk")["accepted_mwh"]
    for language in ("uk", "da"):
        (tmp_path / language).mkdir()
        messages = (
            f'msgctxt "names"\nmsgid "{name}"\nmsgstr "Ny"\n\n' for name in ("accepted_mwh", "new_mw")
        )
        (tmp_path / language / "reserves.po").write_text("".join(messages))
    everything = (*plugins.built_in(), Installed(Plugin(languages=tmp_path), PACKAGE))
    monkeypatch.setattr(plugins, "installed", lambda: everything)
    assert languages.words("names", "uk").items() >= {"accepted_mwh": ours, "new_mw": "Ny"}.items()
    assert languages.terms("da")["names"]["accepted_mwh"] == "Ny"


@pytest.mark.parametrize("service", SERVICES)
def test_each_of_our_parameters_has_a_key_of_its_own(service):
    rules = [rule for book in built_in_domain(service).rulebooks for rule in book.rules.values()]
    keys = Counter((rule.rulebook, parameter.key) for rule in rules for parameter in rule.parameters)
    assert keys and [key for key, count in keys.items() if count > 1] == [], "tell them apart with `of`"


def test_common_knows_no_rulebook():
    particular = re.compile(r"price-[12]|price.?zone|reactor|vver|30[89]1[78]|80020|nprch|50 ?Hz", re.I)
    sources = [path for path in (ROOT / "common").rglob("*") if path.suffix in (".py", ".typ", ".po")]
    # The console has views of the built-in rulebooks.
    sources = [path for path in sources if path.name != "console.po"]
    assert len(sources) > 100
    assert {path.name: found[0] for path in sources if (found := particular.search(path.read_text()))} == {}
