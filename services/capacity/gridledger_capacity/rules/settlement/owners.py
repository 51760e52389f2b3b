"""A month in which a group changed hands: each owner's share, and totals in place of another's hours."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.limits import LimitCharge
from gridledger_capacity.rules.settlement.shortfall import Unweighted
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.errors import Refused
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period
from gridledger_common.engine.calculation import Figure, FigureSeries, Finding, Problem
from gridledger_common.engine.carried import CarriedTotal
from gridledger_common.engine.hourly import Hourly
from gridledger_common.engine.hourly_gaps import Gap
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.worksheet import Amount, total, worked

_RULE = book.SALE_SPLIT.rule
IS_SPLIT = "is_split"
"""The name of a total that marks another owner's hours, and says whether they are settled apart."""
OTHERS_HOURS_UNKNOWN = Problem(
    "other_owners_hours_unknown", "input is missing for {count} of another owner's hours of {asset}", _RULE
)
Delivered = Explained[Fraction | None]


def parts_in_view(sheet: GroupSheet, parts: Sequence[Period]) -> list[Period]:
    """All the owners' parts, but those for which totals stand."""
    return [part for part in parts if not any(other.period.covers(part) for other in sheet.carried(IS_SPLIT))]


def require_same_split(sheet: GroupSheet, parts: Sequence[Period]) -> None:
    if any(bool(other.amount.value) != (len(parts) > 1) for other in sheet.carried(IS_SPLIT)):
        raise Refused("another split of the month needs the other owner's records; the operator can try it")


def own_hours(sheet: GroupSheet, classes: Mapping[str, Hourly]) -> dict[str, Hourly]:
    own = sheet.hours.flags(sheet.hours.touched_by(sheet.period))
    return {name: power.excerpt(own) for name, power in classes.items()}


def with_carried_hours(sheet: GroupSheet, classes: Mapping[str, Hourly]) -> Mapping[str, Hourly]:
    """The classes of a whole month, without the hours for which totals stand."""
    if not (others := sheet.carried(IS_SPLIT)):
        return classes
    kept = {name: power.excerpt(~sheet.flagged(others)) for name, power in classes.items()}
    return {
        name: replace(power, lacks=[*power.lacks, *_carried_gaps(sheet, name)])
        for name, power in kept.items()
    }


def _carried_gaps(sheet: GroupSheet, name: str) -> Iterator[Gap]:
    """As many of another owner's hours as lack input. Which of them they are is not carried over."""
    for carried in sheet.carried("unknown_hours", name):
        flags, first = sheet.hours.flags(), sheet.hours.holding(carried.start)
        flags[first : first + int(carried.amount.value)] = True
        yield Gap(CarriedTotal, OTHERS_HOURS_UNKNOWN, sheet.inputs.subject, flags)


def for_each_part(common: GroupSheet, parts: Sequence[Period]) -> Iterator[Figure | FigureSeries | Finding]:
    """What holds for the month as a whole is shown to each owner, as each bears its share."""
    for result in common.results:
        if isinstance(result, Figure) and result.period == common.period:
            yield from (replace(result, period=part) for part in parts)
        else:
            yield result


def owners_share(sheet: GroupSheet) -> Amount:
    own_hours = len(sheet.hours.touched_by(sheet.period))
    return worked(
        "owners_share",
        Fraction(own_hours, len(sheet.hours)),
        worked("owned_hours", own_hours),
        worked("month_hours", len(sheet.hours)),
        sheet.inputs.setting(book.SALE_SPLIT),
        rule=_RULE,
    )


def by_hours(whole: Amount, share: Amount) -> Amount:
    """An owner's part of what holds for the month as a whole."""
    return worked(whole.why.name, whole.value * share.value, whole, share, rule=_RULE)


def month_by_hours(month: Unweighted, share: Amount) -> Unweighted:
    """The ratios stay as they are: they apply to the owner's part of what may be sold."""
    limits, primary = month.limits, month.primary
    return replace(
        month,
        limits=limits
        and LimitCharge(by_hours(limits.within_offer, share), by_hours(limits.beyond_offer, share)),
        primary=replace(
            primary, not_ready=by_hours(primary.not_ready, share), failed=by_hours(primary.failed, share)
        ),
        telemetry_failed=by_hours(month.telemetry_failed, share),
    )


def carried_net(sheet: GroupSheet) -> list[Amount]:
    """The other owners' parts of the month's net capacity."""
    absent = missing(CarriedTotal, _RULE)
    estimates = (carried.amount for carried in sheet.carried("estimated_net_mw"))
    return [
        *(carried.amount for carried in sheet.carried("net_mw")),
        *(worked("carried_net_mw", estimate.value, estimate, absent) for estimate in estimates),
    ]


@dataclass(frozen=True)
class MonthsNet:
    """The whole month's net capacity, and what it would be had nothing been lost in any owner's hours."""

    actual: Amount
    unreduced: Amount

    @classmethod
    def of(cls, owners_nets: Sequence[Amount], unreduced: Sequence[Amount]) -> "MonthsNet":
        return cls(total("month_net_mw", owners_nets), total("unreduced_net_mw", unreduced))


def delivered_share(
    sheet: GroupSheet, own_net: Amount, month: MonthsNet, actual: Delivered, unreduced: Delivered
) -> Delivered:
    """An owner's part of the month's delivered capacity. The owners' parts add up to it exactly.

    What the month would have delivered with no reductions is shared by hours. What the reductions cost, once
    caps and the floor have had their say, falls on the owners in proportion to their own reductions.
    """
    share = owners_share(sheet)
    whole = worked("month_delivered_mw", actual.value, actual)
    if actual.value is None or unreduced.value is None:
        return worked("delivered_mw", None, whole, rule=_RULE)
    lost = worked(
        "month_lost_mw", month.unreduced.value - month.actual.value, month.unreduced, month.actual, rule=_RULE
    )
    own_lost = worked(
        "own_lost_mw", month.unreduced.value * share.value - own_net.value, own_net, share, rule=_RULE
    )
    cost_mw = (unreduced.value - actual.value) * own_lost.value / lost.value if lost.value else Fraction()
    best = worked("unreduced_delivered_mw", unreduced.value, unreduced)
    return worked(
        "delivered_mw",
        unreduced.value * share.value - cost_mw,
        best,
        share,
        whole,
        own_lost,
        lost,
        rule=_RULE,
    )
