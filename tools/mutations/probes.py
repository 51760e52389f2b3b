"""Code that notes which mutants a test could notice, so that no other test is run on them."""

import ast
import builtins
import operator
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tools.mutations.loading import name_kernels_by_content, rewrite_imports
from tools.mutations.mutants import CONSTANT_NAME, Mutant, is_kernel

_noted: set[str] = set()


def take_notes() -> frozenset[str]:
    """The names of the mutants, constants and kernels that were reached since the last call."""
    notes = frozenset(_noted)
    _noted.clear()
    return notes


def on_boundary(name: str) -> str:
    """The note that a comparison met equal values. Only then does its mutant answer differently."""
    return f"{name} on its boundary"


def probe_on_import(package: str, mutants: list[Mutant]) -> None:
    vars(builtins).update(_mutation_note=_noted.add, _mutation_operand=_Operand)
    trees = {mutant.path: mutant.tree for mutant in mutants}
    probes = _Probes(mutants)

    def probed(path: Path) -> ast.Module:
        tree = trees.get(path) or ast.parse(path.read_text(), path)
        probes.visit(tree)
        return tree

    name_kernels_by_content()
    rewrite_imports(package, probed)


class _Probes(ast.NodeTransformer):
    def __init__(self, mutants: list[Mutant]) -> None:
        self.names = {name for mutant in mutants for name in mutant.read_as}
        self.mutants_at: dict[ast.AST, list[Mutant]] = {}
        for mutant in mutants:
            if not mutant.read_as:
                self.mutants_at.setdefault(mutant.change.node, []).append(mutant)

    def visit(self, node: Any) -> ast.AST:
        if is_kernel(node) or isinstance(node, ast.pattern):
            # No probe fits here, so the constants count as read on import, which leaves no test out.
            words = {getattr(part, "id", None) or getattr(part, "attr", "") for part in ast.walk(node)}
            _noted.update(filter(CONSTANT_NAME.fullmatch, words))
            return node
        self.generic_visit(node)
        match node:
            case ast.Name(name, ast.Load()) | ast.Attribute(_, name, ast.Load()) if name in self.names:
                return _noting([name], node)
        mutants = self.mutants_at.get(node, [])
        notes = [mutant.name for mutant in mutants]
        orders = [mutant for mutant in mutants if mutant.change.kind == "boundary"]
        if orders and len(orders) == len(node.ops):
            operands = [node.left, *node.comparators]
            for mutant in orders:
                name, position = ast.Constant(on_boundary(mutant.name)), mutant.change.position
                operands[position] = _call("_mutation_operand", name, operands[position])
            node.left, *node.comparators = operands
        else:
            notes += [on_boundary(mutant.name) for mutant in orders]
        if isinstance(node, ast.AugAssign):
            node.value = _noting(notes, node.value)
            return node
        return _noting(notes, node)


def _noting(notes: list[str], node: Any) -> Any:
    """`note(...) or node`, which has the node's value."""
    calls = [_call("_mutation_note", ast.Constant(note)) for note in notes]
    return ast.copy_location(ast.BoolOp(ast.Or(), [*calls, node]), node) if calls else node


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _comparison(own: Callable[[Any, Any], Any], changed: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def compare(left: "_Operand", right: Any) -> Any:
        value = right.value if isinstance(right, _Operand) else right
        answer = own(left.value, value)
        if left.note not in _noted and not _gives(answer, changed, left.value, value):
            _noted.add(left.note)
        return answer

    return compare


def _gives(answer: Any, comparison: Callable[[Any, Any], Any], left: Any, right: Any) -> bool:
    try:
        other = comparison(left, right)
    except TypeError:
        return False
    return np.array_equal(answer, other) if isinstance(answer, np.ndarray | np.bool_) else answer is other


class _Operand:
    """The left side of a comparison, which tries the mutant's operator beside the real one."""

    def __init__(self, note: str, value: Any) -> None:
        self.note, self.value = note, value

    __lt__ = _comparison(operator.lt, operator.le)
    __le__ = _comparison(operator.le, operator.lt)
    __gt__ = _comparison(operator.gt, operator.ge)
    __ge__ = _comparison(operator.ge, operator.gt)
