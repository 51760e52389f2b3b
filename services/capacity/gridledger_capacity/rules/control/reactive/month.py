"""A group's month in reactive power: its range, and the commands that it was given."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.commands import CommandJudge, Outcome, share_carried_out
from gridledger_capacity.rules.control.primary.events import UnitTest
from gridledger_capacity.rules.control.reactive.ranges import Ranges, limits_at
from gridledger_capacity.rules.control.records import ReactiveCommand
from gridledger_capacity.rules.sheet import GroupSheet, in_force, units_of
from gridledger_common.core.explanation import Explained
from gridledger_common.core.periods import Period
from gridledger_common.engine.worksheet import Amount, amount, worked
from gridledger_rulebooks.fleet import DeliveryGroup


@dataclass(frozen=True)
class ReactiveControl:
    range_ratio: Amount
    command_ratio: Amount


def command_ratio(outcomes: Sequence[Explained[Outcome]], *, is_exempt: bool) -> Amount:
    """Clause 3.2, formula 16: the share of reactive commands that were carried out. With none it is 1."""
    name = "reactive_command_ratio"
    if ratio := share_carried_out(name, ReactiveCommand, outcomes, book.REACTIVE_RATIO):
        return ratio
    not_required = is_exempt or any(outcome.why.rule == book.COMMANDS_NOT_REQUIRED for outcome in outcomes)
    rule = book.COMMANDS_NOT_REQUIRED if not_required else book.REACTIVE_RATIO.ours
    return worked(name, Fraction(1), *outcomes, rule=rule)


def reactive_control(sheet: GroupSheet, is_running: UnitTest) -> ReactiveControl:
    ranges = Ranges(sheet)
    outcomes = [
        sheet.show(_Judge(sheet, command, is_running, ranges).outcome(), period=Period.at(command.given_at))
        for command in sheet.inputs.get(ReactiveCommand)
    ]
    ratio = command_ratio(outcomes, is_exempt=bool(ranges.exemptions))
    return ReactiveControl(sheet.show(sheet.or_carried(ranges.ratio())), sheet.show(sheet.or_carried(ratio)))


@dataclass(frozen=True)
class _Judge(CommandJudge[ReactiveCommand]):
    ranges: Ranges

    def outcome(self) -> Explained[Outcome]:
        """Clause 3.2: whether a command counts and, if so, whether it failed."""
        command = self.command
        if exemption := in_force(self.ranges.exemptions, command.given_at):
            return self.conclude("not_counted", book.COMMANDS_NOT_REQUIRED, exemption.cite("group"))
        offered = self.ranges.of_units(self.running(), command.given_at)
        if offered and not offered.value:
            return self.conclude("not_counted", book.COMMANDS_NOT_REQUIRED, offered)
        if command.target_kv is not None and self._only_unit_is_starting():
            return self.conclude("not_counted", book.REACTIVE_SCOPE, command.cite("starting_unit"))
        if overload := self._nuclear_overload():
            return self.conclude("not_counted", book.REACTIVE_SCOPE, overload)
        if command.waived:
            return self.conclude("excused", book.REACTIVE_FAILED, command.cite("waived"))
        missed = self._change_missed() if command.target_kv is None else self._voltage_missed()
        if isinstance(missed, str):
            return self.not_judged(f"{missed}, and no telemetry for it", book.REACTIVE_FAILED)
        return self.conclude(
            "failed" if missed.value else "carried_out", book.REACTIVE_FAILED, missed, offered
        )

    def _only_unit_is_starting(self) -> bool:
        command, group, inputs = self.command, self.sheet.group_at(self.command.given_at), self.sheet.inputs
        if command.starting_unit is None:
            return False
        groups = {group.code}
        if group.control_object:
            groups |= {
                delivery_group.code for delivery_group in inputs.get(DeliveryGroup, group.control_object)
            }
        units = (unit for code in sorted(groups) for unit in units_of(inputs, code, command.given_at))
        return not any(
            unit.code != command.starting_unit and self.is_running(unit, command.given_at) for unit in units
        )

    def _active_power(self) -> Amount | None:
        return self.given("active_mw") or self.sample("power_mw", self.command.due_at)

    def _nuclear_overload(self) -> Amount | None:
        if (
            self.sheet.plant.kind != "nuclear"
            or not (running := self.running())
            or not (active := self._active_power())
        ):
            return None
        most = self.sheet.parameter(book.NUCLEAR_OVERLOAD_PERCENT)
        percent = 100 * active.value / sum(Fraction(unit.installed_mw) for unit in running)
        return worked("load_percent", percent, active, most) if percent > most.value else None

    def _reactive_power(self) -> tuple[Amount, Amount] | None:
        """When the command was given, and when it was due."""
        before, after = (
            self.sample("reactive_mvar", at) for at in (self.command.given_at, self.command.due_at)
        )
        return (before, after) if before and after else None

    def _change_missed(self) -> Explained[bool] | str:
        """Clause 3.2: whether under 90% of the ordered change was made, or else what is not known."""
        delivered = self.given("delivered_mvar")
        if delivered is None:
            if (measured := self._reactive_power()) is None:
                return "delivered_mvar"
            delivered = worked("delivered_mvar", measured[1].value - measured[0].value, *measured)
        ordered, least = (
            amount(self.command.cite("ordered_mvar")),
            self.sheet.parameter(book.REACTIVE_SHARE_PERCENT),
        )
        share = worked("delivered_percent", 100 * delivered.value / ordered.value, delivered, ordered)
        return worked("missed", share.value < least.value, share, least)

    def _voltage_missed(self) -> Explained[bool] | str:
        """Clause 3.2: whether the voltage was over 2 kV off while under 90% of the reserve was used."""
        voltage = self.given("voltage_kv") or self.sample("voltage_kv", self.command.due_at)
        if voltage is None:
            return "voltage_kv"
        target, tolerance = (
            amount(self.command.cite("target_kv")),
            self.sheet.parameter(book.VOLTAGE_TOLERANCE_KV),
        )
        error = worked("error_kv", voltage.value - target.value, voltage, target)
        if abs(error.value) <= tolerance.value:
            return worked("missed", False, error, tolerance)
        used = self.given("reserve_used_percent") or self._reserve_used(raising=error.value < 0)
        if used is None:
            return "reserve_used_percent"
        least = self.sheet.parameter(book.REACTIVE_SHARE_PERCENT)
        return worked("missed", used.value < least.value, error, tolerance, used, least)

    def _reserve_used(self, *, raising: bool) -> Amount | None:
        """The change made, as a share of the way to the diagrams' edge. Units share the load by size."""
        running, measured, active = self.running(), self._reactive_power(), self._active_power()
        if not running or measured is None or active is None:
            return None
        loading = active.value / sum(Fraction(unit.installed_mw) for unit in running)
        edges = []
        for unit in running:
            record = self.ranges.offered(unit.code, self.command.given_at)
            if record is None or not record.diagram:
                return None
            least, most = limits_at(record, loading * Fraction(unit.installed_mw))
            edges.append(amount(record.cite_as("edge_mvar", most if raising else least, unit=unit.code)))
        before, after = measured
        reserve = sum(edge.value for edge in edges) - before.value
        has_reserve = reserve > 0 if raising else reserve < 0
        used = 100 * (after.value - before.value) / reserve if has_reserve else Fraction(100)
        return worked("reserve_used_percent", used, before, after, active, *edges)
