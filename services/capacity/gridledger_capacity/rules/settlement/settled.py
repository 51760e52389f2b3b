"""A settled month, and what it would have delivered without one class of reduction."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from gridledger_capacity.rules.settlement import owners
from gridledger_capacity.rules.settlement.owners import Delivered, MonthsNet
from gridledger_capacity.rules.settlement.records import HOURLY_CLASSES
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.engine.worksheet import Amount, total, worked

_OF_AN_OWNERS_HOURS = (*HOURLY_CLASSES, "ignored_commands")


@dataclass(frozen=True)
class Settled:
    """A month, or an owner's part of it. Each is None where it cannot be taken that far."""

    net: Amount | None = None
    delivered: Delivered | None = None
    month_net: MonthsNet | None = None
    """Set for a part."""
    shortfalls: Mapping[str, Amount] = field(default_factory=dict)
    """Of each weighed class that occurred, or may have."""
    deliver: Callable[[Amount], Delivered] | None = None
    """What a whole month with some net capacity delivers, after its caps and own use."""

    def without(self, sheet: GroupSheet, reduction: str) -> Delivered:
        """Another owner's hours keep their reductions. What holds for the month goes for all its owners."""
        assert self.net and self.deliver
        shortfall = self.shortfalls[reduction]
        net = total("net_mw", [self.net, shortfall], without=reduction)
        if (month := self.month_net) is None:
            return self.deliver(net)
        unreduced = month.unreduced
        if reduction not in _OF_AN_OWNERS_HOURS:
            share = owners.owners_share(sheet)
            shortfall = worked("shortfall_mw", shortfall.value / share.value, shortfall, share)
            unreduced = total("unreduced_net_mw", [unreduced, shortfall])
        month = MonthsNet(total("month_net_mw", [month.actual, shortfall]), unreduced)
        return owners.delivered_share(sheet, net, month, self.deliver(month.actual), self.deliver(unreduced))
