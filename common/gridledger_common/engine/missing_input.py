"""Input that is missing, and the figures that it leaves unknown.

A rule works on as if a missing input cost nothing, and puts a marker where it belongs in the explanation.
A figure with a marker anywhere under it is unknown, and what was worked out is only its estimate.
"""

from dataclasses import replace

from gridledger_common.core.explanation import Explanation, LazySteps, Value, step
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Figure

_MARKER = "missing_input"


def missing(kind: type[Record], rule: Rule | None, **about: Value) -> Explanation:
    """The marker of an input that a record of this kind would give."""
    return step(_MARKER, None, rule=rule, kind=kind.kind_name, **about)


def rests_on_missing(why: Explanation) -> bool:
    waiting = [why]
    for node in waiting:
        if node.name == _MARKER:
            return True
        waiting += node.children.markers if type(node.children) is LazySteps else node.children
    return False


def as_unknown(why: Explanation) -> Explanation:
    """The tree with no value on any way down to a marker."""
    children = tuple(map(as_unknown, why.children))
    if any(new is not old or old.name == _MARKER for new, old in zip(children, why.children, strict=True)):
        return replace(why, value=None, children=children)
    return why


def unknown(figure: Figure) -> Figure:
    return replace(figure, value=None, explain=lambda: as_unknown(figure.explain()))


def estimated(figure: Figure) -> Figure:
    name = f"estimated_{figure.name}"
    return replace(figure, name=name, explain=lambda: replace(figure.explain(), name=name))
