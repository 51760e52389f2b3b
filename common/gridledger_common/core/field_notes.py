"""What a model's source says of it, for the contracts and for forms."""

import ast
import inspect
import textwrap
from functools import cache
from itertools import pairwise

from gridledger_common.core.models import Model


def field_notes(model: type[Model]) -> dict[str, str]:
    """The string under each field, in the model and its bases."""
    bases = [base for base in reversed(model.__mro__) if issubclass(base, Model)]
    return {name: note for base in bases for name, note in _own_notes(base).items()}


@cache
def _own_notes(model: type[Model]) -> dict[str, str]:
    try:
        [definition] = ast.parse(textwrap.dedent(inspect.getsource(model))).body
    except OSError:
        # A model that `create_model` made has no source.
        return {}
    notes = {}
    for pair in pairwise(definition.body if isinstance(definition, ast.ClassDef) else ()):
        match pair:
            case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(note))):
                notes[name] = " ".join(note.split())
    return notes
