"""The demo's reserves: two hours of a healthy unit and of one whose governor works backwards, generated."""

from datetime import UTC, datetime

from gridledger_ancillary.operations.offline import simulated_text
from gridledger_ancillary.rules.simulator import Behaviour, SimulatedUnit, wandering_frequency
from gridledger_common.core.text import InputFile
from gridledger_common.engine.sample import Sample, Upload

MASTER_DATA = """\
market: ua-sample
parties:
  - {code: steppe-energy, name: Steppe Energy, legal_name: Sample Steppe Energy LLC,
     address: "2 Sample Street, Poltava", signatory_title: Commercial director,
     external_codes: [{system: edrpou, code: "00000002"}]}
plants:
  - {code: willow, name: Willow thermal plant, owner: steppe-energy, kind: thermal}
providing_units:
  - {code: willow-north, name: Willow North, owner: steppe-energy}
  - {code: willow-south, name: Willow South, owner: steppe-energy}
units:
  - {code: willow-1, plant: willow, providing_unit: willow-north, installed_mw: 300, droop_percent: 5}
  - {code: willow-2, plant: willow, providing_unit: willow-south, installed_mw: 300, droop_percent: 5}
certificates:
  - {asset: willow-1, product: fcr, number: F-11, first_day: 2024-01-01, last_day: 2049-12-31}
  - {asset: willow-1, product: mfrr, number: M-11, first_day: 2024-01-01, last_day: 2049-12-31}
  - {asset: willow-2, product: fcr, number: F-12, first_day: 2024-01-01, last_day: 2049-12-31}
"""
PRODUCTS = """\
accepted_products:
  - &product {providing_unit: willow-north, product: fcr-morning, reserve: fcr, up_mw: 20, down_mw: 20,
              start: 2024-09-02 10:00, end: 2024-09-02 12:00,
              up_price: 600, down_price: 450, currency: UAH, price_source: Made up for the demo}
  - {<<: *product, providing_unit: willow-south, up_mw: 5, down_mw: 5}
  # Near 240 MW the unit has no room for 90 more.
  - {<<: *product, product: mfrr-morning, reserve: mfrr, up_mw: 90, down_mw: 0, up_price: 300,
     down_price: null, start: 2024-09-02 11:00}
physical_schedules:
  - &schedule {providing_unit: willow-north, start: 2024-09-02, end: 2024-09-03,
               plan_mw: 240, max_mw: 300, min_mw: 150}
  - {<<: *schedule, providing_unit: willow-south}
setting_values: [{scope: ua-sample, name: charge_basis, value: failed_period}]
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
        uploads=(
            Upload(InputFile("products.yaml", PRODUCTS.encode())),
            _upload("willow-1", "healthy"),
            _upload("willow-2", "inverted"),
        ),
        calculation="fcr",
        period="2024-09-02 10:00..2024-09-02 12:00",
        shown=("verdict", "in_band_share", "response"),
        closed=("reserves", "2024-09"),
    )
