"""Rule 5/a: the losses between a meter and the boundary. The regulation only names its method."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from operator import add, neg, sub

from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.metering import FlowChannel, MeteringPoint
from gridledger_common.master.meters import Line, Transformer
from gridledger_common.quantities import round_half_up
from gridledger_metering.rules.book import LOSSES
from gridledger_metering.rules.values import OPPOSITE, PLACES, ZERO, Why, unit_of_channel

Element = Transformer | Line
Flow = Mapping[FlowChannel, Decimal]
Flows = Mapping[FlowChannel, Sequence[Decimal]]
"""The flow of each of some half-hours, by channel."""
HOURS = Fraction(1, 2)
# No network runs so low. It keeps a wild reading from dividing by zero.
LEAST_VOLTAGE = Fraction(1, 2)
_MILLIONTH = Decimal(1).scaleb(-PLACES)
_INCOMING: tuple[FlowChannel, ...] = ("active_in", "reactive_in")


@dataclass(frozen=True)
class Path:
    """What lies between one meter and the boundary in one half-hour. Each element carries the whole flow."""

    point: MeteringPoint
    far_end: bool
    elements: Sequence[Element]
    energised: Fraction
    """The share of the half-hour under voltage."""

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


def _no_load(element: Element, reactive: bool) -> Decimal:
    """In kW or kvar."""
    if isinstance(element, Line):
        return ZERO if reactive else element.constant_loss_kw or ZERO
    if reactive:
        return _given(element, "no_load_current_percent") * element.rated_mva * 10
    return element.no_load_loss_kw


def _impedance(element: Element, reactive: bool, *needed_as: str) -> Fraction:
    """R / U² or X / U²: the kW or kvar that it takes for each kVA squared, at rated voltage."""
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


def _voltage_squared(element: Element, flow: Flow, inside: bool) -> Fraction:
    """At the meter, as a share of the square of the rated voltage at the boundary.

    The exact u solves u = 1 - 2 (PR + QX) - S²Z² / u. This is its first iterate, which needs no root.
    """
    towards_meter = (1 if inside else -1) / HOURS
    kw, kvar = (
        Fraction(flow.get(channel, ZERO) - flow.get(OPPOSITE[channel], ZERO)) * towards_meter
        for channel in _INCOMING
    )
    r, x = (_impedance(element, each, "has rated voltage at the boundary") for each in (False, True))
    return max(1 - 2 * (kw * r + kvar * x) - (kw**2 + kvar**2) * (r**2 + x**2), LEAST_VOLTAGE**2)


@lru_cache(maxsize=2**10)
def _curve(no_load: Decimal, energised: Fraction, impedance: Fraction) -> tuple[Decimal, Decimal, Decimal]:
    """Whole a, b and c, such that (a + b (kWh² + kvarh²)) // c is the loss in millionths, rounded."""
    constant = Fraction(no_load) * energised * HOURS * 10**PLACES + Fraction(1, 2)
    slope = impedance / HOURS * 10**PLACES
    common = math.lcm(constant.denominator, slope.denominator)
    return Decimal(int(constant * common)), Decimal(int(slope * common)), Decimal(common)


def _element_losses(element: Element, flows: Flows, path: Path, reactive: bool) -> list[Decimal]:
    """The energy that one transformer or line takes in each half-hour, to six decimals."""
    no_load, impedance = _no_load(element, reactive), _impedance(element, reactive)
    both = zip(_passing(flows, "active_in"), _passing(flows, "reactive_in"), strict=True)
    squares = [kwh * kwh + kvarh * kvarh for kwh, kvarh in both]
    if element.rated_voltage_at == "meter":
        constant, slope, divisor = _curve(no_load, path.energised, impedance)
        return [(constant + slope * each) // divisor * _MILLIONTH for each in squares]
    idle = Fraction(no_load) * path.energised * HOURS
    voltages = (
        _voltage_squared(element, dict(zip(flows, flow, strict=True)), path.inside)
        for flow in zip(*flows.values(), strict=True)
    )
    return [
        round_half_up(idle + impedance / HOURS * Fraction(square) / voltage, PLACES)
        for square, voltage in zip(squares, voltages, strict=True)
    ]


def _column(flows: Flows, channel: FlowChannel) -> Sequence[Decimal]:
    return flows.get(channel) or [ZERO] * len(next(iter(flows.values())))


def _passing(flows: Flows, channel: FlowChannel) -> list[Decimal]:
    """The energy of both directions together."""
    return list(map(add, _column(flows, channel), _column(flows, OPPOSITE[channel])))


def _signed(losses: Sequence[Decimal], flows: Flows, channel: FlowChannel, inside: bool) -> list[Decimal]:
    """A loss adds to energy that meets it before the meter, and comes off energy that meets it after.

    It goes to the stronger direction. What a weak flow cannot cover is drawn from the other side.
    """
    feeds_it = channel.endswith("_in") == inside
    feeding = channel if feeds_it else OPPOSITE[channel]
    each = zip(losses, _column(flows, feeding), _column(flows, OPPOSITE[feeding]), strict=True)
    covered = [min(against, loss) if against > fed else ZERO for loss, fed, against in each]
    return list(map(sub, losses, covered) if feeds_it else map(neg, covered))


def losses_on(channel: FlowChannel, flows: Flows, path: Path) -> list[Decimal]:
    """What is added to each half-hour of one channel of a meter's flow, to bring it to the boundary."""
    reactive = unit_of_channel(channel) == "kvarh"
    losses = [ZERO] * len(flows[channel])
    if path.percent is None:
        for element in path.elements:
            losses = list(map(add, losses, _element_losses(element, flows, path, reactive)))
    elif not reactive:
        share = path.percent / 100
        losses = [each * share for each in _passing(flows, "active_in")]
    return _signed(losses, flows, channel, path.inside)


def loss_on(channel: FlowChannel, flow: Flow, path: Path) -> tuple[Decimal, Why]:
    """The same for one half-hour, with its explanation."""
    flows = {each: [energy] for each, energy in flow.items()}
    [signed] = losses_on(channel, flows, path)

    def why() -> Explanation:
        unit = unit_of_channel(channel)
        reactive, elements = unit == "kvarh", path.elements if path.percent is None else ()
        each_element = (
            step(
                f"{each.kind_name}_loss_{unit}",
                _element_losses(each, flows, path, reactive)[0],
                *(each.cite(name) for name in _nameplate(each, reactive) if getattr(each, name) is not None),
                rule=LOSSES.ours,
                code=each.code,
                energised_share=path.energised,
            )
            for each in elements
        )
        return step(
            f"loss_{unit}",
            signed,
            step("flow_kwh", _passing(flows, "active_in")[0]),
            step("flow_kvarh", _passing(flows, "reactive_in")[0]) if elements else None,
            *each_element,
            None if path.percent is None else path.point.cite("loss_percent"),
            rule=LOSSES,
            meter_side="inside" if path.inside else "outside",
        )

    return signed, why
