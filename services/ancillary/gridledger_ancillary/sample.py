"""The demo's reserves: two hours of a healthy unit and of one whose governor works backwards, generated."""

from datetime import UTC, datetime

from gridledger_ancillary.operations.offline import simulated_text
from gridledger_ancillary.rules.simulator import Behaviour, SimulatedUnit, wandering_frequency
from gridledger_common.core.text import InputFile
from gridledger_common.engine.sample import Sample, Upload

MASTER_DATA = """\
market: ua-sample
parties:
  - {code: steppe-energy, name: Steppe Energy}
plants:
  - {code: willow, name: Willow thermal plant, owner: steppe-energy, kind: thermal}
units:
  - {code: willow-1, plant: willow, installed_mw: 300, droop_percent: 5}
  - {code: willow-2, plant: willow, installed_mw: 300, droop_percent: 5}
"""


def _upload(code: str, behaviour: Behaviour) -> Upload:
    start = int(datetime(2024, 9, 2, 7, tzinfo=UTC).timestamp())
    seconds = range(start, start + 7200)
    text = simulated_text(
        SimulatedUnit(300, 5, 240, behaviour), seconds, list(wandering_frequency(len(seconds)))
    )
    return Upload(InputFile(f"{code}.csv", "".join(text).encode()), {"unit": code})


def sample() -> Sample:
    return Sample(
        title="Reserves: frequency containment by a healthy unit, and by one that answers the wrong way",
        market="ua-sample",
        master_data=InputFile("willow.yaml", MASTER_DATA.encode()),
        uploads=(_upload("willow-1", "healthy"), _upload("willow-2", "inverted")),
        calculation="fcr",
        period="2024-09-02 10:00..2024-09-02 12:00",
        shown=("verdict", "in_band_share", "response"),
    )
