"""What every piece of master data has: a code, a market and a period of validity."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import tzinfo
from itertools import pairwise
from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator
from stdnum.eu import eic

from gridledger_common.core.errors import Fault
from gridledger_common.core.fields import Code, Instant, MarketCode, Text
from gridledger_common.core.models import Model
from gridledger_common.core.periods import Period, instant_text
from gridledger_common.core.records import Record

ASSET_KINDS: dict[str, type["Asset"]] = {}


class Validity(Model):
    valid_from: Instant | None = None
    """The first instant at which this holds. Unset means from the beginning."""
    valid_to: Instant | None = None
    """The first instant at which it no longer holds. Unset means until further notice."""

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.valid_from and self.valid_to and self.valid_to <= self.valid_from:
            raise ValueError("valid_to must be after valid_from; it is the first instant that is excluded")
        return self

    @property
    def validity(self) -> Period:
        return Period.between(self.valid_from, self.valid_to)


class Dated(Validity, Record):
    """A record that holds for a period. Records with the same key fields form a timeline with no overlap."""

    @property
    def timeline(self) -> str:
        return super().key

    @property
    def key(self) -> str:
        return f"{self.timeline}@{instant_text(self.valid_from) if self.valid_from else 'start'}"

    def span(self, zone: tzinfo) -> Period:
        return self.validity


def overlaps_among(records: Iterable[Dated], new: Iterable[Dated]) -> Iterator[Fault]:
    """A fault for each overlap on a timeline in which one of the new records has a part."""
    places = {record.identity: record.meta.place for record in new}
    timelines: dict[tuple[str, str], list[Dated]] = defaultdict(list)
    for record in records:
        timelines[record.kind_name, record.timeline].append(record)
    for (kind, name), timeline in timelines.items():
        for first, second in pairwise(sorted(timeline, key=lambda record: record.validity)):
            place = places.get(second.identity) or places.get(first.identity)
            if place and (shared := first.validity.shared_with(second.validity)):
                yield Fault(
                    f"{kind} {name} has two records {shared}; end {first.key} where the next starts", place
                )


class ExternalCode(Validity):
    """A name by which another system knows an asset. Imports and look-ups accept it."""

    system: Code
    """`eic` for an Energy Identification Code, whose check character is verified, or any other name."""
    code: Annotated[Text, Field(max_length=100)]

    @model_validator(mode="after")
    def _eic_is_valid(self) -> Self:
        if self.system.lower() == "eic" and not eic.is_valid(self.code):
            raise ValueError(f"{self.code!r} is not a valid EIC: its length or check character is wrong")
        return self


class Asset(Dated):
    """Something with a code of its own, unique in the installation, that other records can refer to."""

    service = "registry"
    key_fields = ("code",)
    asset_field = "code"
    parent_fields: ClassVar[tuple[str, ...]] = ()
    """The first of these that is set leads to the owner, and to the settings that the asset inherits."""

    code: Code
    market: MarketCode
    name: Text | None = None
    external_codes: tuple[ExternalCode, ...] = ()

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: object) -> None:
        ASSET_KINDS[cls.kind_name] = cls

    @property
    def parent_field(self) -> str | None:
        return next((name for name in self.parent_fields if getattr(self, name)), None)

    @property
    def serial_number(self) -> str | None:
        """A name of last resort, for kinds that have a field `serial`."""
        return getattr(self, "serial", None)

    @staticmethod
    def known_as(name: str) -> str:
        """The link under which the assets with an external code are found."""
        return f"external:{name}"

    def links(self) -> list[str]:
        return sorted({*super().links(), *(self.known_as(code.code) for code in self.external_codes)})
