"""Reconciling a run's amounts with the other side's invoice."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.errors import NotReady
from gridledger_common.core.text import InputFile
from gridledger_common.engine.amounts import amounts_in
from gridledger_common.engine.invoices import InvoiceRow, reconciled
from gridledger_common.engine.lines import Terms
from gridledger_common.files.claims import ClaimOptions
from gridledger_common.files.invoices import read_invoice
from gridledger_common.ledger.results import runs
from gridledger_common.ledger.service import Call
from gridledger_common.store import run_parts


def reconciled_invoice(
    call: Call,
    run: sa.Row[Any],
    file: InputFile,
    party: str,
    tolerance: Fraction,
    options: ClaimOptions,
    *,
    is_complete: bool,
) -> list[dict[str, Any]]:
    has_amounts = call.service.domain.may_have_amounts(run.calculation)
    subjects = (
        run_parts.subjects_of(call.transaction, run.id, call.caller, party=party) if has_amounts else []
    )
    amounts = [
        amount
        for subject in subjects
        for amount in amounts_in(Terms(run.signs).lines(runs.stored_figures(call, run.id, subject, party)))
    ]
    if not amounts:
        raise NotReady(
            f"{run.id} has no amounts to set an invoice beside; for figures, give a column `value`"
        )
    unit = next((amount.quantity.unit for amount in amounts if amount.quantity), "")
    rows = _by_our_codes(call, read_invoice(file, options, ZoneInfo(run.zone), unit), subjects)
    return reconciled(rows, amounts, tolerance, is_complete=is_complete)


def _by_our_codes(call: Call, rows: Sequence[InvoiceRow], subjects: Sequence[str]) -> list[InvoiceRow]:
    """An external code is taken only for a subject whose figures the caller reads."""
    names, codes = {row.subject for row in rows} - {"", *subjects}, {}
    call.directory.load(names)
    for name in names:
        if len(meant := {entry.code for entry in call.directory.entries(name)}.intersection(subjects)) == 1:
            codes[name] = meant.pop()
    return [replace(row, subject=codes.get(row.subject, row.subject)) for row in rows]
