"""A format's options as the API carries them: flat text, with a point between the levels."""

from collections.abc import Mapping
from typing import Any

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.models import M, Model, validated

_MISSING = "a value is required"


class NoOptions(Model):
    pass


def format_options(model: type[M], flat: Mapping[str, str]) -> M:
    return validated(model, _nested(flat), Place(field="options"))


def check_some_options(model: type[M], flat: Mapping[str, str]) -> None:
    """Check the options that are given. The rest may come later, with each file."""
    try:
        format_options(model, flat)
    except Refused as error:
        if faults := [fault for fault in error.faults if fault.message != _MISSING]:
            raise Refused(faults) from None


def _nested(flat: Mapping[str, str]) -> dict[str, Any]:
    nested: dict[str, Any] = {name: value for name, value in flat.items() if "." not in name}
    for name, value in flat.items():
        outer, point, inner = name.partition(".")
        if point:
            if not isinstance(nested.setdefault(outer, {}), dict):
                raise Refused(f"{outer} and {name} cannot both be given", Place(field="options"))
            nested[outer][inner] = value
    return nested
