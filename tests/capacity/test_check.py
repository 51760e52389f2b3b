import json
import os
import re
from dataclasses import replace
from typing import get_args

import pytest

from gridledger_capacity.domain import DOMAIN
from gridledger_capacity.operations import offline
from gridledger_capacity.operations.summary import summary
from gridledger_capacity.rules.settlement.coefficients import ILLUSTRATIVE
from gridledger_capacity.rules.settlement.records import HOURLY_CLASSES, WeighedClass
from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.core.text import InputFile
from gridledger_common.files.scenarios import cases_in, outcome_of
from tests.conftest import Command


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("kind: emergency", "kind: sudden", "line 11, kind: the value should be 'planned'"),
        ("- unit: birch-g1", "- unit: g9", "line 10, unit: the file's group has no unit 'g9'"),
        ("end: 2015-06-19", "end: 2015-06-15", "line 10: the end must be after the start"),
        ("installed_mw: 200", "installed_mw: -200", "line 8, group.units[0].installed_mw"),
        ("outages:", "outgaes:", "line 9: there is no kind of record 'outgaes'; did you mean 'outages'?"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(command, examples, tmp_path, old, new, cause):
    file = tmp_path / "month.yaml"
    file.write_text((examples / "trip.yaml").read_text().replace(old, new))
    assert f"month.yaml, {cause}" in command("capacity", "check", file, status=2).stderr


def test_the_example_month_at_a_price(command, examples, tmp_path):
    price = "capacity_prices: [{price_per_mw: 150000, seasonal_factor: 0.9, currency: RUB, source: made up}]"
    (tmp_path / "month.yaml").write_text((examples / "capacity-month.yaml").read_text() + price)
    month = command.json("capacity", "check", tmp_path / "month.yaml")["month"]
    assert (month["delivered_mw"], month["amount"], month["currency"]) == ("430.3625", "58098937.50", "RUB")


def test_an_outage_in_another_month_is_not_dropped_in_silence(command, examples, tmp_path):
    file = tmp_path / "month.yaml"
    file.write_text((examples / "trip.yaml").read_text().replace("month: 2015-06", "month: 2015-07"))
    result = command.json("capacity", "check", file)
    assert (result["classes"], result["warnings"][0]["line"]) == ({}, 10)


def test_a_pasted_file_prints_the_same_in_an_ascii_locale(command, examples, tmp_path):
    file = tmp_path / "month.yaml"
    file.write_text(f"```yaml\n{(examples / 'trip.yaml').read_text()}```\n")
    bare = Command({**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"})
    assert (
        bare("capacity", "check", file).stdout == command("capacity", "check", examples / "trip.yaml").stdout
    )


def checked(examples, *changes, settings=None, now=None):
    text = (examples / "capacity-month.yaml").read_text()
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    result = offline.check(InputFile("month.yaml", text.encode()), settings or {}, now)
    return summary(result, hourly=True, explain=True), [str(each) for each in result.warnings]


def test_the_smallest_file_needs_no_contract_and_draws_no_warning(command, examples):
    done = command("capacity", "check", examples / "trip.yaml", "--json")
    result = json.loads(done.stdout)
    assert (done.stderr, result["warnings"], result["shortfalls"]) == ("", [], {})
    assert sum(each["hours"] for each in result["classes"].values()) == 75
    assert "delivered_mw" not in result["month"]


def test_a_whole_month_says_that_it_is_illustrative(command, examples):
    # Limits weigh 5 x 0.95 + 5 x 1.05, the start 250 x 6 / 720 x 2.25, and the ramp 60 x 48 / 720 x 0.125.
    # Primary control weighs 250 x 0.035, and reactive power 480 x 0.5 x 0.03. 480 - 31.1375 - 18.5.
    done = command("capacity", "check", examples / "capacity-month.yaml")
    assert "is illustrative" in done.stderr
    assert re.search(r"the month, illustrative.*delivered_mw +430\.3625\n", done.stdout, re.S)


def test_a_month_that_lacks_input_is_only_estimated(command, examples, tmp_path):
    file = tmp_path / "month.yaml"
    text = (examples / "capacity-month.yaml").read_text()
    file.write_text(text.replace("end: 2015-07-01, offered_mw", "end: 2015-06-30, offered_mw"))
    done = command("capacity", "check", file)
    assert "no day-ahead offer on record for 24 hours, the first at 2015-06-30T00:00" in done.stderr
    assert re.search(
        r"offer_gap +24 +day_ahead_offer\n.*estimated_delivered_mw +430\.3625\n", done.stdout, re.S
    )
    result, _ = checked(examples, ("end: 2015-07-01, offered_mw", "end: 2015-06-30, offered_mw"))
    assert result["unknown"] == {"offer_gap": {"hours": 24, "lacks": ["day_ahead_offer"]}}
    assert (result["month"]["delivered_mw"], result["shortfalls"]["offer_gap"]["shortfall_mw"]) == (
        None,
        None,
    )
    assert result["explanations"][-1]["value"] == "430.3625"


def test_the_explanation_leads_from_delivered_capacity_to_the_lines(examples):
    def lines(tree):
        yield tree.get("origin", {}).get("line")
        for child in tree.get("children", ()):
            yield from lines(child)

    result, _ = checked(examples)
    tree = result["explanations"][-1]
    assert (tree["name"], tree["value"]) == ("delivered_mw", "430.3625")
    assert {12, 13, 14, 18, 20, 22, 24, 25, 27, 28} <= set(lines(tree))
    starts = [each["start"][8:13] for each in result["hourly"] if each["class"] == "slow_start_unagreed"]
    assert starts == [f"09T{hour:02}" for hour in range(6, 12)]


def test_every_class_without_a_coefficient_is_named(examples):
    with pytest.raises(Refused) as caught:
        checked(examples, settings={"coefficients": "given"})
    named = re.findall(r"month.yaml: (\w+) occurs in 2015-06", str(caught.value))
    assert sorted(named) == [
        "limits_beyond_offer",
        "limits_within_offer",
        "primary_control_failed",
        "ramp_deficit",
        "reactive",
        "slow_start_unagreed",
    ]


def test_the_bundled_set_weighs_every_class():
    assert set(ILLUSTRATIVE) == set(get_args(WeighedClass))


@pytest.mark.parametrize("mode", ["given", "illustrative"])
def test_a_class_with_not_even_an_illustrative_coefficient_is_refused_by_name(monkeypatch, mode):
    monkeypatch.delitem(ILLUSTRATIVE, "offer_gap")
    cases = cases_in(DOMAIN, DOMAIN.scenarios / "settlement" / "month.yaml")
    case = next(case for case in cases if case.scenario.name.startswith("A class with no coefficient"))
    scenario = case.scenario.model_copy(update={"settings": {"coefficients": mode}})
    with pytest.raises(NotReady, match=r"(?s)offer_gap occurs in 2015-04.*`coefficients` to none"):
        outcome_of(replace(case, scenario=scenario))


def test_every_hourly_class_that_is_weighed_is_computed(examples):
    outcome = offline.check(InputFile.open(examples / "trip.yaml"), {}).outcome
    assert set(HOURLY_CLASSES) <= {each.of for each in outcome.named("mean_mw")}


def test_a_running_month_is_projected(examples):
    result, _ = checked(examples, now="2015-06-20 00:00")
    assert result["classes"]["ramp_deficit"]["elapsed_mwh"] == "0"
    # The ramp's 0.5 MW still lie ahead.
    assert (result["month"]["delivered_mw"], result["month"]["best_delivered_mw"]) == ("430.3625", "430.8625")


def test_a_non_price_zone_gives_the_plant(examples):
    result, _ = checked(
        examples,
        ("price-1", "non-price-1"),
        ("own_use: {own_use_mw: 18.5}", "tariff_balance: {balance_mw: 500}"),
    )
    # Limits are free there, so the shortfall is 31.1375 - 10.
    assert (result["plant"]["delivered_mw"], result["plant"]["illustrative"]) == ("458.8625", True)
    assert "delivered_mw" not in result["month"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (", selected_mw: 470", "", "line 12: the basis auction needs selected_mw"),
        (
            "assessed_at: 2015-06-03 17:45",
            "assessed_at: 2015-06-03 18:45",
            "line 22: assessed_at must lie within",
        ),
        ("49.7, power_mw", "4.97, power_mw", "line 25, frequency_hz: the value should be greater"),
        (
            ", synchronised_at: 2015-06-09 12:00",
            "",
            "line 18: the start of alder-g2 ordered at 2015-06-09T06:20:00+03:00 has neither",
        ),
        (", ramp_up_mw_per_min: 4", "", "line 20: alder-g2 declares up_mw_per_min"),
        ("coefficients: illustrative}", "coefficients: some}", "coefficients: the value should be 'given'"),
        (
            "own_use:",
            "coefficient: {reduction: reactive, value: 0.1}\nown_use:",
            "line 14, source: a value is required",
        ),
        (
            "own_use:",
            "capacity_contracts: {basis: must_run, must_run_mw: 1, valid_from: 2015-01-01}\nown_use:",
            "has two records",
        ),
        (
            "own_use:",
            "telemetry_block: "
            "{unit: alder-g1, start: 2015-06-03, end: 2015-06-04, samples: 1, signals: power_mw, "
            "block: AQID}\nown_use:",
            "line 14: the block is damaged",
        ),
    ],
)
def test_wrong_or_missing_input_is_refused_with_its_place(examples, old, new, cause):
    with pytest.raises(Refused, match=re.escape(cause)):
        checked(examples, (old, new))
