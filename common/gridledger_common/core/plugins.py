"""The installed rulebooks. Each comes by an entry point, whether it is built in or not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TYPE_CHECKING

from gridledger_common.core.errors import Refused

if TYPE_CHECKING:
    from gridledger_common.core.editions import Edition
    from gridledger_common.core.records import Record

GROUP = "gridledger.plugins"
OWN_PACKAGE = "gridledger"


@dataclass(frozen=True)
class Plugin:
    """A rulebook, or more editions of one. Every process imports it, so its rules are only named here."""

    editions: tuple["Edition", ...] = ()
    """The oldest first."""
    master_kinds: tuple[type["Record"], ...] = ()
    """What it adds to the registry's master data, such as a kind of asset."""
    parts: Mapping[str, str] = field(default_factory=dict)
    """By service, the `module:name` of what it adds there."""
    languages: Path | None = None
    """A folder with a folder of gettext catalogues for each language."""


@dataclass(frozen=True)
class Installed:
    name: str
    plugin: Plugin
    package: str
    version: str

    @property
    def is_built_in(self) -> bool:
        return self.package == OWN_PACKAGE


@cache
def installed() -> tuple[Installed, ...]:
    """The built-in ones first."""
    found = sorted(map(_loaded, entry_points(group=GROUP)), key=lambda one: (not one.is_built_in, one.name))
    if not any(one.is_built_in for one in found):
        raise Refused("the built-in rulebooks are not installed; in a checkout, run `make setup`")
    return tuple(found)


def _loaded(entry_point: EntryPoint) -> Installed:
    assert entry_point.dist
    return Installed(entry_point.name, entry_point.load(), entry_point.dist.name, entry_point.dist.version)
