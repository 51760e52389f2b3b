"""The demo's capacity: a month in which one of a plant's two units trips."""

from gridledger_common.core.text import InputFile
from gridledger_common.engine.sample import Sample, Upload

MASTER_DATA = """\
market: ru-sample
parties:
  - {code: taiga-power, name: Taiga Power, legal_name: Sample Taiga Power PJSC,
     address: "2 Sample Street, Perm", signatory_title: Commercial director,
     external_codes: [{system: inn, code: "0000000002"}]}
plants:
  - {code: cedar, name: Cedar thermal plant, owner: taiga-power, kind: thermal}
delivery_groups:
  - {code: cedar-1, name: Cedar plant, plant: cedar, zone: price-1}
units:
  - {code: cedar-g1, plant: cedar, group: cedar-1, installed_mw: 300}
  - {code: cedar-g2, plant: cedar, group: cedar-1, installed_mw: 300}
"""
OUTAGES = """\
outages:
  - unit: cedar-g1
    kind: emergency
    start: 2015-04-07 09:15
    end: 2015-04-10 06:00
    requested_at: 2015-04-07 09:30
    noticed_at: 2015-04-07 11:00
  - unit: cedar-g2
    kind: urgent
    start: 2015-04-18 02:00
    end: 2015-04-19 22:00
    requested_at: 2015-04-15 14:00
    noticed_at: 2015-04-15 14:00
capacity_contracts: [{group: cedar-1, basis: auction, offered_mw: 600, selected_mw: 590}]
monthly_limits: [{group: cedar-1, month: 2015-04, limits_mw: 0}]
repair_budgets: [{group: cedar-1, month: 2015-04, volume_mwh: 20000}]
day_ahead_offers: [{group: cedar-1, start: 2015-04-01, end: 2015-05-01, offered_mw: 600}]
group_outputs: [{group: cedar-1, start: 2015-04-01, end: 2015-05-01, schedule_mw: 280, metered_mw: 278}]
own_uses: [{group: cedar-1, month: 2015-04, own_use_mw: 21}]
capacity_prices:
  - {asset: cedar-1, month: 2015-04, price_per_mw: 150000, seasonal_factor: 0.9, currency: RUB,
     source: Made up for the demo}
coefficients:
  - &weight {market: ru-sample, reduction: late_notice_total, value: 1,
             valid_from: 2015-04-01, valid_to: 2015-05-01, source: Made up for the demo}
  - {<<: *weight, reduction: intraday_notice_total, value: 1.25}
  - {<<: *weight, reduction: unit_state_mismatch, value: 1.75}
setting_values: [{scope: cedar, name: coefficients, value: illustrative}]
"""


def sample() -> Sample:
    return Sample(
        title="Capacity: a trip that climbs the ladder and a free weekend repair, on made-up coefficients",
        market="ru-sample",
        master_data=InputFile("cedar.yaml", MASTER_DATA.encode()),
        uploads=(Upload(InputFile("outages.yaml", OUTAGES.encode())),),
        calculation="capacity_month",
        period="2015-04",
        shown=("shortfall_mw", "total_shortfall_mw", "delivered_mw", "cost"),
        closed=("capacity_month", "2015-04"),
    )
