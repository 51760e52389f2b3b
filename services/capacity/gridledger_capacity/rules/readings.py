"""Where the classification of hours is open to two readings, the choice is a setting."""

from typing import Literal

from gridledger_capacity.rules import book
from gridledger_common.engine.settings import Setting

REPORT_ON_THE_HOUR: Setting[str] = Setting(
    "report_on_the_hour",
    book.TRIP_WINDOW,
    Literal["in_time", "late"],
    "in_time",
    "Whether a report exactly four hours before an hour is in time for it.",
)
HIGHER_DECLARATION: Setting[str] = Setting(
    "later_higher_maximum",
    book.MAX_AT_X4,
    Literal["step_stands", "undoes_step"],
    "step_stands",
    "Whether a higher maximum, declared after a gate and by hour n-4, undoes the step taken at that gate.",
)
OUTAGE_AFTER_DECLARATION: Setting[str] = Setting(
    "outage_after_declared_maximum",
    book.MAX_AT_N4,
    Literal["comes_off_it", "counts_below_it"],
    "comes_off_it",
    "Whether an outage lowers a maximum of an earlier gate by all its MW, or only to what the units have.",
)
LONG_REPAIR_CLASS: Setting[str] = Setting(
    "continuing_repair_class",
    book.CONTINUING_REPAIR,
    Literal["late_outage_notice", "by_gate"],
    "late_outage_notice",
    "Whether a repair that has missed a day-ahead gate becomes an early notice once it meets X-4.",
)
BUDGET_PERIOD: Setting[str] = Setting(
    "repair_budget_period",
    book.REPAIR_BUDGET,
    Literal["whole_year", "to_date"],
    "whole_year",
    "Whether the year's repairs are held against the whole year's budget, or that of the months so far.",
)
SINGLE_FUEL_GAP: Setting[str] = Setting(
    "single_fuel_offer_gap",
    book.SINGLE_FUEL_OFFER_GAP,
    Literal["as_printed", "within_fuel_limit"],
    "as_printed",
    "Whether a single-fuel group that offers all the energy that its fuel allows still has an offer gap.",
)
WRONG_STATE_SIZE: Setting[str] = Setting(
    "wrong_state_size",
    book.WRONG_STATE,
    Literal["installed", "available"],
    "installed",
    "Whether a unit in a wrong state counts with or without its limits.",
)
DEVIATION_IN_WRONG_STATE: Setting[str] = Setting(
    "deviation_in_wrong_state",
    book.DELIVERY_DEVIATION,
    Literal["both", "net"],
    "both",
    "Whether under-delivery is charged in full beside a wrong state, or only beyond that unit's capacity.",
)
WEEKEND_CLIFF: Setting[str] = Setting(
    "repair_through_weekend",
    book.SPANS_WEEKENDS,
    Literal["not_agreed", "days_off_agreed"],
    "not_agreed",
    "Whether a repair that starts before a break and ends after it is agreed for the break.",
)
PROVIDER_SPELLS: Setting[str] = Setting(
    "provider_allowance",
    book.PROVIDER_ALLOWANCE,
    Literal["monthly_total", "one_repair"],
    "monthly_total",
    "Whether a control provider's 72 hours are shared by the month's repairs, or serve only the first.",
)
NO_SCHEDULE: Setting[str] = Setting(
    "planned_without_schedule",
    book.MATCHES_SCHEDULE.ours,
    Literal["agreed", "not_agreed"],
    "agreed",
    "How a planned request counts if no month of the repair so far has a schedule for its group.",
)
EXTENSION_GATE: Setting[str] = Setting(
    "extension_meets_gate_by",
    book.LATE_REPAIR,
    Literal["request_and_notice", "request"],
    "request_and_notice",
    "Whether an extension that is requested by X-2 16:30 needs its notice by then too.",
)

SETTINGS = (
    REPORT_ON_THE_HOUR,
    HIGHER_DECLARATION,
    OUTAGE_AFTER_DECLARATION,
    LONG_REPAIR_CLASS,
    BUDGET_PERIOD,
    SINGLE_FUEL_GAP,
    WRONG_STATE_SIZE,
    DEVIATION_IN_WRONG_STATE,
    WEEKEND_CLIFF,
    PROVIDER_SPELLS,
    NO_SCHEDULE,
    EXTENSION_GATE,
)
