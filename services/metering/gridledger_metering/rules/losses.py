"""Clause 5: the losses between a meter and the boundary. The regulation only names its method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.quantities import round_half_up
from gridledger_metering.rules.book import LOSSES
from gridledger_metering.rules.values import OPPOSITE, PLACES, ZERO, unit_of_channel
from gridledger_rulebooks.metering import FlowChannel, MeteringPoint
from gridledger_rulebooks.meters import Line, Transformer

Element = Transformer | Line
Flow = Mapping[FlowChannel, Decimal]
"""The energy of one interval, by channel."""
# No network runs so low. It keeps a wild reading from dividing by zero.
LEAST_VOLTAGE = Fraction(1, 2)
_INCOMING: tuple[FlowChannel, ...] = ("active_in", "reactive_in")


@dataclass(frozen=True)
class LossPath:
    """What lies between one meter and the boundary in one interval. Each element carries the whole flow."""

    point: MeteringPoint
    far_end: bool
    elements: Sequence[Element]
    energised: Fraction
    """The share of the interval under voltage."""
    hours: Decimal
    """The interval's length, T."""

    @property
    def percent(self) -> Decimal | None:
        return None if self.far_end else self.point.loss_percent

    @property
    def is_lossless(self) -> bool:
        return self.percent is None and not self.elements

    @property
    def inside(self) -> bool:
        return (self.point.meter_side == "inside") != self.far_end


def _nameplate(element: Element, reactive: bool) -> tuple[str, ...]:
    """The fields that its loss rests on."""
    rating: tuple[str, ...]
    if isinstance(element, Line):
        rating, series = ("voltage_kv",), ("resistance_ohm", "reactance_ohm")
        own = ("reactance_ohm",) if reactive else ("resistance_ohm", "constant_loss_kw")
    else:
        rating, series = ("rated_mva",), ("load_loss_kw", "short_circuit_voltage_percent")
        own = ("no_load_current_percent", series[1]) if reactive else ("no_load_loss_kw", series[0])
    for_voltage = ("rated_voltage_at", *series) if element.rated_voltage_at == "boundary" else ()
    return tuple(dict.fromkeys((*rating, *own, *for_voltage)))


def _given(element: Element, name: str, needed_as: str = "accounts reactive energy") -> Decimal:
    value: Decimal | None = getattr(element, name)
    if value is None:
        raise NotReady(f"{element.point} {needed_as}, so {element.kind_name} {element.code} needs {name}")
    return value


def no_load_power(element: Element, reactive: bool) -> Decimal:
    """Clause 5, our method: P0 or I0% / 100 * Sn for a transformer, and a line's constant. In kW or kvar."""
    if isinstance(element, Line):
        return ZERO if reactive else element.constant_loss_kw or ZERO
    if reactive:
        return _given(element, "no_load_current_percent") / 100 * element.rated_mva * 1000
    return element.no_load_loss_kw


def load_coefficient(element: Element, reactive: bool, *needed_as: str) -> Fraction:
    """Clause 5, our method: the kW or kvar that are lost for each kVA squared, at rated voltage.

    For a line it is R / U² or X / U². For a transformer it is Pk / Sn² or Uk% / 100 / Sn.
    """
    if isinstance(element, Line):
        ohm = _given(element, "reactance_ohm", *needed_as) if reactive else element.resistance_ohm
        return _quotient(ohm, 1000 * element.voltage_kv**2)
    rated_kva = element.rated_mva * 1000
    if reactive:
        return _quotient(_given(element, "short_circuit_voltage_percent", *needed_as), 100 * rated_kva)
    return _quotient(element.load_loss_kw, rated_kva**2)


@lru_cache(maxsize=2**10)
def _quotient(above: Decimal, below: Decimal) -> Fraction:
    return Fraction(above) / Fraction(below)


def voltage_squared(element: Element, flow: Flow, path: LossPath) -> Fraction:
    """Clause 5, our method: at the meter, as a share of the square of the rated voltage at the boundary.

    The exact u solves u = 1 - 2 (PR + QX) - S²Z² / u. This is its first iterate, which needs no root.
    """
    towards_meter = (1 if path.inside else -1) / path.hours
    kw, kvar = (
        Fraction((flow.get(channel, ZERO) - flow.get(OPPOSITE[channel], ZERO)) * towards_meter)
        for channel in _INCOMING
    )
    r, x = (
        load_coefficient(element, reactive, "has rated voltage at the boundary") for reactive in (False, True)
    )
    return max(1 - 2 * (kw * r + kvar * x) - (kw**2 + kvar**2) * (r**2 + x**2), LEAST_VOLTAGE**2)


def element_loss(element: Element, flow: Flow, path: LossPath, reactive: bool) -> Decimal:
    """Clause 5, our method: (no-load power while energised + coefficient * S²) * T, to six decimals."""
    no_load = Fraction(no_load_power(element, reactive) * path.hours) * path.energised
    kw, kvar = (_passing(flow, channel) / path.hours for channel in _INCOMING)
    on_load = load_coefficient(element, reactive) * Fraction((kw * kw + kvar * kvar) * path.hours)
    if element.rated_voltage_at == "boundary":
        on_load /= voltage_squared(element, flow, path)
    return round_half_up(no_load + on_load, PLACES)


def agreed_loss(percent: Decimal, flow: Flow, reactive: bool) -> Decimal:
    """Clause 5, our method: an agreed percentage of the active energy."""
    return ZERO if reactive else _passing(flow, "active_in") * percent / 100


def signed_loss(loss: Decimal, flow: Flow, channel: FlowChannel, inside: bool) -> Decimal:
    """Clause 5: a loss adds to energy that meets it before the meter, and comes off what meets it after.

    It goes to the stronger direction. What a weak flow cannot cover is drawn from the other side.
    """
    feeds_it = channel.endswith("_in") == inside
    feeding = channel if feeds_it else OPPOSITE[channel]
    fed, against = flow.get(feeding, ZERO), flow.get(OPPOSITE[feeding], ZERO)
    covered = min(against, loss) if against > fed else ZERO
    return loss - covered if feeds_it else -covered


def _passing(flow: Flow, channel: FlowChannel) -> Decimal:
    """The energy of both directions together."""
    return flow.get(channel, ZERO) + flow.get(OPPOSITE[channel], ZERO)


def losses_on(flow: Flow, path: LossPath) -> dict[FlowChannel, Decimal]:
    """Clause 5: what is added to each channel of an interval, to bring it to the boundary."""
    lost = {}
    for unit in dict.fromkeys(map(unit_of_channel, flow)):
        reactive = unit == "kvarh"
        if path.percent is None:
            lost[unit] = sum((element_loss(element, flow, path, reactive) for element in path.elements), ZERO)
        else:
            lost[unit] = agreed_loss(path.percent, flow, reactive)
    return {
        channel: signed_loss(lost[unit_of_channel(channel)], flow, channel, path.inside) for channel in flow
    }


def explained_loss(channel: FlowChannel, flow: Flow, path: LossPath) -> Explanation:
    unit = unit_of_channel(channel)
    reactive, elements = unit == "kvarh", path.elements if path.percent is None else ()
    by_element = (
        step(
            f"{element.kind_name}_loss_{unit}",
            element_loss(element, flow, path, reactive),
            *(
                element.cite(name)
                for name in _nameplate(element, reactive)
                if getattr(element, name) is not None
            ),
            rule=LOSSES.ours,
            code=element.code,
            energised_share=path.energised,
        )
        for element in elements
    )
    return step(
        f"loss_{unit}",
        losses_on(flow, path)[channel],
        step("flow_kwh", _passing(flow, "active_in")),
        step("flow_kvarh", _passing(flow, "reactive_in")) if elements else None,
        *by_element,
        None if path.percent is None else path.point.cite("loss_percent"),
        rule=LOSSES,
        meter_side="inside" if path.inside else "outside",
    )
