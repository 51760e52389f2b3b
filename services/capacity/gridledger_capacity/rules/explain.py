"""One hour of the ladder as a tree, read from the arrays that gave its figures."""

from collections.abc import Iterator

from gridledger_capacity.rules import book
from gridledger_capacity.rules.classify import Piece, Rung
from gridledger_capacity.rules.hours import Hours, megawatts
from gridledger_capacity.rules.ladder import Ladder
from gridledger_capacity.rules.output import metered_output, schedule_given_with_output
from gridledger_capacity.rules.records import ColdReserve
from gridledger_common.explanation import Explanation, step
from gridledger_common.inputs import Inputs
from gridledger_common.master.fleet import Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.rulebook import Rule

# Each level, with the level above it, the step between them, and the rules of the level and the step.
_LEVELS: dict[str, tuple[str, Rung, Rule, Rule]] = {
    "planned_max": ("available", "agreed_repair", book.PLANNED_MAX, book.AGREED_REPAIR),
    "max_at_x4": ("planned_max", "early_outage_notice", book.MAX_AT_X4, book.MAX_AT_X4),
    "max_at_x2": ("max_at_x4", "late_outage_notice", book.MAX_AT_X2, book.LATE_NOTICE),
    "max_at_n4": ("max_at_x2", "intraday_outage_notice", book.MAX_AT_N4, book.INTRADAY_NOTICE),
}
_STEP_RULES = {rung: rule for _, rung, _, rule in _LEVELS.values()}


class HourExplainer:
    def __init__(self, inputs: Inputs, hours: Hours, ladder: Ladder, index: int) -> None:
        self._inputs = inputs
        self._ladder = ladder
        self._index = index
        self._start = hours.hour(index).start.astimezone(inputs.zone)
        self._codes = [each.unit.code for each in ladder.units]

    def of_class(self, name: str) -> Explanation:
        if name == "unit_state_mismatch":
            tree = self._mismatch()
        elif name == "unannounced_derate":
            tree = self._derate()
        elif name == "delivery_deviation":
            tree = self._deviation()
        else:
            tree = self._step(next(rung for rung in _STEP_RULES if rung == name))
        return step(tree.name, tree.value, *tree.children, rule=tree.rule, start=self._start)

    def pieces(self) -> list[Piece]:
        return [piece for unit in self._ladder.units for piece, _ in unit.taken if self._index in piece.hours]

    def _node(self, name: str, rule: Rule | None, *children: Explanation | None) -> Explanation:
        return step(f"{name}_mw", megawatts(self._ladder.series[name][self._index]), *children, rule=rule)

    def _outages(self, rung: Rung, *, whole: bool | None = None) -> Iterator[Explanation]:
        for piece, taken in (pair for unit in self._ladder.units for pair in unit.taken):
            if piece.rung == rung and self._index in piece.hours and whole in (None, piece.most_mw is None):
                outage = piece.outage
                size = outage.cite("reduction_mw") if outage.reduction_mw else self._unit_size(outage.unit)
                lost_mw = megawatts(taken[self._index - piece.hours.start])
                yield step(
                    "outage_mw",
                    lost_mw,
                    size,
                    *piece.why(),
                    rule=piece.rule,
                    unit=outage.unit,
                    kind=outage.kind,
                )

    def _unit_size(self, code: str) -> Explanation:
        units = [
            each for each in self._inputs.get(Unit) if each.code == code and self._start in each.validity
        ]
        limits = [
            each
            for each in self._inputs.get(UnitLimit, self._codes)
            if each.unit == code and self._start in each.validity
        ]
        available = self._ladder.units[self._codes.index(code)].unit.available[self._index]
        cited = [*(each.cite("installed_mw") for each in units), *(each.cite("limits_mw") for each in limits)]
        return step("unit_available_mw", megawatts(available), *cited, rule=book.AVAILABLE, unit=code)

    def _step(self, rung: Rung) -> Explanation:
        return self._node(rung, _STEP_RULES[rung], *self._outages(rung))

    def _level(self, name: str) -> Explanation:
        if name == "available":
            return self._node(name, book.AVAILABLE, *map(self._unit_size, self._codes))
        above, rung, rule, _ = _LEVELS[name]
        return self._node(name, rule, self._level(above), self._step(rung))

    def _mismatch(self) -> Explanation:
        choice = self._inputs.setting(book.WRONG_STATE_SIZE) if self._has_limits() else None
        size = megawatts(self._ladder.series["unit_state_mismatch"][self._index])
        wrong = step(
            "wrong_state_mw",
            size,
            *self._outages("unannounced", whole=True),
            choice.why if choice else None,
            rule=book.WRONG_STATE,
        )
        return self._node("unit_state_mismatch", book.STATE_MISMATCH, wrong)

    def _has_limits(self) -> bool:
        return any(
            each.wrong_state[self._index] and each.unit.limits[self._index] for each in self._ladder.units
        )

    def _output(self, field: str) -> Explanation:
        given = metered_output if field == "metered_mw" else schedule_given_with_output
        return given(self._inputs, Hours(self._inputs.period)).why(self._index)

    def _derate(self) -> Explanation:
        reserves = [each for each in self._inputs.get(ColdReserve, self._codes) if self._start in each.period]
        actual = self._node(
            "actual_max",
            book.ACTUAL_MAX,
            self._node("on_line_capability", None, *self._outages("unannounced", whole=False)),
            self._output("metered_mw"),
            self._node("cold_reserve", None, *(each.cite("unit") for each in reserves)),
        )
        return self._node(
            "unannounced_derate",
            book.DERATE,
            self._level("max_at_n4"),
            actual,
            self._node("wrong_state_available", None),
        )

    def _deviation(self) -> Explanation:
        day = self._start.date()
        counts = step(
            "deviation_counts",
            bool(self._ladder.series["deviation_counts"][self._index]),
            self._output("schedule_mw"),
            self._output("metered_mw"),
            self._node("installed", None),
            book.DEVIATION_SHARE_PERCENT.on(day).why,
            book.DEVIATION_FLOOR_MWH.on(day).why,
            rule=book.DEVIATION_THRESHOLD,
        )
        under, over = (
            self._node("under_delivery", book.UNDER_DELIVERY),
            self._node("over_delivery", book.OVER_DELIVERY),
        )
        return self._node("delivery_deviation", book.DELIVERY_DEVIATION, counts, under, over, self._derate())
