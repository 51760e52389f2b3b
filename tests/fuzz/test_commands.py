"""The commands that need no server end with a result or a clear refusal, whatever their file holds."""

import tempfile
from pathlib import Path

import pytest

from tests.fuzz import samples
from tests.fuzz.driver import failures, require_none, require_plain
from tests.fuzz.mutations import mutated
from tests.fuzz.samples import example

UNIT = "--rated-mw 300 --droop 5"
OFFER = f"{UNIT} --dead-band-mhz 20 --range-mw 30 --min-mw 150 --max-mw 300"
COMMANDS = {
    "inspect FILE": lambda: [*samples.market_documents(), example("30917.txt"), example("intervals.csv")],
    "registry check FILE": lambda: [example("market.yaml"), example("attestation.yaml")],
    "metering read FILE --received 2024-09-02": lambda: [samples.saved_mail(), samples.xml_80020()],
    "metering hourly FILE --received 2024-09-02 --explain": lambda: [example("30917-river.txt")],
    "metering table FILE": lambda: [example("intervals.csv"), example("registers.csv")],
    "capacity check FILE": lambda: [example("trip.yaml"), example("capacity-month.yaml")],
    f"ancillary check fcr FILE {UNIT} --explain": lambda: [example("telemetry.csv")],
    f"ancillary check afrr FILE {UNIT} --reserve-mw 30": lambda: [example("telemetry.csv")],
    f"ancillary check nprch FILE {OFFER} --explain": lambda: [
        samples.monitor_hour(),
        *samples.monitor_trees(),
    ],
    "ancillary check reserves FILE": lambda: [example("reserves.yaml")],
    f"ancillary simulate FILE {UNIT} --gaps 1": lambda: [example("telemetry.csv")],
    "ancillary write-monitor FILE FOLDER": lambda: [example("telemetry.csv")],
    "replay FILE": lambda: [samples.bundle("metering", "hourly_energy"), samples.bundle("ancillary", "fcr")],
}


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.partition(" FILE")[0])
def test_a_changed_file(line, command, tmp_path):
    def run(file):
        with tempfile.TemporaryDirectory() as folder:
            places = {"FILE": f"{folder}/{file.name}", "FOLDER": f"{folder}/written"}
            Path(places["FILE"]).write_bytes(file.content)
            done = command.run(["gridledger", *(places.get(word, word) for word in line.split())])
        assert done.returncode in (0, 1, 2), done.stderr
        assert done.returncode != 2 or done.stderr.startswith(("error: ", "warning: ")), done.stderr
        for message in done.stderr.splitlines():
            require_plain(message)
        return done.returncode

    files = COMMANDS[line]()
    assert [run(file) for file in files] == [0] * len(files)
    require_none(failures(line, [(file, run) for file in files], 2, mutated, tmp_path))
