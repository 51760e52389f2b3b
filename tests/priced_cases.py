"""The worked cases of amounts, as files that the offline commands and a platform both take."""

from datetime import date, timedelta

from gridledger_ancillary.formats.monitor.tree import HourName
from gridledger_ancillary.formats.monitor.writer import zipped
from gridledger_common.core.text import InputFile

# 600 less 144.382 MW of late notices and 25.2555 of own use are 430.3625 MW.
CAPACITY_MONTH = """\
month: 2015-04
group: {code: south#, zone: price-1, plant_kind: thermal, units: [{code: s1#, installed_mw: 600}]}
coefficients: [{reduction: late_notice_total, value: 1, source: made up}]
registered_reduction: {reduction: late_notice_total, reduction_mw: 144.382, start: 2015-04-01,
                       end: 2015-05-01}
day_ahead_offers: [{start: 2015-04-01, end: 2015-05-01, offered_mw: 600}]
group_outputs: [{start: 2015-04-01, end: 2015-05-01, schedule_mw: 90, metered_mw: 90}]
monthly_limit: {limits_mw: 0}
own_use: {own_use_mw: 25.2555}
"""
CONTRACT = "capacity_contract: {basis: auction, offered_mw: 600, selected_mw: 600}\n"
PRICE = "capacity_prices: [{price_per_mw: 150000, seasonal_factor: 0.9, currency: RUB, source: made up}]\n"

PROVIDER = """\
providing_units: [{code: pu#, owner: ann#}]
units: [{code: g1#, plant: plant#, providing_unit: pu#, installed_mw: 300}]
certificates: [{asset: pu#, product: mfrr, number: M-1, first_day: 2024-01-01, last_day: 2024-12-31}]
"""
PRODUCTS = "providing_unit;product;reserve;up_mw;up_price;currency;start;end\n" + "".join(
    f"pu#;{name};mfrr;40;300,00;грн;14.09.2024 {hour}:00;14.09.2024 {hour + 1}:00\n"
    for hour, name in enumerate("ABCD", 10)
)
SCHEDULE = """\
physical_schedules:
  - {providing_unit: pu#, start: 2024-09-14, end: 2024-09-15, plan_mw: 200, max_mw: 300, min_mw: 150}
"""
ACTIVATION = """\
balancing_activations:
  - {providing_unit: pu#, reserve: mfrr, mode: scheduled, change_mw: 30,
     start: 2024-09-14 11:00, end: 2024-09-14 12:00}
"""


def power_table(*hourly_mw):
    """From 10:00 in Kyiv. At 300 MW the unit has no room for its reserve."""
    rows = (
        f"2024-09-14T{hour}:{second // 60:02}:{second % 60:02}+03:00,{mw}\n"
        for hour, mw in enumerate(hourly_mw, 10)
        for second in range(0, 3600, 10)
    )
    return "time,power_mw\n" + "".join(rows)


def steady_hours(count, skipped=()):
    """An archive of a unit's monitor files from 1 September 2024, at 50 Hz and on its plan."""
    rows = "".join(f"{second};3000;240;240;1;0;\r\n" for second in range(3600)).encode()
    names = (HourName(1, date(2024, 9, 1) + timedelta(hour // 24), hour % 24) for hour in range(count))
    return zipped(
        InputFile(f"{name.stem}.txt", rows) for hour, name in enumerate(names) if hour not in skipped
    )
