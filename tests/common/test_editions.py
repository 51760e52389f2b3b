"""Rules in time: editions, dated parameters, and replays by a release that has more rules."""

from dataclasses import replace
from datetime import date

import pytest

from gridledger_common.core import plugins
from gridledger_common.core.editions import Edition
from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.core.explanation import step
from gridledger_common.core.periods import MINUTE, local_day, parse_period
from gridledger_common.core.records import Meta
from gridledger_common.core.rulebook import Rulebook
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import admit
from gridledger_common.engine.calculation import Calculation, Figure, evaluate_records
from gridledger_common.engine.domain import load_domain
from gridledger_common.engine.settings import Parameter
from gridledger_common.ledger.statements.bundles import Bundle
from gridledger_common.market.directory import Directory
from gridledger_common.market.markets import Market, Party
from gridledger_rulebooks.editions import NPRCH_2010, NPRCH_2015
from tests.conftest import ROOT

FROM_THE_16TH = [{"edition": "2010"}, {"edition": "2015", "since": "2024-09-16"}]


def market_with(entries):
    rulebooks = [{"rulebook": "nprch", **entry} for entry in entries]
    return Market.model_validate({"code": "m", "zone": "Europe/Moscow", "rulebooks": rulebooks})


def settled(values, entries, unit="day", period="2024-09", **rule_editions):
    """The first day and the value of each figure, of a calculation whose figure is its parameter."""
    book = Rulebook("nprch", "A regulation")
    rule = book.rule("4.2", "A tolerance", **rule_editions)
    tolerance = Parameter("tolerance_percent", rule, values)

    def compute(inputs):
        if inputs.has(rule):
            found = inputs.parameter(tolerance)
            yield Figure("tolerance_percent", inputs.period, found.value, lambda: found.why)

    market = market_with(entries)
    calculation = Calculation("trial", "A trial", book, Party, compute, unit)
    records = [market, Party(code="ann", market="m")]
    outcome = evaluate_records(calculation, records, market, "ann", parse_period(period, market.tz))
    return [(str(local_day(figure.period.start, market.tz)), figure.value) for figure in outcome.figures]


BY_EDITION = {NPRCH_2015: 1, NPRCH_2010: 2}
BY_DAY = {date.min: 2, date(2024, 9, 16): 1}
CHANGES = [
    (BY_EDITION, FROM_THE_16TH, "edition 2015 of nprch starts on 2024-09-16"),
    (BY_DAY, [{}], "tolerance_percent of clause 4.2 changes on 2024-09-16"),
]


@pytest.mark.parametrize(("values", "entries", "cause"), CHANGES)
def test_a_change_in_mid_month_splits_hours_and_days_and_refuses_the_month(values, entries, cause):
    for unit in ("hour", "day"):
        assert settled(values, entries, unit) == [("2024-09-01", 2), ("2024-09-16", 1)]
    assert settled(values, entries, period="2024-09-15") == [("2024-09-15", 2)]
    assert settled(values, entries, period="2024-09-16") == [("2024-09-16", 1)]
    with pytest.raises(Refused, match=cause):
        settled(values, entries, "month")
    assert settled(values, entries, "month", "2024-08") == [("2024-08-01", 2)]
    assert settled(values, entries, "month", "2024-10") == [("2024-10-01", 1)]


def test_naming_the_same_edition_again_is_no_change():
    entries = [{}, {"edition": "2010", "since": "2024-09-16"}]
    assert settled(BY_EDITION, entries, "month") == [("2024-09-01", 2)]


def test_a_rule_holds_only_in_its_editions():
    assert settled(BY_EDITION, FROM_THE_16TH, since=NPRCH_2015) == [("2024-09-16", 1)]
    assert settled(BY_EDITION, FROM_THE_16TH, until=NPRCH_2015) == [("2024-09-01", 2)]


def test_a_dated_edition_starts_by_itself_unless_the_market_names_another(monkeypatch):
    new = Edition("nprch", "2024", since=date(2024, 9, 20))
    more = (
        *plugins.installed(),
        plugins.Installed(plugins.Plugin(editions=(new,)), plugins.Package("new", "1")),
    )
    monkeypatch.setattr(plugins, "installed", lambda: more)
    # The value of 2015 carries on into the new edition.
    assert settled(BY_EDITION, [{}]) == [("2024-09-01", 2), ("2024-09-20", 1)]
    assert settled(BY_EDITION, [{"edition": "2010"}]) == [("2024-09-01", 2)]


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ([{"edition": "2016"}], "nprch has no edition 2016; it has 2010, 2015"),
        ([{"edition": "2010"}, {"edition": "2015"}], "two editions of nprch start together"),
    ],
)
def test_a_market_with_a_wrong_edition_is_refused_but_a_stored_one_opens(entries, cause):
    market = market_with(entries)
    with pytest.raises(Refused, match=cause):
        admit([market], Directory())
    assert Market.from_stored(market.body(), 1, None, Meta()) == market


def test_a_stored_unknown_edition_that_starts_in_mid_period_settles_nothing():
    with pytest.raises(NotReady, match="no edition 2016"):
        settled(BY_EDITION, [{}, {"edition": "2016", "since": "2024-09-16"}])


def replayed_with(name, of, *, sign=0):
    """A bundle of 0.1.0, replayed by a release whose calculation gives one more figure."""
    bundle = Bundle(InputFile.open(ROOT / "tests/promises/releases/0.1.0/metering-bundle.zip"))
    domain = load_domain("metering")
    old = domain.calculation(bundle.manifest["statement"]["calculation"])

    def compute(inputs):
        yield from old.compute(inputs)
        last_minute = replace(inputs.period, start=inputs.period.end - MINUTE)
        yield Figure(name, last_minute, 7, lambda: step(name, 7), of)

    new = replace(old, compute=compute, signs={**old.signs, **({name: sign} if sign else {})})
    return bundle.replay(replace(domain, calculations=(new,)))


def test_a_new_figure_that_only_informs_leaves_an_old_bundle_whole():
    result = replayed_with("peak_kw", "")
    assert (result.alterations, result.differences) == ([], [])
    assert result.added_count > 0


@pytest.mark.parametrize(("name", "of", "sign"), [("fine_kwh", "", -1), ("daily_kwh", "active_in", 0)])
def test_a_new_paid_figure_or_one_more_of_a_stored_name_is_a_difference(name, of, sign):
    result = replayed_with(name, of, sign=sign)
    assert {(line.name, line.change) for line in result.differences} == {(name, "added")}
