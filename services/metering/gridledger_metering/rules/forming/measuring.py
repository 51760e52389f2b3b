"""Rules 2/b and 7/a for one point: check what each source gave, and take the best."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from typing import cast, get_args

from gridledger_common.explanation import Explanation, step
from gridledger_common.master.metering import FlowChannel, MeteringPoint
from gridledger_common.master.meters import Line, Transformer
from gridledger_common.periods import DAY, Period
from gridledger_common.settings import Setting, V
from gridledger_metering.rules import book
from gridledger_metering.rules.collection.sources import ROLES, STATED, Series, Sources
from gridledger_metering.rules.evidence import Evidence
from gridledger_metering.rules.losses import Element, Path, loss_on
from gridledger_metering.rules.substitution.entries import FeederState, UnmeteredAct
from gridledger_metering.rules.validation.checks import (
    BY_SHAPE,
    INVALID,
    Limits,
    against_limits,
    agree,
    failed_checks,
)
from gridledger_metering.rules.values import ZERO, Cell, Values, share_of, unit_of_channel

Day = dict[FlowChannel, list[Cell]]
HISTORY_DAYS = 7
_HISTORY = [back * DAY for back in range(HISTORY_DAYS, 0, -1)]


class Measuring:
    def __init__(self, evidence: Evidence, code: str) -> None:
        self.evidence, self.code = evidence, code
        self._timeline = evidence.of_point(MeteringPoint, code)
        self.elements: list[Element] = [
            *evidence.of_point(Transformer, code),
            *evidence.of_point(Line, code),
        ]
        self._first = next(
            (each for each in self._timeline if each.validity.overlaps(evidence.inputs.period)), None
        )
        self.sources = Sources(evidence, code, self.setting(book.REGISTER_TOLERANCE_PERCENT))
        self.measured = cache(self._measured)
        """A day's measured values, with their losses. The rest are missing."""
        self._plain = cache(self._plain_values)

    def setting(self, setting: Setting[V]) -> V:
        """The point's value at the start of the run."""
        if self._first is None:  # It was sent, and has since left the registry.
            return cast("V", setting.default)
        return self.evidence.setting(setting, self._first)

    def point(self, day: date) -> MeteringPoint | None:
        return next((each for each in self._timeline if each.validity.overlaps(self.evidence.day(day))), None)

    def channels(self, day: date) -> list[FlowChannel]:
        """What is accounted on a day."""
        point = self.point(day)
        if point is None:
            return []
        return _in_order(point.channels or self._metered_channels(day) or ("active_in", "active_out"))

    def _metered_channels(self, day: date) -> list[FlowChannel]:
        serving = (
            each for each in self.sources.meters["main"] if each.validity.overlaps(self.evidence.day(day))
        )
        return [channel for each in serving for channel in each.channels]

    def needed_channels(self, day: date) -> list[FlowChannel]:
        """What is accounted, and what else its losses depend on."""
        point = self.point(day)
        for_losses = (
            self._metered_channels(day) if self.elements and point and point.metered_by == "us" else []
        )
        return _in_order([*self.channels(day), *for_losses])

    def idle_states(self, day: date) -> list[FeederState]:
        return [each for each in self.evidence.on(FeederState, self.code, day) if each.state != "bypass"]

    def order(self, point: MeteringPoint) -> list[str]:
        """The point's sources, the best first."""
        roles = [role for role in ROLES if self.sources.meters[role]]
        return [STATED, *roles] if point.metered_by == "neighbour" else [*roles, STATED]

    def limits(self, point: MeteringPoint) -> Limits:
        return Limits(
            point.physical_limit_kw,
            point.operating_limit_kw,
            self.setting(book.FROZEN_HALF_HOURS),
            self.setting(book.SPIKE_PERCENT),
            self.setting(book.HISTORY_FACTOR),
        )

    def within_limits(self, cell: Cell, day: date) -> Cell:
        """A value that no meter gave, with the limits of the point that it fails."""
        point = self.point(day)
        if point is None or cell.energy is None or cell.energy < 0:
            return cell
        failed = [
            check for check in against_limits(cell.energy, self.limits(point)) if check not in cell.failed
        ]
        if not failed:
            return cell
        quality = "suspect" if cell.quality == "manual" else cell.quality
        return cell._replace(failed=(*cell.failed, *failed), quality=quality)

    def history(self, source: str, channel: FlowChannel, day: date) -> list[Values]:
        """The week before a day, the latest last."""
        return [self._plain(source, channel, day - back) for back in _HISTORY]

    def _plain_values(self, source: str, channel: FlowChannel, day: date) -> Values:
        """A source's values, less those of times when the feeder or its meter was known to be out."""
        states, acts = (self.evidence.on(kind, self.code, day) for kind in (FeederState, UnmeteredAct))
        if not states and not acts and (whole := self.sources.whole_day(source, channel, day)):
            return whole.energies
        values = [cell.energy if cell else None for cell in self.sources.series(source, channel, day)]
        for spell in (*self.idle_states(day), *self.evidence.on(UnmeteredAct, self.code, day)):
            for index, slot in enumerate(self.evidence.slots(day)):
                if spell.period.overlaps(slot):
                    values[index] = None
        return values

    def _checked(self, source: str, channel: FlowChannel, day: date, point: MeteringPoint) -> Series:
        series = self.sources.series(source, channel, day)
        if not any(series):
            return series
        limits, plain = self.limits(point), self._plain(source, channel, day)
        failed = failed_checks(plain, self.history(source, channel, day), limits)
        checked = list(series)
        for index, cell in enumerate(series):
            if cell is None:
                continue
            found = failed.get(index)
            if plain[index] is None:
                found = failed_checks([cell.energy], [], limits).get(0)
            if found and cell.matches_register:
                found = [check for check in found if check not in ("spike", "frozen")]
            if found:
                checked[index] = cell._replace(failed=tuple(dict.fromkeys((*cell.failed, *found))))
        return checked

    def _measured(self, day: date) -> Day:
        point, channels = self.point(day), self.needed_channels(day)
        if point is None:
            return {}
        order = self.order(point)
        series = {
            source: {each: self._checked(source, each, day, point) for each in channels} for source in order
        }
        whole_day = self.evidence.day(day)
        ever_idle = self.idle_states(day) or not point.validity.covers(whole_day)
        if not ever_idle and not any(
            any(each) for by_channel in series.values() for each in by_channel.values()
        ):
            return {channel: [missing(channel)] * len(self.evidence.slots(day)) for channel in channels}
        tolerance = self.setting(book.METER_TOLERANCE_PERCENT)
        chosen: Day = {channel: [] for channel in channels}
        for index, slot in enumerate(self.evidence.slots(day)):
            for channel in channels:
                offers = {source: cell for source in order if (cell := series[source][channel][index])}
                levels = {source: cell.energy or ZERO for source, cell in offers.items()}
                if len(offers) > 1 and {"far_end", STATED} & offers.keys():
                    for source, cell in offers.items():
                        flow = {
                            each: other.energy or ZERO
                            for each in channels
                            if (other := series[source][each][index])
                        }
                        path = self.path(point, source == "far_end", slot, day)
                        levels[source] += loss_on(channel, flow, path)[0] if cell.loss is None else cell.loss
                best = _best(offers, levels, tolerance, channel)
                chosen[channel].append(self._while_idle(best, channel, slot, day) if ever_idle else best)
        return self.with_losses(chosen, day)

    def _while_idle(self, cell: Cell, channel: FlowChannel, slot: Period, day: date) -> Cell:
        name = f"idle_{unit_of_channel(channel)}"
        if not any(each.validity.overlaps(slot) for each in self._timeline):
            return Cell(ZERO, "state", "not_in_service", "measured", partial(step, name, ZERO), ZERO)
        states = [each for each in self.idle_states(day) if each.period.overlaps(slot)]
        if not states or share_of(slot, (each.period for each in states)) < 1:
            return cell
        if cell.energy:
            return cell._replace(quality="suspect", failed=(*cell.failed, "flow_while_off"))
        if cell.source == STATED:
            return cell
        why = partial(step, name, ZERO, states[0].cite("state"), rule=book.OUT_OF_SERVICE)
        return Cell(ZERO, "state", states[0].state, "measured", why)

    def path(self, point: MeteringPoint, far_end: bool, slot: Period, day: date) -> Path:
        towards = "far_end" if far_end else "meter"
        elements = [each for each in self.elements if each.towards == towards and slot.start in each.validity]
        dead = [each.period for each in self.idle_states(day) if not each.energised]
        return Path(point, far_end, elements, 1 - share_of(slot, dead) if dead else Fraction(1))

    def with_losses(self, cells: Day, day: date) -> Day:
        """The day with a loss for each value that lacks one, where the whole flow is known."""
        point = self.point(day)
        if point is None or (not self.elements and point.loss_percent is None):
            return {channel: [_lossless(cell) for cell in each] for channel, each in cells.items()}
        done = {channel: list(each) for channel, each in cells.items()}
        for index, slot in enumerate(self.evidence.slots(day)):
            flow = {
                channel: energy
                for channel, each in cells.items()
                if (energy := each[index].energy) is not None
            }
            for channel in flow:
                if (cell := cells[channel][index]).loss is not None:
                    continue
                path = self.path(point, cell.source == "far_end", slot, day)
                if path.is_lossless:
                    done[channel][index] = cell._replace(loss=ZERO)
                elif len(flow) == len(cells):
                    loss, why = loss_on(channel, flow, path)
                    done[channel][index] = cell._replace(loss=loss, why_loss=why)
        return done


def _in_order(channels: Sequence[FlowChannel]) -> list[FlowChannel]:
    return [each for each in get_args(FlowChannel) if each in channels]


def _lossless(cell: Cell) -> Cell:
    return cell._replace(loss=ZERO) if cell.energy is not None and cell.loss is None else cell


def _is_valid(cell: Cell) -> bool:
    # A stated row holds its rounded losses, which can take a small value below zero.
    small = cell.source == STATED and cell.energy is not None and -1 <= cell.energy < 0
    return small or not INVALID.intersection(cell.failed)


def _compared(
    valid: Mapping[str, Cell], levels: Mapping[str, Decimal], tolerance: Decimal
) -> Iterator[tuple[Cell, bool]]:
    """Each value as the others leave it, and whether it can be trusted before those that follow."""
    for source, cell in valid.items():
        others = [other for other in valid if other != source]
        against = [other for other in others if not agree(levels[source], levels[other], tolerance)]
        failed = cell.failed
        if len(against) < len(others):
            failed = tuple(check for check in failed if check not in BY_SHAPE)
        outvoted = len(against) == len(others) > 1 and agree(
            levels[against[0]], levels[against[1]], tolerance
        )
        trusted = not outvoted and not (failed and against)
        # A value is in doubt only against one that is not in doubt itself.
        failed += tuple(
            f"against_{other}" for other in against if not valid[other].failed and len(against) == len(others)
        )
        yield cell._replace(failed=failed), trusted


def _best(
    offers: Mapping[str, Cell], levels: Mapping[str, Decimal], tolerance: Decimal, channel: FlowChannel
) -> Cell:
    valid = {source: cell for source, cell in offers.items() if _is_valid(cell)}
    if not valid:
        return missing(channel, tuple(offers.values()))
    judged = dict(zip(valid, _compared(valid, levels, tolerance), strict=True)) if len(offers) > 1 else {}
    source = next((source for source, (_, trusted) in judged.items() if trusted), next(iter(valid)))
    cells = {**offers, **{each: cell for each, (cell, _) in judged.items()}}
    best, passed_over = cells[source], tuple(cells.values())[: list(cells).index(source)]
    if not best.failed and not passed_over:
        return best
    return best._replace(quality="suspect" if best.failed else "measured", passed_over=passed_over)


def missing(channel: FlowChannel, passed_over: tuple[Cell, ...] = ()) -> Cell:
    def why() -> Explanation:
        return step(f"missing_{unit_of_channel(channel)}", None, rule=book.COMPLETENESS)

    return Cell(None, "none", "none", "missing", why, passed_over=passed_over)
