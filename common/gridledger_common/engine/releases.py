"""The code behind a result: our own release, and the outside packages that were installed beside it."""

from importlib.metadata import version

from gridledger_common.core import plugins
from gridledger_common.core.editions import editions_of
from gridledger_common.core.plugins import OWN_PACKAGE, Package
from gridledger_common.engine.domain import Domain, parts_of
from gridledger_common.market.markets import Market

_WITH = " + "
RELEASE = _WITH.join([version(OWN_PACKAGE), *map(str, plugins.outside_packages())])
"""Such as `0.2.0 + reserves-2030 1.0`. So installing a package has results checked, as an upgrade does."""


def packages_in(release: str) -> list[Package]:
    own, *outside = release.split(_WITH)
    return [Package(OWN_PACKAGE, own), *(Package(*text.rsplit(" ", 1)) for text in outside)]


def not_installed(packages: list[Package]) -> list[Package]:
    """Another version will do: a replay then shows whether it gives the same figures."""
    present = {one.package.name for one in plugins.installed()}
    return [package for package in packages if package.name not in present]


def as_settled(market: Market, release: str) -> Market:
    """The market for a replay. An edition that was installed after the run does not start by itself."""
    known = {package.name for package in packages_in(release)}
    later = (one.plugin for one in plugins.installed() if one.package.name not in known)
    return market.without_editions({edition for plugin in later for edition in plugin.editions})


def needed_for(domain: Domain, calculation: str, editions: str, release: str) -> list[Package]:
    """Those of a run's packages that it takes to replay it. `editions` is as the run recorded it."""
    packages = packages_in(release)
    rulebook = next((found.rulebook.name for found in domain.calculations if found.name == calculation), "")
    line = editions_of(rulebook)
    places = {edition.name: place for place, edition in enumerate(line)}
    used = [places.get(name) for name in editions.split(", ")]
    if None in used:
        # What brought it is gone, and with it the word on which of the packages that was.
        return packages
    reached = set(line[: 1 + max(place or 0 for place in used)])
    needed = {one.package.name for one in plugins.installed() if not reached.isdisjoint(one.plugin.editions)}
    for package, part in parts_of(domain.name, plugins.installed()):
        if calculation in (found.name for found in part.calculations):
            needed.add(package.name)
    return [package for package in packages if package.is_own or package.name in needed]
