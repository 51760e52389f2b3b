"""Some of a unit's power in some hours, that it has lost, with the category of the loss and the reason."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, get_args

from gridledger_capacity.rules.records.outages import Outage
from gridledger_common.core.explanation import Explanation
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.hours import watts

# In the order in which they take from a unit: what the operator knew first comes first.
Category = Literal[
    "agreed",
    "early",
    "late_repair",
    "late_other",
    "intraday",
    "slow_start",
    "wrong_state",
    "turbine_wrong_state",
    "derate",
    "boiler_reserve",
    "exempt",
]
CATEGORIES: tuple[Category, ...] = get_args(Category)
Why = Callable[[int], Sequence[Explanation | None]]
# More than any unit has.
WHOLE_W = 10**13


def size_w(power_mw: Decimal | None) -> int:
    return WHOLE_W if power_mw is None else watts(power_mw)


@dataclass(frozen=True)
class Loss:
    hours: range
    category: Category
    rule: Rule
    why: Why
    most_w: int = WHOLE_W
    leaves_w: int = 0
    """It takes only what the unit has above this."""
    overrides: bool = False
    """A wrong state that holds even while the unit is out for another reason."""
    whatever_the_load: bool = False
    """A derate that a higher metered load does not disprove."""
    row: Outage | None = None
    """Rows of one request do not add up."""


@dataclass(frozen=True)
class Relief:
    """A reason why a request's MW are agreed or not recorded in some hours. With 0 MW, a reason why not."""

    hours: range
    category: Category
    rule: Rule
    why: Explanation
    most_w: int = WHOLE_W
    needs_notice: bool = False
    """It holds only for days whose X-2 10:00 gate was met."""
    pool: str = ""
    """Reliefs with the same pool share their MW among all requests."""


def given(causes: Sequence[Explanation | None]) -> Why:
    """Causes that read the same in every hour."""
    return lambda index: causes
