"""The installed rulebooks. Each comes by an entry point, whether it is built in or not."""

import pkgutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from gridledger import SERVICES
from gridledger_common.core.errors import Refused

if TYPE_CHECKING:
    from gridledger_common.core.editions import Edition
    from gridledger_common.core.records import Record

GROUP = "gridledger.plugins"
OWN_PACKAGE = "gridledger"

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Plugin:
    """A rulebook, or more editions of one. Every process imports it, so its rules are only named here."""

    editions: tuple["Edition", ...] = ()
    """The oldest first."""
    master_kinds: tuple[type["Record"], ...] = ()
    """What it adds to the registry's master data, such as a kind of asset."""
    parts: Mapping[str, str] = field(default_factory=dict)
    """By service, the `module:name` of the `Part` that it adds there."""
    languages: Path | None = None
    """A folder with a folder of gettext catalogues for each language."""


@dataclass(frozen=True)
class Package:
    name: str
    version: str

    def __str__(self) -> str:
        return f"{self.name} {self.version}"

    @property
    def is_own(self) -> bool:
        return self.name == OWN_PACKAGE

    def refusal(self, cause: str) -> Refused:
        return Refused(f"the package {self} cannot be used: {cause}")

    def load(self, reference: str, wanted: type[T]) -> T:
        """The object at `module:name`."""
        try:
            found = pkgutil.resolve_name(reference)
        except Exception as error:
            if self.is_own:
                raise
            raise self.refusal(f"importing {reference} gave {type(error).__name__}: {error}") from error
        if not isinstance(found, wanted):
            raise self.refusal(f"{reference} is no {wanted.__name__}")
        return found


@dataclass(frozen=True)
class Installed:
    plugin: Plugin
    package: Package


@cache
def _entry_points() -> list[EntryPoint]:
    return sorted(entry_points(group=GROUP), key=lambda entry_point: entry_point.name)


def _package_of(entry_point: EntryPoint) -> Package:
    assert entry_point.dist
    return Package(entry_point.dist.name, entry_point.dist.version)


def outside_packages() -> list[Package]:
    """Those that bring a plug-in. None of them is imported."""
    packages = {package for package in map(_package_of, _entry_points()) if not package.is_own}
    return sorted(packages, key=str)


@cache
def installed() -> tuple[Installed, ...]:
    """The built-in ones first, and then the others in order of their first edition."""
    found = []
    for entry_point in _entry_points():
        package = _package_of(entry_point)
        found.append(Installed(package.load(entry_point.value, Plugin), package))
    if not any(one.package.is_own for one in found):
        raise Refused("the built-in rulebooks are not installed; in a checkout, run `make setup`")
    found.sort(key=lambda one: (not one.package.is_own, _first_day(one.plugin)))
    check_together(found)
    return tuple(found)


def built_in() -> list[Installed]:
    return [one for one in installed() if one.package.is_own]


def _first_day(plugin: Plugin) -> date:
    return next((edition.since for edition in plugin.editions if edition.since), date.max)


def check_together(found: list[Installed]) -> None:
    """Each rulebook's editions must form one line in time, whichever packages bring them."""
    earlier: dict[str, list[Edition]] = {}
    for one in found:
        for service in one.plugin.parts.keys() - set(SERVICES):
            raise one.package.refusal(f"there is no service {service!r}; give one of {', '.join(SERVICES)}")
        for kind in (kind for kind in one.plugin.master_kinds if kind.service != "registry"):
            raise one.package.refusal(f'{kind.__name__} is master data, so it needs `service = "registry"`')
        for edition in one.plugin.editions:
            line = earlier.setdefault(edition.rulebook, [])
            if fault := _misfit(edition, line):
                raise one.package.refusal(f"edition {edition.name} of {edition.rulebook} {fault}")
            line.append(edition)


def _misfit(edition: "Edition", earlier: list["Edition"]) -> str:
    if not earlier and edition.since != date.min:
        return "follows no installed edition; a rulebook's first one has `since=date.min`"
    for other in earlier:
        if other.name == edition.name:
            return "is installed already"
        if edition.since and other.since and edition.since <= other.since:
            return f"must start after edition {other.name}"
    return ""
