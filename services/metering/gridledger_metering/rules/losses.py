"""Rule 5/a: the losses between a meter and the boundary. The regulation only names its method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from gridledger_common.errors import NotReady
from gridledger_common.explanation import Explanation, step
from gridledger_common.master.metering import FlowChannel, MeteringPoint
from gridledger_common.master.meters import Line, Transformer
from gridledger_common.quantities import round_half_up
from gridledger_metering.rules.book import LOSSES
from gridledger_metering.rules.cells import OPPOSITE, PLACES, ZERO, Why, unit_of_channel

Element = Transformer | Line
Flow = Mapping[FlowChannel, Decimal]
HOURS = Fraction(1, 2)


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
    if isinstance(element, Line):
        return (
            ("voltage_kv", "reactance_ohm")
            if reactive
            else ("voltage_kv", "resistance_ohm", "constant_loss_kw")
        )
    if reactive:
        return ("rated_mva", "no_load_current_percent", "short_circuit_voltage_percent")
    return ("rated_mva", "no_load_loss_kw", "load_loss_kw")


def _given(element: Element, name: str) -> Fraction:
    if (value := getattr(element, name)) is None:
        raise NotReady(
            f"{element.point} accounts reactive energy, so {element.kind_name} {element.code} needs {name}"
        )
    return Fraction(value)


def element_loss(element: Element, kva_squared: Fraction, energised: Fraction, reactive: bool) -> Decimal:
    """The energy that one transformer or line takes in a half-hour, to six decimals."""
    if isinstance(element, Line):
        ohm = _given(element, "reactance_ohm" if reactive else "resistance_ohm")
        no_load = Fraction(0 if reactive else element.constant_loss_kw or 0)
        load = kva_squared / Fraction(element.voltage_kv) ** 2 * ohm / 1000
    else:
        rated_kva = Fraction(element.rated_mva) * 1000
        no_load, at_rated = Fraction(element.no_load_loss_kw), Fraction(element.load_loss_kw)
        if reactive:
            no_load = _given(element, "no_load_current_percent") / 100 * rated_kva
            at_rated = _given(element, "short_circuit_voltage_percent") / 100 * rated_kva
        load = at_rated * kva_squared / rated_kva**2
    return round_half_up((no_load * energised + load) * HOURS, PLACES)


def _signed(loss: Decimal, flow: Flow, channel: FlowChannel, inside: bool) -> Decimal:
    """A loss adds to energy that meets it before the meter, and comes off energy that meets it after.

    It goes to the stronger direction. What a weak flow cannot cover is drawn from the other side.
    """
    feeds_it = channel.endswith("_in") == inside
    feeding = channel if feeds_it else OPPOSITE[channel]
    against = flow.get(OPPOSITE[feeding], ZERO)
    covered = min(against, loss) if against > flow.get(feeding, ZERO) else ZERO
    return loss - covered if feeds_it else -covered


def loss_on(channel: FlowChannel, flow: Flow, path: Path) -> tuple[Decimal, Why]:
    """What is added to one channel of a meter's flow to bring it to the boundary."""
    unit = unit_of_channel(channel)
    reactive = unit == "kvarh"
    active_kwh = flow.get("active_in", ZERO) + flow.get("active_out", ZERO)
    reactive_kvarh = flow.get("reactive_in", ZERO) + flow.get("reactive_out", ZERO)
    elements = path.elements if path.percent is None else ()
    kva_squared = Fraction(active_kwh**2 + reactive_kvarh**2) / HOURS**2
    parts = [element_loss(each, kva_squared, path.energised, reactive) for each in elements]
    agreed = ZERO if reactive or path.percent is None else active_kwh * path.percent / 100
    signed = _signed(sum(parts, agreed), flow, channel, path.inside)

    def why() -> Explanation:
        each_element = (
            step(
                f"{each.kind_name}_loss_{unit}",
                part,
                *(each.cite(name) for name in _nameplate(each, reactive) if getattr(each, name) is not None),
                rule=LOSSES.ours,
                code=each.code,
                energised_share=path.energised,
            )
            for each, part in zip(elements, parts, strict=True)
        )
        return step(
            f"loss_{unit}",
            signed,
            step("flow_kwh", active_kwh),
            step("flow_kvarh", reactive_kvarh) if elements else None,
            *each_element,
            None if path.percent is None else path.point.cite("loss_percent"),
            rule=LOSSES,
            meter_side="inside" if path.inside else "outside",
        )

    return signed, why
