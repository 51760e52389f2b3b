"""Clause 13: the synchronous condenser, which holds a commanded voltage or reactive power."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.headroom import is_spared
from gridledger_ancillary.rules.reserves.records import CondenserCommand
from gridledger_ancillary.rules.reserves.settlement import Check, Owed, share_used
from gridledger_common.core.explanation import step
from gridledger_common.core.periods import Period


def condenser_checks(owed: Owed, spared: Sequence[Check]) -> Iterator[Check]:
    """Clause 13, over the commanded part of each real-time unit. A later command replaces an earlier."""
    settlement = owed.settlement
    for unit in owed.real_time_units:
        given = [] if is_spared(unit, spared) else settlement.evidence.during(CondenserCommand, unit)
        for index, command in enumerate(given, 1):
            covered = command.period.shared_with(unit) or unit
            for window in covered.without([command.period for command in given[index:]]):
                yield _condenser(owed, command, window)


def _condenser(owed: Owed, command: CondenserCommand, window: Period) -> Check:
    """Clause 13: the mean voltage or reactive power lies within a tolerance of the command."""
    settlement = owed.settlement
    name, setting = (
        ("voltage_kv", book.VOLTAGE_TOLERANCE_KV)
        if command.voltage_kv
        else ("reactive_mvar", book.REACTIVE_TOLERANCE_MVAR)
    )
    tolerance = settlement.evidence.inputs.setting(setting, settlement.period.start)
    mean = owed.holders.mean(name, window)
    error = None if mean.value is None else abs(mean.value - Fraction(getattr(command, name)))
    off = step(f"error_{name.rpartition('_')[2]}", error, mean.why, command.cite(name), rule=book.CONDENSER)
    passed = None if error is None else error <= Fraction(tolerance.value)
    used = share_used(error, Fraction(tolerance.value))
    return settlement.check(
        "condenser_followed", window, passed, book.CONDENSER, off, tolerance.why, used=used
    )
