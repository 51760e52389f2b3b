"""Regulations and their rules. The catalogue is whatever the code declares here and then cites."""

from dataclasses import dataclass, field
from typing import Literal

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

    @property
    def ours(self) -> "Rule":
        """The citation for a step under this rule that the regulation itself does not order."""
        return Rule(self.rulebook, self.regulation, self.id, self.title, self.clause, self.kind, "ours")


@dataclass(frozen=True)
class Rulebook:
    name: str
    regulation: str
    """The regulation's own title."""
    editions: tuple[str, ...]
    """The first is the default."""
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
    ) -> Rule:
        """Declare a rule. An id such as 5.4.1/42 cites formula 42 of clause 5.4.1 unless `clause` is set."""
        if id in self.rules:
            raise ValueError(f"rule {id} of {self.name} is declared twice")
        section, _, item = id.partition("/")
        if not clause:
            clause = f"{section}, formula {item}" if item[:1].isdigit() else section
        self.rules[id] = Rule(self.name, regulation or self.regulation, id, title, clause, kind, basis)
        return self.rules[id]
