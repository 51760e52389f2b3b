"""The one reader of a table of telemetry, for imports and for the offline commands."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.formats.telemetry import on_change, tags
from gridledger_ancillary.formats.telemetry.body import Body, read_body
from gridledger_ancillary.formats.telemetry.columns import signal_columns
from gridledger_ancillary.formats.telemetry.fields import Narrow, in_batches
from gridledger_ancillary.formats.telemetry.head import (
    ELEXON_HEADER,
)
from gridledger_ancillary.formats.telemetry.impossible import Screen
from gridledger_ancillary.formats.telemetry.options import TableOptions
from gridledger_ancillary.formats.telemetry.rows import Account, by_status, not_data, without
from gridledger_ancillary.formats.telemetry.seconds import Sampling, Series, in_order
from gridledger_ancillary.formats.telemetry.signals import Signal, mark_of_frequency
from gridledger_ancillary.formats.telemetry.times import Times
from gridledger_common.core.errors import Fault, Place, Refused, parsed
from gridledger_common.core.periods import parse_instant
from gridledger_common.core.records import Meta
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.table_summary import ColumnSummary, TableSummary
from gridledger_common.files.headings import Headings
from gridledger_common.files.statuses import status_positions
from gridledger_common.files.tables import Table
from gridledger_rulebooks.telemetry import FCR_SIGNALS, SIGNALS, Samples


@dataclass(frozen=True)
class Wanted:
    """The file must have `signals`. With none required, it must have one of the `optional`."""

    signals: Sequence[str] = FCR_SIGNALS
    optional: Sequence[str] = ()
    rated_mw: Decimal | None = None
    """The unit's, by which a power is known to be impossible."""


class Understood(NamedTuple):
    warnings: list[Fault]
    summary: TableSummary


def read_telemetry(
    file: InputFile,
    options: TableOptions,
    zone: tzinfo,
    wanted: Wanted,
    take: Callable[[Samples, Meta], None],
) -> Understood:
    """`take` gets some whole hours of some signals at a time, so that a month is never held as numbers."""
    body = read_body(file, wanted.signals, wanted.optional, options)
    reader = _Reader(body, options, zone, wanted)
    place, count = body.head.place(None), 0
    for samples in reader.samples():
        take(samples, Meta.at(place))
        count += len(samples.lines)
    if not count:
        raise Refused([*reader.account.left_out(), Fault("the table has no rows that can be read", place)])
    return Understood(reader.account.warnings(), reader.summary())


class _Group(NamedTuple):
    """Signals that share their rows."""

    signals: list[Signal]
    rows: Narrow


class _Reader:
    def __init__(self, body: Body, options: TableOptions, zone: tzinfo, wanted: Wanted) -> None:
        self._body, self._head, self._options, self._wanted = body, body.head, options, wanted
        self._is_tagged = body.head.shape == "tag_time_value"
        if "quality" in options.columns and (self._is_tagged or options.on_change):
            cause = "values of this shape have no quality; leave bad ones out by the option leave_out"
            raise Refused(cause, Place(field="options.columns.quality"))
        self.account = Account(body.head, body.lines)
        passed_over = not_data(body.head, body.time)
        self._no_data = self.account.faulty(body.time, passed_over, body.time.rows_with(list(passed_over)))
        # A column of statuses is not understood for having some that are plainly bad, so it is noted first.
        self._note_unread_columns()
        self._unwanted = by_status(body.head, body.statuses, options)
        self._times = Times(self.account, body.time, passed_over, zone)
        self._tags: dict[str, str] = {}
        self._value_counts: dict[str, int] = {}
        self._row_counts: dict[str, int] = {}

    def samples(self) -> Iterator[Samples]:
        groups = self._groups_by_tag() if self._is_tagged else self._groups_of_columns()
        if self._options.on_change:
            yield from self._held(groups)
        else:
            for group in groups:
                yield from self._sampled(group)
            self._note_sparse_signals()

    def _sampled(self, group: _Group) -> Iterator[Samples]:
        if (series := self._timed(group)).rows.size:
            yield from Sampling(series, self.account).samples()

    def _groups_of_columns(self) -> list[_Group]:
        head, fields = self._head, self._body.values
        if frequency := fields.get("frequency_hz"):
            self._settle_mark(frequency.table(head, frequency.all_forms))
        signals = [
            Signal(name, field, field.all_forms, head, self._options) for name, field in fields.items()
        ]
        return self._groups(
            signals, without(np.arange(len(self._body.lines), dtype=np.uint32), self._no_data)
        )

    def _groups_by_tag(self) -> list[_Group]:
        head, field = self._head, self._body.values["value"]
        field.forms[self._no_data] = 0
        used = {
            form for batch in in_batches(field.forms) for form in np.bincount(batch).nonzero()[0].tolist()
        }
        forms: dict[str, list[int]] = {}
        for form in sorted(used - {0}):
            forms.setdefault(field.examples[form - 1].cells[head.positions["tag"]], []).append(form)
        self._tags = tags.signals_of_tags(head, forms, self._wanted.signals, self._wanted.optional)
        if tag := self._tags.get("frequency_hz"):
            self._settle_mark(field.table(tags.as_a_column(head, "frequency_hz", tag), forms[tag]))
        groups = []
        for name, tag in self._tags.items():
            signal = Signal(name, field, forms[tag], tags.as_a_column(head, name, tag), self._options)
            groups += self._groups([signal], field.rows_with(forms[tag]))
        return groups

    def _settle_mark(self, frequencies: Table) -> None:
        mark = self._options.decimal_mark or mark_of_frequency(frequencies)
        self._options = self._options.model_copy(update={"decimal_mark": mark})

    def _groups(self, signals: list[Signal], rows: Narrow) -> list[_Group]:
        """One for all the signals. If they are written on change, each has its own."""
        account, time = self.account, self._body.time
        unwanted = account.faulty(self._body.statuses, self._unwanted, rows)
        usable = without(rows, unwanted)
        timeless = account.faulty(time, self._times.faults, usable, self._times.heading)
        usable = without(usable, timeless, *(self._unreadable(signal, usable) for signal in signals))
        no_samples = np.concatenate([self._screened(signal, usable) for signal in signals])
        if not self._options.on_change:
            return [_Group(signals, without(usable, no_samples))]
        # A value that is left out still ends the one before it.
        rows, groups = rows[~time.has(list(self._times.faults), rows)], []
        for signal in signals:
            is_unchanged = signal.field.has([] if self._is_tagged else signal.empty_forms, rows)
            groups.append(_Group([signal], without(rows, rows[is_unchanged])))
            signal.set_aside(np.concatenate([unwanted, no_samples]))
        return groups

    def _unreadable(self, signal: Signal, rows: Narrow) -> Narrow:
        """The rows lost for their frequency, power or set-point. Other values cost only themselves."""
        costs_row = signal.name in FCR_SIGNALS and not self._options.on_change
        found = self.account.faulty(signal.field, signal.faults, rows, signal.heading, costs_row=costs_row)
        return found if costs_row else rows[:0]

    def _screened(self, signal: Signal, rows: Narrow) -> Narrow:
        screen = Screen(signal, rows, self.account)
        self._value_counts[signal.name] = screen.count
        return screen.apply(self._options, self._wanted.rated_mw)

    def _timed(self, group: _Group) -> Series:
        rows, unix_ms = self._times.of(group.rows)
        self._row_counts[group.signals[0].name] = rows.size
        return in_order(group.signals, rows, unix_ms, self.account)

    def _held(self, groups: Sequence[_Group]) -> Iterator[Samples]:
        """Each group's times are worked out twice, as keeping them all would double the memory."""
        hold_seconds, until = self._options.hold_seconds, self._options.until
        end = parsed("options.until", parse_instant, until, self._times.zone) if until else None
        each = (on_change.stretches_of(self._timed(group), hold_seconds) for group in groups)
        recorded = on_change.recorded(list(each), hold_seconds, end, self.account)
        for group in groups:
            yield from on_change.held_samples(self._timed(group), recorded, self.account)

    def _note_unread_columns(self) -> None:
        """A check needs few of a table's columns, so it speaks only of those that may void its rows."""
        unused = self._head.unused()
        statuses = [unused[at] for at in status_positions(self._head, self._options) if at in unused]
        unread = [
            text
            for text in (statuses if self._wanted.signals else unused.values())
            if not self._is_signal(text)
        ]
        if unread and self._head.headings != ELEXON_HEADER:
            cause = f"these columns are not read: {', '.join(heading[:40] for heading in unread[:20])}"
            if statuses:
                cause += "; a row goes only if its status is plainly bad, or by the option leave_out or only"
            self._head.warnings.append(Fault(cause, self._head.place(None)))

    def _is_signal(self, heading: str) -> bool:
        """Such as `FCR status`, which an import would read."""
        others = [name for name in SIGNALS if name != "quality"] if self._wanted.signals else []
        return bool(Headings(signal_columns((), others)).matches([heading]))

    def _note_sparse_signals(self) -> None:
        most = max(self._value_counts.values(), default=0)
        lacking = [
            f"{name} is empty in {most - count} of {most} rows"
            for name, count in self._value_counts.items()
            if name in FCR_SIGNALS and count * 2 < most
        ]
        if lacking:
            advice = "if values are written only when they change, give the option on_change=true"
            self.account.notes.append(
                Fault(f"only {' and '.join(lacking)}; {advice}", self._head.place(None))
            )

    def summary(self) -> TableSummary:
        summary = self._head.summary(on_change=self._options.on_change)
        counts = self._row_counts.values()
        by_tag = [
            ColumnSummary(tag, name, ", ".join(sorted(self._head.units_read.get(name, ()))))
            for name, tag in self._tags.items()
        ]
        return replace(
            summary,
            columns=(*summary.columns, *by_tag),
            rows_read=sum(counts) if self._is_tagged else max(counts),
            left_out=(*summary.left_out, *self.account.left_out()),
        )
