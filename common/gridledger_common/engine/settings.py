"""Numbers that a regulation fixes, and choices that it leaves open. Both are dated."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, Literal, TypeVar, cast

from pydantic import create_model

from gridledger_common.core.caching import cached_property
from gridledger_common.core.editions import Edition
from gridledger_common.core.errors import NOWHERE, Fault, Place, Refused
from gridledger_common.core.explanation import Explained, Explanation, Value
from gridledger_common.core.fields import AnyCode, Code, Text
from gridledger_common.core.models import Model, shapes, validated
from gridledger_common.core.rulebook import Rule
from gridledger_common.market.assets import Dated
from gridledger_common.market.markets import Market

V = TypeVar("V", bound=Value)
SettingLevel = Literal["asset", "party", "market", "default"]


@dataclass(frozen=True)
class Parameter(Generic[V]):
    """A number that the regulation prints. Read it with `Inputs.parameter`."""

    name: str
    rule: Rule
    since: Mapping[Edition, V] | Mapping[date, V]
    """Each value holds until the next: by edition, or by day where the text itself gives the dates."""
    of: str = ""
    """What tells it from its rule's other parameters of the same name."""
    at_most: int | None = None
    """For a span of time: the longest that an amendment may give, as the rule reads no further."""
    is_fixed: bool = False
    """Another service relies on the same number, so no amendment may change it."""
    amended: dict[Edition, V] = field(default_factory=dict, init=False, compare=False, repr=False)
    """The values that editions from outside give it."""

    def __post_init__(self) -> None:
        self.rule.parameters.append(self)
        days = [start for start in self.since if isinstance(start, date) and start != date.min]
        self.rule.parameter_dates.update(dict.fromkeys(days, self.name))

    @classmethod
    def always(
        cls,
        name: str,
        rule: Rule,
        value: V,
        *,
        of: str = "",
        at_most: int | None = None,
        is_fixed: bool = False,
    ) -> "Parameter[V]":
        return cls(name, rule, {date.min: value}, of, at_most, is_fixed)

    @property
    def key(self) -> str:
        """What an amendment calls it, such as `10/c passing_percent`."""
        return " ".join(filter(None, (self.rule.id, self.name, self.of)))

    @cached_property
    def is_by_edition(self) -> bool:
        return all(isinstance(start, Edition) for start in self.since)

    def in_market(self, market: Market, day: date) -> Explained[V]:
        rulebook = self.rule.rulebook
        depends_on_edition = self.is_by_edition or (self.amended and market.in_force(rulebook, day))
        return self.on(day, market.edition(rulebook, day) if depends_on_edition else None)

    def on(self, day: date, edition: Edition | None = None) -> Explained[V]:
        since: Mapping[Any, V] = self.since
        if edition and (amendments := edition.reached_among(self.amended)):
            since, started = self.amended, list[Any](amendments)
        elif not self.is_by_edition:
            started = sorted(start for start in since if start <= day)
        elif edition:
            started = edition.reached_among(since)
        else:
            raise TypeError(f"{self.name} differs by edition; read it with Inputs.parameter")
        if not started:
            raise Refused(f"{self.name} of clause {self.rule.clause} has no value on {day}")
        value = since[started[-1]]
        return Explained(value, Explanation(self.name, value, "parameter", self.rule))


@dataclass(frozen=True)
class Setting(Generic[V]):
    """A choice that the regulation leaves open. A result lists those that it depended on."""

    name: str
    rule: Rule
    type: Any
    """A field type, such as `Positive` or `Literal["full", "beyond_dead_band"]`."""
    default: V | None
    """None if the operator must give a value."""
    description: str

    @cached_property
    def _model(self) -> "type[Model]":
        return create_model("Setting", __base__=Model, value=(self.type, ...))

    @property
    def choices(self) -> tuple[str, ...]:
        return shapes(self._model)["value"].choices

    def parse(self, text: str, place: Place = NOWHERE) -> V:
        try:
            return cast(V, vars(validated(self._model, {"value": text}))["value"])
        except Refused as error:
            raise Refused(Fault(f"{self.name}: {fault.message}", place) for fault in error.faults) from None


class SettingValue(Dated):
    """The value of a setting for an asset, a party or a whole market. The narrowest one wins."""

    key_fields = ("scope", "name")
    asset_field = "scope"

    scope: AnyCode
    """The code of the asset, party or market."""
    name: Code
    value: Text


@dataclass(frozen=True, order=True)
class SettingUsed:
    name: str
    value: str
    level: SettingLevel
