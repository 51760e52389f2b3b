"""Putting the results of a run of `attestation` into the register."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from gridledger_common.core.errors import Conflict, NotReady, Place, Refused
from gridledger_common.core.periods import midnight, parse_day
from gridledger_common.core.quantities import quantity_text
from gridledger_common.core.records import Record
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.ledger.inputs import amending, writing
from gridledger_common.ledger.results import runs
from gridledger_common.ledger.service import Call
from gridledger_common.store import run_parts, versions
from gridledger_common.store.versions import Selection
from gridledger_registry.rules.attestation.calculation import ATTESTATION
from gridledger_registry.rules.attestation.records import AttestedValue
from gridledger_registry.rules.limits.records import CommissioningLimit
from gridledger_rulebooks.fleet import DeliveryGroup, Unit

_REGISTERED = "registered_"


def apply(call: Call, run_id: str, only: str, reason: str) -> tuple[list[AttestedValue], int]:
    """The values that the run's attestations have put in the register, and how many of them are new."""
    run = runs.load_fresh(call, run_id)
    values = _values(call, run, only)
    stored = versions.find(
        call.transaction, AttestedValue, Selection(assets=[attested_value.asset for attested_value in values])
    )
    by_key = {attested_value.key: attested_value for attested_value in stored}
    new = [
        attested_value
        for attested_value in values
        if not _says_the_same(by_key.get(attested_value.key), attested_value)
    ]
    # Applying a run can itself make the run stale, and asking again is no fault.
    if run.stale_cause and any(
        attested_value.key not in by_key or by_key[attested_value.key].run != run.id
        for attested_value in values
    ):
        raise NotReady(f"{run.id} is stale, as {run.stale_cause}; make a new run")
    if new:
        for value in new:
            _require_turn(value, stored, new)
        call.because(
            reason,
            "replacing attested values"
            if any(attested_value.key in by_key for attested_value in new)
            else "",
        )
        _write(call, new, ZoneInfo(run.zone))
        call.transaction.note(f"applied {len(new)} attested values from {run.id}")
    return versions.find(
        call.transaction, AttestedValue, Selection(keys=[attested_value.key for attested_value in values])
    ), len(new)


def _values(call: Call, run: sa.Row[Any], only: str) -> list[AttestedValue]:
    if run.calculation != ATTESTATION.name:
        raise Refused(f"{run.id} is a run of {run.calculation}, not of {ATTESTATION.name}", Place(field="id"))
    values = [
        value
        for plant in run_parts.subjects_of(call.transaction, run.id, call.caller)
        for value in _values_in(run.id, runs.stored_figures(call, run.id, plant))
        if only in ("", value.attestation)
    ]
    if not values:
        whose = f" of attestation {only!r}" if only else ""
        raise NotReady(
            f"{run.id} has no accepted result{whose} to register; "
            "see its work items, record the decision, and make a new run"
        )
    return values


def _values_in(run_id: str, figures: Sequence[FigureRow]) -> Iterator[AttestedValue]:
    first_days = {
        figure.of: parse_day(str(figure.value)) for figure in figures if figure.name == "in_force_from"
    }
    for figure in figures:
        if figure.name.startswith(_REGISTERED):
            attestation, _, asset = figure.of.partition("/")
            yield AttestedValue(
                asset=asset,
                attestation=attestation,
                parameter=figure.name.removeprefix(_REGISTERED),
                value=Decimal(str(figure.value)),
                first_day=first_days[attestation],
                run=run_id,
            )


def _says_the_same(old: AttestedValue | None, new: AttestedValue) -> bool:
    return old is not None and (old.value, old.first_day) == (new.value, new.first_day)


def _require_turn(
    value: AttestedValue, stored: Sequence[AttestedValue], new: Sequence[AttestedValue]
) -> None:
    """A ceiling is worked out from the one before it, so an asset's attestations go in by turn."""
    for other in new:
        if other.asset == value.asset and other.attestation != value.attestation:
            cause = f"{value.attestation} and {other.attestation} both change {value.asset}"
            raise Conflict(
                f"{cause}; apply the earlier one by its code, then make a new run", Place(field="attestation")
            )
    for other in stored:
        if (other.asset, other.parameter) != (value.asset, value.parameter):
            continue
        applied = f"{other.attestation} has set {other.parameter} of {other.asset} from {other.first_day}"
        undo = f"amend the register back and withdraw the attested_value {other.key}"
        if other.attestation == value.attestation and other.first_day != value.first_day:
            raise Conflict(f"{applied}, and now acts from {value.first_day}; first {undo}")
        if other.attestation != value.attestation and other.first_day >= value.first_day:
            raise Conflict(
                f"{applied}, which {value.attestation} would overwrite. "
                f"Units of a group that change on one day belong in one attestation; or else {undo}"
            )


def _write(call: Call, values: Sequence[AttestedValue], zone: ZoneInfo) -> None:
    records: list[Record] = [*values]
    by_asset: dict[str, list[AttestedValue]] = defaultdict(list)
    for value in values:
        if value.parameter == "limits_mw":
            records.append(CommissioningLimit(unit=value.asset, month=value.first_day, limits_mw=value.value))
        else:
            by_asset[value.asset].append(value)
    for asset, own in by_asset.items():
        fields: dict[str, str | None] = {
            attested_value.parameter: quantity_text(attested_value.value) for attested_value in own
        }
        if fields.get("installed_mw") == "0":
            # A unit's rating is always positive. Outside a group it adds nothing to what is settled.
            del fields["installed_mw"]
            fields["group"] = None
        kind = DeliveryGroup if "attested_ceiling_mw" in fields else Unit
        amending.amend(call, kind, asset, midnight(own[0].first_day, zone), fields)
    writing.write(call, records)
