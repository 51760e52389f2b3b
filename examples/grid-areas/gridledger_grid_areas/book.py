"""The editions, rules, numbers and open readings. The rules describe Energinet's engine, not a legal text."""

from datetime import date
from typing import Literal

from gridledger_plugin import Edition, Parameter, Problem, Rulebook, Setting

HOURLY = Edition("grid_areas", "hourly", since=date.min)
QUARTERLY = Edition("grid_areas", "quarterly", since=date(2023, 5, 1))

GRID_AREAS = Rulebook("grid_areas", "Energinet's energy calculation for grid areas")
rule = GRID_AREAS.rule

IN_HOURS = rule("1/a", "Results are by the hour, and quarters are added up", until=QUARTERLY)
IN_QUARTERS = rule("1/b", "Results are by the quarter, and an hour is four equal quarters", since=QUARTERLY)
ABSENT = rule("1/c", "An absent reading counts as 0, with the quality missing")
SUMS = rule("2/a", "Production and each kind of consumption are added by supplier and balance party")
EXCHANGE = rule("2/b", "Net exchange with a neighbour is inflow less outflow")
ROUNDING = rule("3/a", "A sum is rounded with a carry through the quarters of its hour")
TOTALS = rule("3/b", "Higher totals add rounded values")
GRID_LOSS = rule("4", "Grid loss is net exchange and production, less consumption")
LOSS_SHARED = rule("5/a", "A positive loss is a supplier's consumption, and a negative one its production")
TOTAL_CONSUMPTION = rule("5/b", "Total consumption is production and net exchange")
QUALITIES = rule("6", "A result carries the set of its inputs' qualities")

PLACES = Parameter.always("decimal_places", ROUNDING, 3)

HOURLY_QUALITY: Setting[str] = Setting(
    "hourly_quality",
    IN_HOURS,
    Literal["merged", "of_each_quarter"],
    "merged",
    "Whether a point's quarters give their hour one quality, as in Energinet's engine, or each its own.",
)

OFF_THE_HOUR = Problem(
    "reading_off_the_hour", "{point} is read by the hour, so its reading at {at} is left out", ABSENT
)
