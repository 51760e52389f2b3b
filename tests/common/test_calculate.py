"""`gridledger SERVICE calculate`, on the built-in rulebooks."""

import pytest

MARKET = """
markets: [{code: ua, zone: Europe/Kyiv, rulebooks: [{rulebook: metering}]}]
parties: [{code: ann}, {code: bob}]
metering_points: [{code: a, owner: ann}, {code: b, owner: bob}]
"""


def day(point, each_kwh):
    values = [each_kwh] * 48
    return f"half_hour_days: [{{point: {point}, channel: active_in, day: 2024-09-01, values: {values}}}]"


@pytest.fixture
def calculate(command, tmp_path):
    def run(*texts, flags=(), status=0):
        paths = [tmp_path / f"{number}.yaml" for number in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        line = ["metering", "calculate", "hourly_energy", "2024-09-01", *paths, "--name", "daily_kwh", *flags]
        return command(*line, status=status).stderr if status else command.json(*line)["figures"]

    return run


def test_each_subject_is_calculated_and_a_later_file_replaces_an_earlier(calculate):
    texts = (MARKET, day("a", 1), day("b", 2), day("a", 3))
    assert [(figure["party"], figure["value"]) for figure in calculate(*texts)] == [
        ("ann", "144"),
        ("bob", "96"),
    ]
    assert [figure["value"] for figure in calculate(*texts, flags=["--subject", "b"])] == ["96"]


@pytest.mark.parametrize(
    ("texts", "flags", "cause"),
    [
        ((day("a", 1), MARKET), [], "0.yaml, line 1, point: the registry has no metering point 'a'"),
        ((MARKET,), ["--subject", "c"], "the files have no metering_point 'c' in that period"),
        ((MARKET,), ["--option", "zoen=UTC"], "there is no option 'zoen'; did you mean 'zone'?"),
        ((MARKET,), ["--set", "nothing=1"], "there is no setting 'nothing'"),
        ((MARKET.replace("rulebook: metering", "rulebook: nprch"),), [], "in a market that lists metering"),
        (
            (MARKET, "metering_points: [{code: a, market: ua, owner: bob, valid_from: 2024-01-01}]"),
            [],
            "two records",
        ),
        ((MARKET, "parties: []"), [], "1.yaml: the file holds no records"),
    ],
)
def test_what_cannot_be_calculated_is_refused_with_its_cause(calculate, texts, flags, cause):
    assert cause in calculate(*texts, flags=flags, status=2)
