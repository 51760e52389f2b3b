"""What the reader of one kind of document works with."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from fractions import Fraction
from typing import Any, Generic, Literal, TypeVar, cast

from gridledger_common.core.errors import Fault, Place, Refused
from gridledger_common.core.fields import Text
from gridledger_common.core.models import Model, validated
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta, R, Record
from gridledger_common.engine.reading.format import Known, Reading
from gridledger_common.engine.reading.part_summary import PartSummary
from gridledger_common.files.entsoe.documents import Document
from gridledger_common.files.entsoe.series import Block, Series, span_of
from gridledger_common.market.directory import Entry

T = TypeVar("T")


class DocumentOptions(Model):
    asset: Text | None = None
    """What a series is about, if it names nothing."""
    codes: dict[str, Text] = {}
    """Our code for one of the document's that the registry does not have."""
    unknown_codes: Literal["refuse", "skip"] = "refuse"


Options = TypeVar("Options", bound=DocumentOptions)


class InForce:
    """The stored records, as the documents that have been read so far leave them."""

    def __init__(self, known: Known) -> None:
        self._known = known
        self.changed: dict[tuple[type[Record], str], dict[str, Record]] = defaultdict(dict)
        """By kind and asset, and then by key. What is to go is marked as withdrawn."""
        self.warned_of: set[str] = set()
        self.days_of_series = 0
        """How much they have been spread into hours or quarters so far."""

    def find(self, kind: type[R], asset: str, period: Period) -> list[R]:
        zone, changed = self._known.directory.zone_of(asset) or UTC, self.changed[kind, asset]
        stored = self._known.source.find(kind, [asset], period)
        found = [record for record in stored if record.asset_code == asset and record.key not in changed]
        stated = (record for record in changed.values() if not record.meta.withdrawn)
        return found + [cast(R, record) for record in stated if record.span(zone).overlaps(period)]

    def put(self, record: Record) -> None:
        self.changed[type(record), record.asset_code][record.key] = record


@dataclass
class Reception(Generic[Options]):
    """One document being read."""

    document: Document
    options: Options
    known: Known
    reading: Reading
    in_force: InForce
    """Without what the document's earlier revision gave."""
    replaced: Sequence[Record] = ()
    """What that revision gave."""
    assets: dict[str, Period] = field(default_factory=dict)
    """What the document is about, and for which time, even if it gives no record of it."""

    def warn(self, cause: str, place: Place) -> None:
        self.reading.warnings.append(Fault(cause, place))

    def warn_once(self, cause: str) -> None:
        """For what holds of a whole file, however many documents it has."""
        if cause not in self.in_force.warned_of:
            self.in_force.warned_of.add(cause)
            self.warn(cause, self.document.place)

    def leave_out(self, series: Series, why: str) -> None:
        self.reading.warnings.append(series.left_out(why))

    def summarise(
        self,
        series: Series,
        blocks: Sequence[Block],
        asset: str,
        what: str,
        energy_mwh: Fraction | None = None,
    ) -> None:
        document, span = self.document, span_of(blocks)
        words = f"{what}: {len(blocks)} point{'s' * (len(blocks) > 1)} in {series.unit.text} {span}"
        words += f", in revision {document.revision} of {document.name} {document.mrid}"
        self.reading.parts.append(
            PartSummary(series.place, words, "UTC", blocks[0].resolution, asset, energy_mwh)
        )

    def each_series(self, read: Callable[[Series], T | None]) -> Iterator[T]:
        """A fault in one series does not hide those of the next."""
        for series in map(Series, self.document.root.all("TimeSeries")):
            try:
                if series.is_cancelled:
                    self.leave_out(series, "it is marked as cancelled")
                elif (result := read(series)) is not None:
                    yield result
            except Refused as error:
                self.reading.faults += error.faults

    def asset(self, series: Series, name: str, period: Period, *kinds: str) -> Entry | None:
        """What an EIC, or any other code, stands for: the first of the kinds that fits.

        None means that it is unknown, and that the series has been left out as the options allow.
        """
        name = self.options.codes.get(name, name) or self.options.asset or ""
        wanted = " or ".join(kind.replace("_", " ") for kind in kinds)
        entries = self.known.directory.entries(name) if name else []
        for kind in kinds:
            fitting = [entry for entry in entries if entry.kind == kind and entry.period.overlaps(period)]
            if len(codes := sorted({entry.code for entry in fitting})) > 1:
                raise Refused(f"{name} stands for {' and '.join(codes)} {period}", series.place)
            if fitting:
                return fitting[0]
        if not name:
            cause = f"the series names no {wanted}; give the option asset"
        elif entries and entries[0].kind not in kinds:
            cause = f"{name} is the {entries[0].kind.replace('_', ' ')} {entries[0].code}, and no {wanted}"
        else:
            cause = f"the registry has no {wanted} with the code {name[:70]!r} {period}"
        if self.options.unknown_codes == "refuse":
            raise Refused(cause, series.place)
        self.leave_out(series, cause)
        return None

    def speaks_of(self, asset: str, period: Period) -> None:
        self.assets[asset] = period.hull(self.assets.get(asset, period))

    def zone_of(self, asset: str) -> tzinfo:
        return self.known.directory.zone_of(asset) or UTC


def record_at(place: Place, kind: type[R], /, **fields: object) -> R:
    return validated(kind, fields, place).with_meta(Meta.at(place))


def _nothing_left(record: Any, periods: Sequence[Period], zone: tzinfo) -> None:
    return None


@dataclass(frozen=True)
class Reader(Generic[R]):
    """How a service turns one kind of document into one kind of record."""

    document: str
    kind: type[R]
    read: Callable[["Reception[Any]"], Iterator[R]]
    without: Callable[[R, Sequence[Period], tzinfo], R | None] = _nothing_left
    """What is left of a record that others have a part in, once a document's word on some time is gone."""
    adds_up: bool = False
    """Two documents for one time both count, so neither may take the other's place."""
