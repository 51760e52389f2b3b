import os

import pytest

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
