"""What earlier months carry forward, so that a late month costs what the first one does."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from typing import TYPE_CHECKING, ClassVar

from gridledger_common.core.fields import AnyCode, Code, Instant
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Record

if TYPE_CHECKING:
    from gridledger_common.engine.inputs import Inputs


class CarriedState(Record):
    """An asset's counts, remainders or suspension at an instant. It is worked out, and nobody states it."""

    service = "carried"
    key_fields = ("asset", "name", "at")
    asset_field = "asset"

    asset: AnyCode
    name: Code
    at: Instant
    values: dict[str, str]

    def span(self, zone: tzinfo) -> Period:
        return Period.at(self.at)


@dataclass(frozen=True)
class Carry:
    name: str
    advance: Callable[["Inputs", CarriedState | None], Mapping[str, str]]
    """The state's values at the start of the inputs' period.

    It gets an earlier state, and reads the records since, or gets none and reads them all. Both ways must
    give the same. It must not depend on where the period ends.
    """
    restarts_monthly: bool = False
    """Whether each month begins afresh, so that no state rests on an earlier month's."""

    declared: ClassVar[dict[str, "Carry"]] = {}
    """By name, so that a stored state can be advanced with no calculation asking."""

    def __post_init__(self) -> None:
        self.declared[self.name] = self

    def state(self, inputs: "Inputs", earlier: CarriedState | None) -> CarriedState:
        values = dict(self.advance(inputs, earlier))
        return CarriedState(asset=inputs.subject, name=self.name, at=inputs.period.start, values=values)


StateKeeper = Callable[[Carry, "Inputs"], CarriedState | None]
"""Gives the state that `Carry.state` would, with less work, or else None."""
