"""Activation orders as balancing activations."""

from collections.abc import Iterator

from gridledger_ancillary.formats.entsoe.reserves import EntsoeOptions, directions_of, provider_of, reserve_of
from gridledger_ancillary.rules.reserves.records import BalancingActivation
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.files.entsoe.documents import CANCELLED, WITHDRAWN
from gridledger_common.files.entsoe.reception import Reader, Reception, record_at
from gridledger_common.files.entsoe.series import Series, span_of
from gridledger_rulebooks.entsoe import whole_watts

_MODES = {"A39": "scheduled", "A40": "direct"}
_ACTIVATED, _ORDERED = "A07", "A10"


def _read(reception: Reception[EntsoeOptions]) -> Iterator[BalancingActivation]:
    """Bids that are activated together are one command."""
    commands: dict[str, BalancingActivation] = {}
    for own in reception.each_series(lambda series: _activations(series, reception)):
        for activation in own:
            if not (first := commands.get(activation.key)):
                commands[activation.key] = activation
            elif (first.end, first.is_upward) == (activation.end, activation.is_upward):
                summed_mw = first.change_mw + activation.change_mw
                commands[activation.key] = first.model_copy(update={"change_mw": summed_mw})
            else:
                cause = f"the command on line {first.meta.line} starts with this one, and differs in its end"
                reception.reading.faults.append(Fault(f"{cause} or direction", activation.meta.place))
    yield from commands.values()


def _activations(series: Series, reception: Reception[EntsoeOptions]) -> list[BalancingActivation]:
    if not (mode := _MODES.get(reception.document.type)):
        reception.leave_out(series, "only types A39 and A40 order an activation")
        return []
    blocks, status = series.blocks(reception.reading.warnings), series.node.one("marketObjectStatus.status")
    if (reserve := reserve_of(series, reception)) not in ("mfrr", "rr"):
        reception.leave_out(series, f"{reserve} is judged by telemetry, and not by orders")
        return []
    if len(directions := directions_of(series)) > 1:
        raise Refused("an activation is up or down, and not both", series.place)
    if not (provider := provider_of(series, span_of(blocks), reception)):
        return []
    if status.text in (CANCELLED, WITHDRAWN):
        reception.summarise(series, blocks, provider.providing_unit, "an order that is cancelled")
        return []
    if status.text not in (_ORDERED, _ACTIVATED):
        reception.leave_out(series, f"its status is {status.text[:20]!r}, and an order's is A10 or A07")
        return []
    reception.summarise(series, blocks, provider.providing_unit, f"{mode} {reserve} {directions[0]}")
    activations: list[BalancingActivation] = []
    for block in blocks:
        change_mw = whole_watts(series.unsigned_mw(block) * (1 if directions == ("up",) else -1))
        # The time to reach a command runs from its start, so one that goes on must not start anew.
        if activations and (activations[-1].end, activations[-1].change_mw) == (
            block.period.start,
            change_mw,
        ):
            activations[-1] = activations[-1].model_copy(update={"end": block.period.end})
        elif change_mw:
            fields = {"providing_unit": provider.providing_unit, "reserve": reserve, "mode": mode}
            times = {"start": block.period.start, "end": block.period.end}
            activations.append(
                record_at(block.point.place, BalancingActivation, **fields, **times, change_mw=change_mw)
            )
    return activations


ACTIVATIONS = Reader("Activation", BalancingActivation, _read, adds_up=True)
