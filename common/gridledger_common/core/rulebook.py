"""Regulations and their rules. The catalogue is whatever the code declares here and then cites."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal

from gridledger_common.core.editions import Edition

RuleKind = Literal["computed", "recorded"]
Basis = Literal["text", "rebuilt", "ours"]


@dataclass(frozen=True)
class Rule:
    """One rule of a regulation, as an explanation cites it."""

    rulebook: str
    regulation: str
    id: str
    title: str
    clause: str
    kind: RuleKind = "computed"
    basis: Basis = "text"
    """`rebuilt`: the printed formula is lost and was rebuilt from the prose. `ours`: the text is silent."""
    since: Edition | None = None
    """The edition that brought it in. None means the first."""
    until: Edition | None = None
    """The first edition that no longer has it."""
    parameter_dates: dict[date, str] = field(default_factory=dict, compare=False, repr=False)
    """The days on which one of its parameters takes a new value, each with the parameter's name."""
    parameters: list[Any] = field(default_factory=list, compare=False, repr=False)
    """Each `Parameter` that is declared for it."""

    def is_in(self, edition: Edition) -> bool:
        has_begun = self.since is None or edition.reaches(self.since)
        return has_begun and (self.until is None or not edition.reaches(self.until))

    def citation(self) -> dict[str, str]:
        """The rule as the API and `--json` give it."""
        names = ("rulebook", "regulation", "id", "title", "clause", "kind", "basis")
        return {name: getattr(self, name) for name in names}

    @property
    def ours(self) -> "Rule":
        """The citation for a step under this rule that the regulation itself does not order."""
        return replace(self, basis="ours")


@dataclass(frozen=True)
class Rulebook:
    name: str
    regulation: str
    """The regulation's own title."""
    rules: dict[str, Rule] = field(default_factory=dict, compare=False, repr=False)

    def rule(
        self,
        id: str,
        title: str,
        *,
        clause: str = "",
        kind: RuleKind = "computed",
        basis: Basis = "text",
        regulation: str = "",
        since: Edition | None = None,
        until: Edition | None = None,
    ) -> Rule:
        """Declare a rule. An id such as 5.4.1/42 cites formula 42 of clause 5.4.1 unless `clause` is set."""
        if id in self.rules:
            raise ValueError(f"rule {id} of {self.name} is declared twice")
        section, _, item = id.partition("/")
        # What is ours and has no number, such as money/a, stands under no clause of the regulation.
        if not clause and (basis != "ours" or any(map(str.isdigit, id))):
            clause = f"{section}, formula {item}" if item[:1].isdigit() else section
        regulation = regulation or self.regulation
        self.rules[id] = Rule(self.name, regulation, id, title, clause, kind, basis, since, until)
        return self.rules[id]

    def parameter_dates(self) -> dict[date, str]:
        """The days on which a parameter takes a new value, whatever the edition, each with what changes."""
        return {
            day: f"{name} of clause {rule.clause}"
            for rule in self.rules.values()
            for day, name in rule.parameter_dates.items()
        }
