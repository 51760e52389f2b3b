"""The changes that can be made to a file of rules."""

import ast
import copy
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, NamedTuple

Kind = Literal["parameter", "boundary", "equality", "membership", "sign"]

# An order moves only its boundary: a test that notices that would notice its reversal too.
OPERATORS: dict[type[ast.AST], tuple[Kind, type[ast.AST], str]] = {
    ast.Lt: ("boundary", ast.LtE, "< to <="),
    ast.LtE: ("boundary", ast.Lt, "<= to <"),
    ast.Gt: ("boundary", ast.GtE, "> to >="),
    ast.GtE: ("boundary", ast.Gt, ">= to >"),
    ast.Eq: ("equality", ast.NotEq, "== to !="),
    ast.NotEq: ("equality", ast.Eq, "!= to =="),
    ast.Is: ("equality", ast.IsNot, "is to is not"),
    ast.IsNot: ("equality", ast.Is, "is not to is"),
    ast.In: ("membership", ast.NotIn, "in to not in"),
    ast.NotIn: ("membership", ast.In, "not in to in"),
    ast.Add: ("sign", ast.Sub, "+ to -"),
    ast.Sub: ("sign", ast.Add, "- to +"),
}
KERNEL_DECORATORS = {"compiled", "kernel", "inner"}
CONSTANT_NAME = re.compile(r"_?[A-Z][A-Z0-9_]*")
SHOWN_CHARACTERS = 40


class Change(NamedTuple):
    kind: Kind
    node: Any
    replacement: ast.AST
    text: str
    position: int = 0
    """Which operator of a chain of comparisons."""


@dataclass(frozen=True, eq=False, repr=False)
class Mutant:
    name: str
    """Its file, function and change. It has no line number, so it outlasts edits elsewhere."""
    path: Path
    tree: ast.Module
    change: Change
    is_compiled: bool
    read_as: frozenset[str]
    """The names through which a constant or a kernel is reached. Other places note it themselves."""

    def __repr__(self) -> str:
        return self.name


def mutants_in(path: Path, label: str) -> Iterator[Mutant]:
    tree = ast.parse(path.read_text(), path)
    # Kernels call each other where no probe can see it.
    kernels = frozenset(node.name for node in ast.walk(tree) if is_kernel(node))
    seen = Counter[str]()
    for scope, statement in _statements(tree.body):
        constants = _constant_names(statement)
        changes = [*(_number_changes(statement) if constants else ()), *_operator_changes(statement)]
        for change in changes:
            name = f"{label} {scope}{', '.join(constants) or getattr(statement, 'name', '')}: {change.text}"
            seen[name] += 1
            if seen[name] > 1:
                name += f" ({seen[name]})"
            if is_kernel(statement):
                yield Mutant(name, path, tree, change, True, kernels)
            else:
                read_as = frozenset(constants if change.kind == "parameter" else ())
                yield Mutant(name, path, tree, change, False, read_as)


def is_kernel(node: Any) -> bool:
    decorators = node.decorator_list if isinstance(node, ast.FunctionDef) else []
    return any(ast.unparse(decorator) in KERNEL_DECORATORS for decorator in decorators)


def _statements(body: list[ast.stmt], scope: str = "") -> Iterator[tuple[str, ast.stmt]]:
    for statement in body:
        if isinstance(statement, ast.ClassDef):
            yield from _statements(statement.body, f"{scope}{statement.name}.")
        else:
            yield scope, statement


def _constant_names(statement: ast.stmt) -> list[str]:
    match statement:
        case ast.Assign(targets=[target]) | ast.AnnAssign(target=target):
            names = [node.id for node in ast.walk(target) if isinstance(node, ast.Name)]
            return [name for name in names if CONSTANT_NAME.fullmatch(name)]
    return []


def _operator_changes(node: ast.AST) -> Iterator[Change]:
    match node:
        case ast.pattern():
            return
        case ast.Compare(left, operators, comparators):
            operands = [left, *comparators]
            for position, operator in enumerate(operators):
                kind, other, words = OPERATORS[type(operator)]
                changed = _with(node, ops=[*operators[:position], other(), *operators[position + 1 :]])
                text = _between(operands[position], words, operands[position + 1])
                yield Change(kind, node, changed, text, position)
        case ast.BinOp(left, operator, right) | ast.AugAssign(left, operator, right):
            if type(operator) in OPERATORS and not (_is_sequence(left) or _is_sequence(right)):
                kind, other, words = OPERATORS[type(operator)]
                yield Change(kind, node, _with(node, op=other()), _between(left, words, right))
        case ast.UnaryOp(ast.USub(), operand):
            yield Change(
                "sign", node, operand, f"[- dropped] {ast.unparse(operand)[:SHOWN_CHARACTERS]}".strip()
            )
    for child in ast.iter_child_nodes(node):
        yield from _operator_changes(child)


def _is_sequence(node: ast.AST) -> bool:
    """A plus that joins texts or lists is no sign. As a minus it could only crash, and flatter the count."""
    is_text = isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)
    return is_text or isinstance(node, ast.JoinedStr | ast.List | ast.ListComp | ast.Tuple)


def _number_changes(node: ast.AST) -> Iterator[Change]:
    if isinstance(node, ast.keyword) and node.arg == "at_most":
        # It bounds what an amendment may give, and is no number of the regulation.
        return
    if stepped := _stepped(node):
        yield _number_change(node, stepped)
        return
    for value in _parameter_values(node):
        # The number itself may stand outside the rules.
        if CONSTANT_NAME.fullmatch(ast.unparse(value).rpartition(".")[2]):
            yield _number_change(value, f"{ast.unparse(value)} + 1")
    for child in ast.iter_child_nodes(node):
        yield from _number_changes(child)


def _stepped(node: ast.AST) -> str | None:
    """The source of the next value: by one in the last digit written, by a day, or by a minute."""
    match node:
        case ast.Constant(bool()):
            return None
        case ast.Constant(int(number) | float(number)):
            return _next_number(repr(number))
        case ast.Call(ast.Name("Decimal" | "Fraction" as kind), [ast.Constant(str(text))]) if "/" not in text:
            return f"{kind}({_next_number(text)!r})"
        case ast.Call(ast.Name("date"), [ast.Constant(year), ast.Constant(month), ast.Constant(day)]):
            later = date(year, month, day) + timedelta(days=1)
            return f"date({later.year}, {later.month}, {later.day})"
        case ast.Call(ast.Name("time"), [ast.Constant(hour), *rest], keywords):
            minute = ast.literal_eval(rest[0]) if rest else 0
            later = datetime.min + timedelta(hours=hour, minutes=minute + 1)  # noqa: DTZ901
            others = [ast.unparse(other) for other in (*rest[1:], *keywords)]
            return f"time({', '.join([str(later.hour), str(later.minute), *others])})"
    return None


def _next_number(text: str) -> str:
    number = Decimal(text)
    return str(number + Decimal(1).scaleb(int(number.as_tuple().exponent)))


def _parameter_values(node: ast.AST) -> list[ast.expr]:
    match node:
        case ast.Call(ast.Attribute(ast.Name("Parameter"), "always"), [_, _, value]):
            return [value]
        case ast.Call(ast.Name("Parameter"), [_, _, ast.Dict(_, values)]):
            return values
    return []


def _number_change(node: ast.AST, source: str) -> Change:
    replacement = ast.parse(source, mode="eval").body
    for part in ast.walk(replacement):
        ast.copy_location(part, node)
    return Change("parameter", node, replacement, f"[{ast.unparse(node)} to {source}]")


def _with(node: ast.AST, **fields: Any) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _between(left: ast.AST, words: str, right: ast.AST) -> str:
    before, after = ast.unparse(left)[-SHOWN_CHARACTERS:], ast.unparse(right)[:SHOWN_CHARACTERS]
    return f"{before} [{words}] {after}".strip()
