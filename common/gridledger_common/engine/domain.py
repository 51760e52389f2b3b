"""All that a service knows, with no server or database: its records, files, calculations and rules."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol, TypeVar

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import Denied, Refused
from gridledger_common.core.models import unknown
from gridledger_common.core.records import Record
from gridledger_common.core.rulebook import Rulebook
from gridledger_common.engine.authority import Authority
from gridledger_common.engine.calculation import Calculation
from gridledger_common.engine.documents.kind import DocumentKind
from gridledger_common.engine.own_records import OWN_AUTHORITIES, OWN_KINDS, Dispute, Ruling
from gridledger_common.engine.reading.format import Format
from gridledger_common.engine.reading.report import Report
from gridledger_common.engine.settings import Setting, SettingValue
from gridledger_common.market.catalogue import master_kinds


class _Named(Protocol):
    @property
    def name(self) -> str: ...


N = TypeVar("N", bound=_Named)


@dataclass(frozen=True)
class Domain:
    name: str
    scenarios: Path
    """The folder of scenario files, which ship with the product."""
    kinds: tuple[type[Record], ...] = ()
    """The records that this service keeps."""
    foreign_kinds: tuple[type[Record], ...] = ()
    """The records that it reads from other services, beside master data."""
    authorities: tuple[Authority[Any], ...] = ()
    """What participants may state. Every other kind is the operator's."""
    formats: tuple[Format[Any], ...] = ()
    calculations: tuple[Calculation, ...] = ()
    rulebooks: tuple[Rulebook, ...] = ()
    settings: tuple[Setting[Any], ...] = ()
    reports: tuple[Report[Any], ...] = ()
    documents: tuple[DocumentKind, ...] = ()
    """What is issued with a calculation's statements."""
    scenario_formats: tuple[Format[Any], ...] = field(default=())
    """Shorthands that only scenarios use, such as a trace given by its corners."""

    def readable_kinds(self) -> tuple[type[Record], ...]:
        """Every kind that one of its calculations may ask for."""
        common: tuple[type[Record], ...] = (*master_kinds(), SettingValue, Dispute, Ruling)
        return tuple(dict.fromkeys((*self.kinds, *self.foreign_kinds, *common)))

    @classmethod
    def joined(cls, *parts: "Domain") -> "Domain":
        """One service from its parts, such as its two rulebooks. Formats are tried in the parts' order."""
        lists = [member.name for member in fields(cls) if member.name not in ("name", "scenarios")]
        merged: dict[str, Any] = {
            name: tuple({id(item): item for part in parts for item in getattr(part, name)}.values())
            for name in lists
        }
        return cls(parts[0].name, parts[0].scenarios, **merged)

    def kept_kinds(self) -> tuple[type[Record], ...]:
        return (*self.kinds, *OWN_KINDS)

    @cached_property
    def participants_kinds(self) -> dict[type[Record], Authority[Any]]:
        return {authority.kind: authority for authority in (*self.authorities, *OWN_AUTHORITIES)}

    def authority_over(self, kind: type[Record]) -> Authority[Any]:
        if kind not in self.participants_kinds:
            raise Denied(f"only an operator writes {kind.plural}")
        return self.participants_kinds[kind]

    def calculation(self, name: str) -> Calculation:
        return named("calculation", name, self.calculations)

    def setting(self, name: str) -> Setting[Any]:
        return named("setting", name, self.settings)


def named(what: str, name: str, things: Iterable[N], others: Iterable[str] = ()) -> N:
    """`others` are names that the caller has ruled out. A refusal lists them too."""
    by_name = {thing.name: thing for thing in things}
    if name not in by_name:
        raise Refused(unknown(what, name, [*by_name, *others]))
    return by_name[name]


def load_domain(service: str) -> Domain:
    domain: Domain = import_module(f"gridledger_{service}.domain").DOMAIN
    return domain
