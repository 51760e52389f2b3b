"""A subject that changed hands, as one of its owners may see it.

The figures always come from all the records. What an owner reads behind them comes from calculating again
on its own records and on what the other owners' time carries over, so that nothing else can get into it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import GridledgerError
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.models import shapes
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.quantities import exact_arithmetic
from gridledger_common.core.records import R, Record, Source
from gridledger_common.engine.calculation import Calculation, Figure, FigureRow, Outcome, evaluate
from gridledger_common.engine.inputs import Inputs, MemorySource
from gridledger_common.engine.lines import compared_lines
from gridledger_common.engine.ownership import OTHER_OWNER, Tenure
from gridledger_common.engine.settings import SettingValue
from gridledger_common.market.assets import ASSET_KINDS, Asset
from gridledger_common.market.catalogue import master_kinds
from gridledger_common.market.markets import Market, Party


@dataclass
class OwnersView:
    """It is a `Source` itself, of all that the owner may read of `source`."""

    tenure: Tenure
    calculation: Calculation
    source: Source
    market: Market
    subject: str
    period: Period
    now: datetime

    def find(self, kind: type[R], about: Sequence[str] | None, period: Period) -> list[R]:
        carried = self._carried.find(kind, about, period)
        if about and OTHER_OWNER in about:
            about = sorted({*about, *self.tenure.other_owners(self.subject)} - {OTHER_OWNER})
        replaced = {record.identity for record in carried}
        found = self.source.find(kind, about, period)
        self.tenure.load({record.asset_code for record in found})
        shown = map(self.shown, found)
        return [*(record for record in shown if record and record.identity not in replaced), *carried]

    def shown(self, record: R) -> R | None:
        """The record itself, a copy with the facts alone, or None if it is withheld."""
        tenure, code, zone = self.tenure, record.asset_code, self.market.tz
        if code == self.market.code:
            return record
        # The rules need to know what the subject was throughout the period, and by which settings.
        is_frame = isinstance(record, Asset | SettingValue) and record.span(zone).overlaps(self.period)
        if code in tenure.other_owners(self.subject):
            if is_frame and isinstance(record, SettingValue):
                return tenure.masked(record).model_copy(update={"scope": OTHER_OWNER})
            return None
        if tenure.held(code):
            shown = tenure.shown(record, self.source, zone)
        else:
            is_ours = not tenure.other_owners(self.subject) or tenure.held_in(self.subject, record.span(zone))
            shown = record if is_ours else None
        return shown or (tenure.masked(record) if is_frame else None)

    @cached_property
    def carried(self) -> list[Record]:
        calculation = self.calculation
        if calculation.carry_over is None or not self.tenure.other_owners(self.subject):
            return []
        inputs = Inputs(
            self.source, self.market, calculation.subject_kind, self.subject, self.period, self.now
        )
        try:
            with exact_arithmetic():
                return [
                    record
                    for held in self.tenure.held_in(self.subject, self.period)
                    for record in calculation.carry_over(inputs, held)
                ]
        except GridledgerError:
            # The refusal may quote another owner's records. `resting_on_others` shows what is lost.
            return []

    @cached_property
    def _carried(self) -> MemorySource:
        return MemorySource(self.carried, self.market.tz)

    def _outcome(self, source: Source) -> Outcome | None:
        try:
            return evaluate(self.calculation, source, self.market, self.subject, self.period, self.now)
        except GridledgerError:
            return None

    @cached_property
    def _own(self) -> Outcome | None:
        return self._outcome(self)

    @cached_property
    def _whole(self) -> Outcome | None:
        return self._outcome(self.source)

    def own_rows(self, outcome: Outcome | None) -> list[FigureRow]:
        return [row for row in outcome.rows() if row.party in self.tenure.parties] if outcome else []

    @cached_property
    def resting_on_others(self) -> set[str]:
        """The keys of the owner's figures that do not follow from what it may read."""
        lines = compared_lines(self.own_rows(self._whole), self.own_rows(self._own), {})
        return {line.key for line in lines if line.change != "same"}

    def records(self, stored: Sequence[Record]) -> list[Record]:
        """What the owner has in place of some stored inputs."""
        read = self._own.inputs.read if self._own else {}
        carried = {record.identity: record for record in self.carried if record.identity in read}
        shown = (self.shown(record) for record in stored if record.identity not in carried)
        return [*filter(None, shown), *carried.values()]

    def explanation(self, key: str) -> Explanation | None:
        rests_on_others = key in self.resting_on_others
        figure = self._figure(self._whole if rests_on_others else self._own, key)
        if figure is None:
            return None
        tree = figure.explanation()
        if rests_on_others:
            return step(tree.name, tree.value, step("other_owners_records", None), rule=tree.rule)
        return tree

    def _figure(self, outcome: Outcome | None, key: str) -> Figure | None:
        figures = outcome.figures if outcome else ()
        return next((figure for figure in figures if figure.key(self.subject) == key), None)


def stand_ins_of(calculation: Calculation, outcome: Outcome, source: Source) -> list[Record]:
    """What each owner gets in place of the others' inputs. A run keeps it, so that its statements seal it."""
    inputs = outcome.inputs
    kinds = [kind for kind in master_kinds() if issubclass(kind, Asset)]

    def states_of(codes: list[str]) -> Iterator[Record]:
        return (state for kind in kinds for state in source.find(kind, codes, ALWAYS))

    stored = list(inputs.read.values())
    as_stored, pinned = set(map(id, stored)), MemorySource(stored, inputs.zone)
    views = (
        OwnersView(
            Tenure([party], states_of),
            calculation,
            pinned,
            inputs.market,
            inputs.subject,
            inputs.period,
            inputs.present.instant,
        )
        for party in sorted({row.party for row in outcome.rows()} - {""})
    )
    return [record for view in views for record in view.records(stored) if id(record) not in as_stored]


def has_changed_hands(source: Source, kind: type[Asset], code: str) -> bool:
    return len(set(_owners_ever(source, kind, code))) > 1


def _owners_ever(source: Source, kind: type[Asset], code: str) -> Iterator[str]:
    """It is asked beside `Inputs`, as the figures do not depend on the answer."""
    for state in source.find(kind, [code], ALWAYS):
        if state.code == code and (field := state.parent_field) and (ref := shapes(kind)[field].ref):
            parent = getattr(state, field)
            if ref.kinds == (Party.kind_name,):
                yield parent
            else:
                for name in ref.kinds:
                    yield from _owners_ever(source, ASSET_KINDS[name], parent)
