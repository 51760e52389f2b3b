"""What publishing a month of `nprch` leaves behind: each unit's act, and the next month's opening state."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from gridledger_ancillary.operations import own_writes
from gridledger_ancillary.rules.nprch.records import NprchAct, NprchOpening
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_common.core.periods import Period, local_day
from gridledger_common.core.records import Record
from gridledger_common.engine.not_calculated import was_not_calculated
from gridledger_common.ledger.results import runs
from gridledger_common.ledger.service import Call
from gridledger_common.store import run_parts, versions
from gridledger_common.store.versions import Selection


def record_acts(call: Call, run_id: str, statements: Sequence[Mapping[str, Any]]) -> None:
    """Only a run of exactly one calendar month is an act."""
    run = runs.load(call, run_id)
    market, period = call.directory.market_of(run.market), Period(run.starts_at, run.ends_at)
    if (
        run.calculation != VOLUME.name
        or market is None
        or period != Period.month(local_day(period.start, market.tz), market.tz)
    ):
        return
    earlier = versions.find(call.transaction, NprchAct, Selection(market=run.market, period=period))
    by_party = {statement["party"]: statement for statement in statements}
    successors = {replaced: statement for statement in statements for replaced in statement["replaces"]}

    def records_of(unit: str) -> Iterator[Record]:
        rows = run_parts.figures_of(call.transaction, run_id, unit)
        if was_not_calculated(rows):
            return
        figures = {row.name: row for row in rows}
        # An act is of the unit's whole month, even if that is split between owners.
        totals = {
            name: sum(Decimal(row.value or 0) for row in rows if row.name == name)
            for name in ("served_hours", "volume_mwh")
        }
        acts = [act for act in earlier if act.unit == unit]
        owners = [row.party for row in rows if row.name == "volume_mwh" and row.party in by_party]
        if owners or acts:
            # An act with no volume belongs to the statement that takes the last one back.
            statement = by_party[owners[-1]] if owners else successors.get(acts[-1].statement, {})
            yield NprchAct.model_validate(
                {
                    "unit": unit,
                    "month": local_day(period.start, market.tz),
                    "issue": len(acts) + 1,
                    "issued_at": call.transaction.now,
                    "statement": statement.get("id"),
                    "grounds": statement.get("reason") or None,
                    "served_hours": int(totals["served_hours"]),
                    "volume_mwh": totals["volume_mwh"],
                }
            )
        # The opening state of going live is the operator's own.
        if (state := figures.get("suspended_since")) and not market.is_history(period):
            yield NprchOpening.model_validate(
                {"unit": unit, "day": local_day(period.end, market.tz), "violated_at": state.value}
            )

    # The acts of a party whose statement stays in force stay too.
    units = {act.unit for act in earlier if act.statement in successors}
    for party in by_party:
        units.update(run_parts.subjects_of(call.transaction, run_id, call.caller, party=party))
    units &= set(run_parts.subjects_of(call.transaction, run_id, call.caller))
    own_writes.write(call, [record for unit in sorted(units) for record in records_of(unit)])
