"""The suspensions that the living results show. The allowance watch cannot judge a month every minute."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

import sqlalchemy as sa

from gridledger_ancillary.rules.nprch.earlier_months import SUSPENSION
from gridledger_ancillary.rules.nprch.volume import VOLUME
from gridledger_common.core.periods import HOUR
from gridledger_common.engine.calculation import FigureRow
from gridledger_common.engine.carried_state import CarriedState
from gridledger_common.ledger.service import Call, Service
from gridledger_common.market.markets import Market
from gridledger_common.store import results, run_parts, tables
from gridledger_common.store.results import CalculatedPeriod

_ROW = tables.results.c


def suspension_states(
    call: Call, market: Market, units: Sequence[str], hour_start: datetime
) -> list[CarriedState]:
    """Each unit's state as an hour begins, by the month of the hour before. It waits for no worker."""
    month = VOLUME.running_period(hour_start - HOUR, market.tz)
    where = CalculatedPeriod(VOLUME.name, market.code, month.start, month.end)
    query = sa.select(_ROW.subject, _ROW.origin).where(results.of_subjects(where, units))
    rows = call.transaction.execute(query).all()
    values: dict[str, dict[str, str]] = {unit: {} for unit in units}
    for row in rows:
        if (
            row.origin
            and (figure := _suspended_since(call.service, row.origin, row.subject))
            and figure.value
        ):
            values[row.subject] = {"violated_at": figure.value}
    return [
        CarriedState(asset=unit, name=SUSPENSION.name, at=hour_start, values=own)
        for unit, own in values.items()
    ]


@lru_cache(maxsize=2**14)
def _suspended_since(service: Service, origin: str, unit: str) -> FigureRow | None:
    """A stored result never changes. One that a worker has just replaced shows nothing for a minute."""
    with service.database.transaction() as transaction:
        try:
            figures = run_parts.figures_of(transaction, origin, unit)
        except sa.exc.NoResultFound:
            return None
    own = (figure for figure in figures if figure.name == "suspended_since")
    return max(own, key=lambda figure: datetime.fromisoformat(figure.end), default=None)
