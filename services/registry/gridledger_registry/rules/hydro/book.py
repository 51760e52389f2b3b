"""Appendix 3, and what it leaves open."""

from datetime import time
from decimal import Decimal
from typing import Literal
from zoneinfo import ZoneInfo

from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.settings import Parameter, Setting
from gridledger_registry.rules.book import CAPACITY


def _rule(item: str, title: str, where: str = "") -> Rule:
    return CAPACITY.rule(f"App3/{item}", title, clause=f"Appendix 3, item {where}" if where else "Appendix 3")


RUN_OF_RIVER = _rule("a", "A plant with no usable reservoir has no regulating capacity")
LOADING_RATE = _rule("2", "The rate at which a hydro plant takes load", "2")
DAILY_AVAILABLE = _rule("3a", "A day's mean available capacity", "3")
REGULATING = _rule("3b", "A hydro plant's regulating capacity", "3")
GROUP_REGULATING = _rule("4", "Groups share the plant's regulating capacity", "4")
PEAK = _rule("b", "Peak capacity")
NOTICE = _rule("c", "Peak and eight-hour capacity are declared by 16:30 Moscow time two days before")
UNIT_MAX = _rule("I.1", "A unit's maximum at the head of three days before", "I.1")
WATER_LIMITED = _rule("I.2", "A group's water-limited capacity is the sum of its units'", "I.2")
EIGHT_HOUR = _rule("I.3", "Eight-hour capacity", "I.3")
MINIMUM_RELEASE = _rule("II.1", "The minimum release is the greatest of three", "II.1")
EIGHT_HOUR_FLOW = _rule("II.2a", "The flow that can be held for eight hours", "II.2")
MEAN_RELEASE = _rule("II.2b", "The mean release that the water authority sets", "II.2")
UNIT_MAX_AT_FLOW = _rule("II.3", "A unit's maximum at its part of the flow", "II.3")
RUN_OF_RIVER_FLOW = _rule("III", "A run-of-river plant has the flow of three days before", "III")
WITHOUT_CURVES = _rule("d", "Capacity from flow and head, where there is no curve")
MISSING_DATA = _rule("e", "With no head or no flow, eight-hour and peak capacity are zero")
PRECISION = _rule("f", "Head is taken to 0.01 m, and flow to 0.1 m³/s")

LOADING_MINUTES = Parameter.always("allowed_loading_minutes", REGULATING, 20)
EFFICIENCY = Parameter.always("efficiency", WITHOUT_CURVES, Decimal("0.8"))
GRAVITY = Parameter.always("gravity", WITHOUT_CURVES, Decimal("9.81"))
HEAD_PLACES = 2
FLOW_PLACES = 1
READING_DAYS_BEFORE = 3
NOTICE_DAYS_BEFORE = 2
NOTICE_GATE = time(16, 30, tzinfo=ZoneInfo("Europe/Moscow"))

MINIMUM_ABOVE_MEAN: Setting[str] = Setting(
    "minimum_above_mean_release",
    EIGHT_HOUR_FLOW,
    Literal["refused", "no_flow"],
    "refused",
    "Whether a minimum release above the mean stops the run, or counts as a flow that cannot be determined.",
)

SETTINGS = (MINIMUM_ABOVE_MEAN,)
