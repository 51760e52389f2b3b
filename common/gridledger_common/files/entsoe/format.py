"""The format `entsoe`. A document's later revision replaces all that its earlier one gave."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC
from functools import partial
from math import inf
from typing import Any, Generic

from gridledger_common.core.errors import Fault, LeftOut, Refused
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import Meta, Record
from gridledger_common.core.text import InputFile
from gridledger_common.engine.admission import says_the_same
from gridledger_common.engine.reading.format import Format, Known, Reading, Revision
from gridledger_common.engine.reading.market_document import MarketDocument
from gridledger_common.files.entsoe.documents import Document, documents_in, names_in
from gridledger_common.files.entsoe.reception import InForce, Options, Reader, Reception

ENTSOE = "entsoe"
MOST_RECORDS = 200_000


def entsoe_format(
    title: str, options: type[Options], readers: Sequence[Reader[Any]], template: Callable[[], bytes]
) -> Format[Options]:
    return Format(
        ENTSOE,
        f"ENTSO-E documents, singly or zipped: {title}",
        options,
        partial(_read, {reader.document: reader for reader in readers}),
        lambda options: InputFile("entsoe.xml", template()),
        lambda file: not names_in(file).isdisjoint(reader.document for reader in readers),
    )


def _read(readers: dict[str, Reader[Any]], file: InputFile, options: Options, known: Known) -> Reading:
    reading = Reading()
    documents = list(documents_in(file, reading.warnings, reading.faults))
    for document in documents:
        if document.name not in readers:
            cause = f"this service reads {', '.join(readers)} documents, and this is {document.root.tag}"
            reading.warnings.append(LeftOut(f"{cause}; left out", document.place))
    latest = _latest([document for document in documents if document.name in readers], reading)
    revisions = _Revisions(latest, options, known, reading)
    for document in latest:
        try:
            revisions.take(document, readers[document.name])
        except Refused as error:
            reading.faults += error.faults
        if revisions.record_count > MOST_RECORDS:
            raise Refused(f"the file gives more than the limit of {MOST_RECORDS:,} records", file.place())
    for changed in revisions.in_force.changed.values():
        for record in changed.values():
            if record.meta.withdrawn:
                reading.withdrawals.append(record)
            elif not isinstance(record, MarketDocument):
                reading.records.append(record)
    return reading


def _latest(documents: Iterable[Document], reading: Reading) -> list[Document]:
    """Each document's last revision in the file, in the order in which they were made."""
    alike: dict[str, list[Document]] = defaultdict(list)
    for document in documents:
        try:
            _ = document.rank, document.created_at
            alike[document.link].append(document)
        except Refused as error:
            reading.faults += error.faults
    latest = []
    for revisions in alike.values():
        last, *others = sorted(revisions, key=lambda document: document.rank, reverse=True)
        for other in others:
            if other.rank < last.rank:
                cause = f"the file also has {_called(last.rank)} of {last.mrid}, which replaces this one"
                reading.warnings.append(LeftOut(cause, other.place))
            elif other.digest != last.digest and not last.is_cancelled:
                cause = f"{last.place.file} is also {_called(last.rank)} of {last.mrid}, with other series"
                reading.faults.append(Fault(cause, other.place))
        latest.append(last)
    return sorted(latest, key=lambda document: document.created_at)


def _called(rank: tuple[int, bool]) -> str:
    return f"{'the cancellation in ' if rank[1] else ''}revision {rank[0]}"


class _Revisions(Generic[Options]):
    """A file's documents, laid one after another over what is stored."""

    def __init__(self, documents: list[Document], options: Options, known: Known, reading: Reading) -> None:
        self._options, self._known, self._reading = options, known, reading
        self.in_force = InForce(known)
        self.record_count = 0
        self._received: dict[str, list[MarketDocument]] = defaultdict(list)
        for entry in known.source.find(MarketDocument, [document.link for document in documents], ALWAYS):
            self._received[entry.link].append(entry)

    def take(self, document: Document, reader: Reader[Any]) -> None:
        earlier = self._received[document.link]
        if self._is_outdated(document, earlier):
            return
        replaced = [record for entry in earlier for record in self._taken_back(entry, reader, document)]
        reception = Reception(document, self._options, self._known, self._reading, self.in_force, replaced)
        records = self._cancelled(reception, reader) if document.is_cancelled else _given(reception, reader)
        self.record_count += len(records)
        keys: dict[str, list[str]] = defaultdict(list)
        for record in records:
            keys[record.asset_code].append(record.key)
        periods = {entry.asset: entry.period for entry in earlier} | reception.assets
        entries = [_entry(document, reader, *about, keys[about[0]]) for about in periods.items()]
        if reader.adds_up:
            self._require_own_keys(entries, records)
        for record in (*records, *entries):
            self.in_force.put(record)
        if entries:
            touched = {record.identity for record in (*replaced, *records)}
            self._reading.revisions.append(Revision(entries, touched))

    def _is_outdated(self, document: Document, earlier: Sequence[MarketDocument]) -> bool:
        last = max(earlier, key=lambda entry: entry.rank, default=None)
        if last and last.rank > document.rank:
            cause = f"{_called(last.rank)} of {document.mrid} has been received"
            self._reading.warnings.append(
                LeftOut(f"{cause}, so revision {document.revision} changes nothing", document.place)
            )
            self._reading.revisions.append(Revision([], set()))
            return True
        if last and last.rank == document.rank and not last.cancelled and last.digest != document.digest:
            cause = f"revision {last.revision} of {document.mrid} has been received with other series"
            raise Refused(f"{cause}; give this one a higher revisionNumber", document.place)
        return False

    def _others(self, entry: MarketDocument) -> list[MarketDocument]:
        found = self.in_force.find(MarketDocument, entry.asset, entry.period)
        return [other for other in found if other.link != entry.link and other.gives == entry.gives]

    def _taken_back(self, entry: MarketDocument, reader: Reader[Any], by: Document) -> Iterator[Record]:
        """What an earlier revision gave goes, but for what other documents have given since."""
        since = [
            (other.period, set(other.keys))
            for other in self._others(entry)
            if (other.meta.version or inf) > (entry.meta.version or 0)
        ]
        keys, zone = set(entry.keys), self._known.directory.zone_of(entry.asset) or UTC
        for record in self.in_force.find(reader.kind, entry.asset, entry.period):
            if record.key not in keys:
                continue
            theirs = [period for period, given in since if record.key in given]
            left = reader.without(record, entry.period.without(theirs), zone)
            if left is None and not theirs:
                self.in_force.put(record.with_meta(Meta.at(by.place).but(withdrawn=True)))
            elif left is not None and not says_the_same(left, record):
                self.in_force.put(left.with_meta(Meta.at(by.place)))
            yield record

    def _cancelled(self, reception: Reception[Options], reader: Reader[Any]) -> list[Record]:
        """Its quantities count for nothing. Its assets are noted, so that no earlier revision comes back."""
        lenient = reception.options.model_copy(update={"unknown_codes": "skip"})
        _given(replace(reception, options=lenient, reading=Reading()), reader)
        outcome = "what it gave is withdrawn" if reception.replaced else "it gives no record"
        cause = f"{reception.document.mrid} is cancelled, and {outcome}"
        self._reading.warnings.append(LeftOut(cause, reception.document.place))
        return []

    def _require_own_keys(self, entries: Sequence[MarketDocument], records: Sequence[Record]) -> None:
        taken = {key: other.mrid for entry in entries for other in self._others(entry) for key in other.keys}
        for record in records:
            if record.key in taken:
                cause = f"document {taken[record.key]} already gives {record.kind_name} {record.key}"
                advice = "give both in one revision of it, where they add up"
                self._reading.faults.append(Fault(f"{cause}; {advice}", record.meta.place))


def _given(reception: Reception[Any], reader: Reader[Any]) -> list[Record]:
    records: dict[str, Record] = {}
    for record in reader.read(reception):
        if not says_the_same(first := records.setdefault(record.key, record), record):
            cause = f"line {first.meta.line} gives {record.kind_name} {record.key} other values"
            reception.reading.faults.append(Fault(cause, record.meta.place))
    return list(records.values())


def _entry(
    document: Document, reader: Reader[Any], asset: str, period: Period, keys: list[str]
) -> MarketDocument:
    return MarketDocument(
        asset=asset,
        link=document.link,
        sender=document.sender,
        mrid=document.mrid,
        revision=document.revision,
        cancelled=document.is_cancelled,
        start=period.start,
        end=period.end,
        gives=reader.kind.kind_name,
        keys=tuple(keys),
        digest=document.digest,
        meta=Meta.at(document.place),
    )
