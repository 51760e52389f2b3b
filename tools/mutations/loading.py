"""Puts changed code into this process, which must be a fork. No source file is ever written."""

import ast
import functools
import gc
import sys
import zlib
from collections.abc import Callable, Iterator
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba

from gridledger_common.series import compiled as kernels
from tools.mutations.mutants import Mutant

Rewrite = Callable[[Path], ast.Module | None]


def rewrite_imports(package: str, rewrite: Rewrite) -> None:
    """From now on, a module of the package is made from the tree that `rewrite` gives, if it gives one."""

    class Finder:
        @staticmethod
        def find_spec(name: str, path: Any, target: Any = None) -> ModuleSpec | None:
            spec = PathFinder.find_spec(name, path) if name.partition(".")[0] == package else None
            if spec and spec.origin and (tree := rewrite(Path(spec.origin))):
                spec.loader = _TreeLoader(name, spec.origin, tree)
            return spec

    sys.meta_path.insert(0, Finder)


class _TreeLoader(SourceFileLoader):
    def __init__(self, name: str, path: str, tree: ast.Module) -> None:
        super().__init__(name, path)
        self.tree = tree

    def get_code(self, fullname: str) -> CodeType:
        return _compiled(self.tree, self.path)


def change_on_import(package: str, mutant: Mutant) -> None:
    name_kernels_by_content(mutant)
    rewrite_imports(package, lambda path: _changed_tree(mutant) if path == mutant.path else None)


def name_kernels_by_content(mutant: Mutant | None = None) -> None:
    """Numba finds machine code by a function's name, so a changed kernel needs a name of its own."""
    compile_kernel = kernels.compiled

    def renamed(function: FunctionType, **options: Any) -> Any:
        code = function.__code__
        named = [function.__globals__.get(name) for part in _codes(code) for name in part.co_names]
        content = [value for value in named if not (callable(value) or isinstance(value, ModuleType))]
        if mutant and mutant.is_compiled and Path(code.co_filename) == mutant.path:
            content.append(mutant.name)
        function.__qualname__ += f"_{zlib.crc32(repr(content).encode()):08x}"
        return compile_kernel(function, **options)

    kernels.compiled = renamed


def load_compiler() -> None:
    """Numba imports most of itself on its first call, which each fork would otherwise do again."""
    numba.njit(lambda: 0)()


def live_functions() -> dict[Path, list[FunctionType]]:
    by_file: dict[str, list[FunctionType]] = {}
    for thing in gc.get_objects():
        if type(thing) is FunctionType:
            by_file.setdefault(thing.__code__.co_filename, []).append(thing)
    return {Path(file): functions for file, functions in by_file.items()}


def change_in_place(mutant: Mutant, functions: list[FunctionType]) -> None:
    """Gives the functions of a module that is already imported their changed code."""
    before = _compiled(mutant.tree, str(mutant.path))
    after = _compiled(_changed_tree(mutant), str(mutant.path))
    changed = {old: new for old, new in zip(_codes(before), _codes(after), strict=True) if old != new}
    holders = [function for function in functions if function.__code__ in changed]
    if not holders:
        raise LookupError(f"no function holds {mutant.name}; was its file edited during the run?")
    for function in holders:
        function.__code__ = changed[function.__code__]


def caches_of(package: str) -> list[Any]:
    """The package's memoised functions. A remembered answer would hide a place, or a change to it."""
    memoised = type(functools.cache(len))
    return [
        thing
        for thing in gc.get_objects()
        if type(thing) is memoised and (thing.__module__ or "").startswith(package)
    ]


def _changed_tree(mutant: Mutant) -> ast.Module:
    class Replace(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> ast.AST:
            return mutant.change.replacement if node is mutant.change.node else self.generic_visit(node)

    Replace().visit(mutant.tree)
    return mutant.tree


def _compiled(tree: ast.Module, path: str) -> CodeType:
    return compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True)


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
