"""What an edition from outside changes in a rulebook: its numbers, and the rules of its calculations."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gridledger_common.core.editions import Edition, editions_of
from gridledger_common.core.explanation import Value
from gridledger_common.core.models import unknown
from gridledger_common.core.rulebook import Rulebook
from gridledger_common.engine.calculation import AddedRules, Calculation
from gridledger_common.engine.settings import Parameter


@dataclass(frozen=True)
class Amendment:
    """It holds in its edition and in every later one."""

    edition: Edition
    parameters: Mapping[str, Value] = field(default_factory=dict)
    """The new values, under the keys that `gridledger rules ID` shows."""
    rules: Mapping[str, AddedRules] = field(default_factory=dict)
    """By calculation, a function that gets its inputs and figures, and gives more figures and findings.

    A figure with the name, `of` and start of an earlier one takes its place.
    """

    def enter(self, rulebooks: Iterable[Rulebook], calculations: Iterable[Calculation]) -> None:
        """Tell the parameters and calculations of a service. It raises ValueError for what fits none."""
        edition = self.edition
        if edition not in editions_of(edition.rulebook):
            raise ValueError(f"edition {edition.name} of {edition.rulebook} is not among a Plugin's editions")
        parameters = {
            parameter.key: parameter
            for book in rulebooks
            if book.name == edition.rulebook
            for rule in book.rules.values()
            for parameter in rule.parameters
        }
        for key, value in self.parameters.items():
            if key not in parameters:
                raise ValueError(unknown(f"parameter of {edition.rulebook}", key, list(parameters)))
            parameters[key].amended[edition] = _fitting(value, parameters[key])
        own = {found.name: found for found in calculations if found.rulebook.name == edition.rulebook}
        for name, rules in self.rules.items():
            if name not in own:
                raise ValueError(unknown(f"calculation of {edition.rulebook}", name, list(own)))
            if own[name].added_rules.setdefault(edition, rules) is not rules:
                raise ValueError(f"edition {edition.name} adds rules to {name} twice")


def _fitting(value: Any, parameter: Parameter[Any]) -> Any:
    """The rule's code is written for the type, and for the range, of the value that it has."""
    wanted = type(next(iter(parameter.since.values())))
    if wanted is Decimal and type(value) is int:
        value = Decimal(value)
    if parameter.is_fixed:
        raise ValueError(f"{parameter.key} cannot be changed from outside")
    if type(value) is not wanted:
        raise ValueError(f"{parameter.key} takes a value of the type {wanted.__name__}, not {value!r}")
    if parameter.at_most is not None and value > parameter.at_most:
        raise ValueError(f"{parameter.key} is at most {parameter.at_most}, as its rule reads no further")
    return value
