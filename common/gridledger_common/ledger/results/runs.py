"""Reading a run: its figures, their explanations, and its replay."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import chain, islice
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.errors import NotFound, NotReady, Place, Refused
from gridledger_common.core.periods import ALWAYS, Period, instant_text
from gridledger_common.core.plugins import Package
from gridledger_common.core.records import Record
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import (
    FigureRow,
    Outcome,
    combined_digest,
    digest_of,
)
from gridledger_common.engine.domain import named
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.lines import compared_lines, without_new_figures
from gridledger_common.engine.not_calculated import replayed
from gridledger_common.engine.owners_view import OwnersView
from gridledger_common.engine.ownership import Tenure
from gridledger_common.engine.reading.options import format_options
from gridledger_common.engine.reading.report import Computed
from gridledger_common.engine.releases import RELEASE, as_settled, needed_for, not_installed
from gridledger_common.files.table_writer import csv_bytes, workbook_bytes
from gridledger_common.ledger import tenures
from gridledger_common.ledger.results import living, running, staleness
from gridledger_common.ledger.service import Call
from gridledger_common.ledger.sources import LatestSource
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Market
from gridledger_common.store import run_parts
from gridledger_common.store.paging import Page, Paging, by_subject, latest_first
from gridledger_common.store.scope import within_parties
from gridledger_common.store.tables import runs

MOST_DIFFERENCES_LISTED = 200
# The file is built in memory.
MOST_FIGURES_IN_A_TABLE = {"csv": 1_000_000, "xlsx": 100_000}
TABLE_TYPES = tuple(MOST_FIGURES_IN_A_TABLE)
_PUBLIC = ("id", "calculation", "market", "author", "created_at", "release", "edition", "whole_market")
_ABOUT_EVERYONE = (
    "stale_cause",
    "digest",
    "subject_count",
    "figure_count",
    "finding_count",
    "pins",
    "settings",
)


def load(call: Call, run_id: str) -> sa.Row[Any]:
    query = sa.select(runs).where(runs.c.id == run_id, within_parties(runs.c.parties, call.caller))
    if run := call.transaction.execute(query).first():
        return run
    raise NotFound(f"there is no finished run {run_id!r}")


def period_shown(row: sa.Row[Any]) -> dict[str, str]:
    zone = ZoneInfo(row.zone)
    return {"start": instant_text(row.starts_at, zone), "end": instant_text(row.ends_at, zone)}


def load_fresh(call: Call, run_id: str) -> sa.Row[Any]:
    """It takes the lock. Until the commit, the run is fresh if it has no `stale_cause`."""
    load(call, run_id)
    living.bring_up_to_date_and_lock(call, staleness.behind_run(run_id))
    return load(call, run_id)


def _with_staleness(call: Call) -> sa.Select[Any]:
    checking = staleness.run_is_checking(call.caller, call.transaction.now)
    stale = staleness.run_differs(call.caller) | checking
    known = sa.select(runs, stale.label("stale"), checking.label("checking"))
    return known.where(within_parties(runs.c.parties, call.caller))


def _shown(call: Call, run: sa.Row[Any]) -> dict[str, Any]:
    names = _PUBLIC if call.caller.confined else _PUBLIC + _ABOUT_EVERYONE
    return {name: getattr(run, name) for name in (*names, "stale", "checking")} | period_shown(run)


def get(call: Call, run_id: str) -> dict[str, Any]:
    load(call, run_id)
    living.before_reading(call, staleness.behind_run(run_id))
    return _shown(call, call.transaction.execute(_with_staleness(call).where(runs.c.id == run_id)).one())


def page_of(
    call: Call, calculation: str, market: str, stale: bool | None, paging: Paging
) -> Page[dict[str, Any]]:
    given = {"calculation": calculation, "market": market}
    wanted = [runs.c[name] == value for name, value in given.items() if value]
    living.before_reading(call, staleness.of_runs(*wanted))
    query = _with_staleness(call).where(*wanted)
    if stale is not None:
        query = query.where(query.selected_columns.stale == stale)
    page = latest_first(call.transaction, query, [runs.c.revision, runs.c.id], paging)
    return Page([_shown(call, run) for run in page.items], page.next_token)


def visible(call: Call, figures: Sequence[FigureRow], party: str = "") -> list[FigureRow]:
    caller = call.caller
    return [
        figure
        for figure in figures
        if party in ("", figure.party) and (not caller.confined or figure.party in caller.parties)
    ]


def stored_figures(call: Call, run_id: str, subject: str, party: str = "") -> list[FigureRow]:
    return visible(call, run_parts.figures_of(call.transaction, run_id, subject), party)


def figures(
    call: Call, run_id: str, subjects: Sequence[str], names: Sequence[str], party: str, paging: Paging
) -> Page[FigureRow]:
    load(call, run_id)

    def wanted(subject: str) -> Iterator[FigureRow]:
        return (
            figure
            for figure in stored_figures(call, run_id, subject, party)
            if not names or figure.name in names
        )

    return by_subject(
        run_parts.subjects_of(call.transaction, run_id, call.caller, subjects, party), wanted, paging
    )


def pinned_inputs(call: Call, run_id: str, subject: str) -> list[Record]:
    return run_parts.inputs_of(call.transaction, run_id, subject, call.service.domain.readable_kinds())


@dataclass(frozen=True)
class Pinned:
    """What a run read for a subject. `view` is set if the reader is one of several owners."""

    stored: list[Record]
    view: OwnersView | None

    @property
    def readable(self) -> list[Record]:
        return self.view.records(self.stored) if self.view else self.stored


def reader_of(call: Call, party: str = "") -> Tenure | None:
    """Whose time limits what is read: a participant's, or that of the party which an operator names."""
    if call.caller.confined:
        return tenures.tenure_of(call)
    return tenures.tenure_of(call, [party]) if party else None


def _market_of(run: sa.Row[Any], records: Sequence[Record]) -> Market:
    return as_settled(next(record for record in records if isinstance(record, Market)), run.release)


def require_packages(call: Call, run: sa.Row[Any]) -> list[Package]:
    """Those that it takes to replay a run, or a statement of one."""
    needed = needed_for(call.service.domain, run.calculation, run.edition, run.release)
    if missing := not_installed(needed):
        raise NotReady(f"{run.id} needs a package that is not installed: {', '.join(map(str, missing))}")
    return needed


def load_replayable(call: Call, run_id: str) -> sa.Row[Any]:
    require_packages(call, run := load(call, run_id))
    return run


def pinned_for(call: Call, run: sa.Row[Any], subject: str, tenure: Tenure | None) -> Pinned:
    stored = pinned_inputs(call, run.id, subject)
    codes = {subject, *(record.code for record in stored if isinstance(record, Asset))}
    if tenure is None or not tenures.any_changed_hands(call, tenure, codes):
        return Pinned(stored, None)
    return Pinned(stored, owners_view(call, run, subject, stored, tenure))


def owners_view(
    call: Call, run: sa.Row[Any], subject: str, stored: Sequence[Record], tenure: Tenure
) -> OwnersView:
    tenure.load({record.asset_code for record in stored})
    market = _market_of(run, stored)
    calculation, period = call.service.domain.calculation(run.calculation), Period(run.starts_at, run.ends_at)
    source, now = MemorySource(stored, market.tz), run_parts.calculated_at(call.transaction, run.id, subject)
    return OwnersView(tenure, calculation, source, market, subject, period, now)


def _replayed(call: Call, run: sa.Row[Any], subject: str, records: Sequence[Record]) -> Outcome:
    market = _market_of(run, records)
    calculation = call.service.domain.calculation(run.calculation)
    period, now = (
        Period(run.starts_at, run.ends_at),
        run_parts.calculated_at(call.transaction, run.id, subject),
    )
    inputs = Inputs(MemorySource(records, market.tz), market, calculation.subject_kind, subject, period, now)
    return replayed(calculation, inputs, run_parts.figures_of(call.transaction, run.id, subject))


def explain(call: Call, run_id: str, key: str) -> dict[str, Any]:
    return explain_in(call, load_replayable(call, run_id), key, f"{run_id} has no figure {key!r}")


def explain_in(call: Call, run: sa.Row[Any], key: str, absence: str) -> dict[str, Any]:
    """`run` may be a living result, with its part's origin as its id."""
    subject = key.partition("/")[0]
    known = run_parts.subjects_of(call.transaction, run.id, call.caller, [subject])
    stored = next(
        (figure for name in known for figure in stored_figures(call, run.id, name) if figure.key == key), None
    )
    if stored is None:
        raise NotFound(absence)
    pinned = pinned_for(call, run, subject, reader_of(call))
    if pinned.view:
        tree = pinned.view.explanation(key)
    else:
        again = _replayed(call, run, subject, pinned.stored).figures
        tree = next((figure.explanation() for figure in again if figure.key(subject) == key), None)
    return {"figure": stored._asdict(), "release": run.release, "explanation": tree and tree.as_json()}


def replay(call: Call, run_id: str, party: str) -> dict[str, Any]:
    run = load_replayable(call, run_id)
    before, after, differences = {}, {}, list[dict[str, str | None]]()
    for subject in run_parts.subjects_of(call.transaction, run_id, call.caller, party=party):
        old = stored_figures(call, run_id, subject, party)
        records = pinned_inputs(call, run_id, subject)
        try:
            again = visible(call, _replayed(call, run, subject, records).rows(), party)
        except (Refused, NotReady):
            # This release refuses what an earlier one settled, so none of the figures stands.
            again = []
        new = without_new_figures(old, again, call.service.domain.calculation(run.calculation).signs)
        before[subject], after[subject] = digest_of(old), digest_of(new)
        changed = (line for line in compared_lines(old, new, {}) if line.change != "same")
        differences += (
            {"key": line.key, "old": line.old, "new": line.value}
            for line in islice(changed, MOST_DIFFERENCES_LISTED - len(differences))
        )
    digest = combined_digest(before) if call.caller.confined or party else run.digest
    return {
        "same": digest == combined_digest(after) and before == after,
        "digest": digest,
        "replayed_digest": combined_digest(after),
        "release": run.release,
        "replayed_release": RELEASE,
        "differences": differences,
    }


def repeat(call: Call, run_id: str, reason: str) -> sa.Row[Any]:
    run = load(call, run_id)
    subjects = [] if run.whole_market else run_parts.subjects_of(call.transaction, run_id, call.caller)
    period = f"{instant_text(run.starts_at)}..{instant_text(run.ends_at)}"
    return running.create(call, run.calculation, run.market, period, subjects, reason)


def table_of(rows: Iterator[FigureRow], file_type: str) -> bytes:
    most = MOST_FIGURES_IN_A_TABLE[file_type]
    table = chain([FigureRow._fields], islice(rows, most))
    content = csv_bytes(table) if file_type == "csv" else workbook_bytes({"figures": table})
    if next(rows, None):
        raise Refused(
            f"there are more figures than the limit of {most:,} for one {file_type} file; "
            "export some subjects, or one party, at a time",
            Place(field="subjects"),
        )
    return content


def export(
    call: Call, run_id: str, file_type: str, wanted: Sequence[str], party: str, options: Mapping[str, str]
) -> InputFile:
    run = load(call, run_id)
    subjects = run_parts.subjects_of(call.transaction, run_id, call.caller, wanted, party)
    if file_type in TABLE_TYPES:
        rows = (row for subject in subjects for row in stored_figures(call, run_id, subject, party))
        return InputFile(f"{run_id}.{file_type}", table_of(rows, file_type))
    reports = [report for report in call.service.domain.reports if report.calculation == run.calculation]
    report = named("file type", file_type, reports, others=TABLE_TYPES)
    zone: tzinfo = ZoneInfo(run.zone)
    tenure = reader_of(call, party)

    def computed(subject: str) -> Computed:
        pinned = pinned_for(call, run, subject, tenure)
        held = pinned.view.tenure.held(subject) if pinned.view else [ALWAYS]
        figures = stored_figures(call, run_id, subject, party)
        inputs = MemorySource(pinned.readable, zone)
        return Computed(subject, zone, figures, inputs, held, run.created_at, LatestSource(call))

    return report.write(map(computed, subjects), format_options(report.options, options))
