"""Clause 8: what is still owed for days that were sent, and where it lands on the correction day."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, HALF_HOUR
from gridledger_common.engine.calculation import Finding, Problem
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_metering.rules import book
from gridledger_metering.rules.forming.point import Forming, explained
from gridledger_metering.rules.forming.sent import SentCorrection, SentDay
from gridledger_metering.rules.substitution.entries import Correction
from gridledger_metering.rules.values import ZERO, Values, unit_of_channel
from gridledger_rulebooks.metering import FlowChannel

NOT_CORRECTABLE = Problem(
    "not_correctable",
    "{asset} {channel}: {count} half-hours of {day} cannot be corrected, as {cause}",
    book.CORRECTION,
)
TOO_LATE = WorkProblem(
    "correction_too_late",
    "{asset}: {day} was sent without the correction from {of}; agree a day that is not yet sent",
    book.CORRECTION,
    stands=True,
)
SENT_DAY_DIFFERS = Problem(
    "sent_day_differs",
    "{asset} {of}: the data for {day} now differ from what was sent "
    "in {count} half-hours, by {difference} in all; agree a correction",
    book.CORRECTION,
)


@dataclass(frozen=True)
class Owed:
    """One half-hour of a sent day, and what puts it right."""

    day: date
    index: int
    sent_day: SentDay
    sent: Decimal | None
    already: Decimal
    amount: Decimal
    agreement: Correction


def still_owed(actual: Decimal, sent: Decimal | None, already_corrected: Decimal) -> Decimal:
    """Clause 8.1: actual less sent energy. A half-hour that went out empty was settled with no energy."""
    return actual - (sent or ZERO) - already_corrected


class Correcting:
    """`sent_day` gives the record that froze this point on a day, and `sent` a channel's energy in it."""

    def __init__(
        self,
        forming: Forming,
        sent_day: Callable[[date], SentDay | None],
        sent: Callable[[FlowChannel, date], Values | None],
    ) -> None:
        self._forming, self._sent_day, self._sent = forming, sent_day, sent
        self._evidence, self._code = forming.evidence, forming.code
        self.owed = cache(self._owed)

    def agreed_for(self, day: date) -> list[Correction]:
        return [
            correction
            for correction in self._evidence.on(Correction, self._code, day)
            if correction.correction_day == day
        ]

    def _covered(self, day: date) -> dict[date, dict[int, Correction]]:
        """The half-hours that a day corrects. One that two agreements name counts once."""
        covered: dict[date, dict[int, Correction]] = {}
        for correction in self.agreed_for(day):
            for earlier in correction.period.days(self._evidence.zone):
                half_hours = enumerate(self._evidence.half_hours(earlier))
                covered.setdefault(earlier, {}).update(
                    {at: correction for at, half_hour in half_hours if correction.period.covers(half_hour)}
                )
        return covered

    def _owed(self, channel: FlowChannel, day: date) -> list[Owed]:
        owed = []
        for earlier, agreements in sorted(self._covered(day).items()):
            sent_day, sent = self._sent_day(earlier), self._sent(channel, earlier)
            intervals = self._forming.half_hourly(earlier).get(channel)
            if sent_day is None or sent is None or intervals is None:
                continue
            already = self._already(channel, earlier, day)
            for index, agreement in sorted(agreements.items()):
                if (actual := intervals[index].boundary) is not None:
                    amount = still_owed(actual, sent[index], already[index])
                    owed.append(
                        Owed(earlier, index, sent_day, sent[index], already[index], amount, agreement)
                    )
        return owed

    def _already(self, channel: FlowChannel, corrected: date, day: date) -> list[Decimal]:
        """What other days have put right on a day: every sent one, and unsent ones before `day`."""
        agreed = {
            correction.correction_day for correction in self._evidence.on(Correction, self._code, corrected)
        }
        between = {corrected + offset * DAY for offset in range(1, (day - corrected).days)}
        already = [ZERO] * len(self._evidence.half_hours(corrected))
        for other in sorted((agreed | between) - {day}):
            sent = self._sent_day(other)
            for correction in (
                sent.corrections if sent else self.applied(channel, other) if other < day else ()
            ):
                if (correction.point, correction.channel, correction.day) == (self._code, channel, corrected):
                    already = [one + more for one, more in zip(already, correction.half_hours, strict=True)]
        return already

    def applied(self, channel: FlowChannel, day: date) -> Iterator[SentCorrection]:
        by_day: dict[date, list[Decimal]] = {}
        for owed in self.owed(channel, day):
            by_day.setdefault(owed.day, [ZERO] * len(self._evidence.half_hours(owed.day)))[owed.index] = (
                owed.amount
            )
        for earlier, amounts in by_day.items():
            yield SentCorrection(point=self._code, channel=channel, day=earlier, half_hours=tuple(amounts))

    def landing(self, channel: FlowChannel, day: date) -> list[list[Owed]]:
        """Clause 8.1: each half-hour of the correction day takes those of the same time by the clock."""
        clock_times = self._evidence.resolution(HALF_HOUR).clock_times
        times = clock_times(day)
        landed: list[list[Owed]] = [[] for _ in times]
        for owed in self.owed(channel, day):
            at = clock_times(owed.day)[owed.index]
            # What falls in the hour that a spring day lacks goes to the hour after it.
            landed[times.index(at) if at in times else owed.index].append(owed)
        return landed

    def why(self, channel: FlowChannel, landed: Sequence[Owed]) -> Explanation:
        unit = unit_of_channel(channel)
        parts = (
            step(
                f"difference_{unit}",
                owed.amount,
                explained(self._forming.half_hourly(owed.day)[channel][owed.index], channel),
                owed.sent_day.cite_as(f"sent_{unit}", owed.sent),
                step(f"already_corrected_{unit}", owed.already, rule=book.CORRECTION_ROW.ours)
                if owed.already
                else None,
                owed.agreement.cite("correction_day"),
                day=owed.day,
            )
            for owed in landed
        )
        return step(f"owed_{unit}", sum((owed.amount for owed in landed), ZERO), *parts, rule=book.CORRECTION)

    def findings(self, day: date) -> Iterator[Finding]:
        if sent := self._sent_day(day):
            yield from self._findings_of_sent(sent)
            return
        for earlier, agreements in self._covered(day).items():
            for channel in self._forming.channels(day):
                done = sum(owed.day == earlier for owed in self.owed(channel, day))
                if count := len(agreements) - done:
                    cause = (
                        "their actual energy is not known"
                        if self._sent(channel, earlier)
                        else "that day was not sent"
                    )
                    yield NOT_CORRECTABLE.found(
                        self._code,
                        self._evidence.day(day),
                        f"{channel}:{earlier}",
                        channel=channel,
                        count=count,
                        day=earlier,
                        cause=cause,
                    )

    def _findings_of_sent(self, sent_day: SentDay) -> Iterator[Finding]:
        day, period = sent_day.day, self._evidence.day(sent_day.day)
        done = {correction.day for correction in sent_day.corrections if correction.point == self._code}
        for earlier in self._covered(day).keys() - done:
            yield TOO_LATE.found(self._code, period, str(earlier), day=day)
        agreements = self._evidence.on(Correction, self._code, day)
        pending = [
            correction.period for correction in agreements if not self._sent_day(correction.correction_day)
        ]
        for channel, intervals in self._forming.half_hourly(day).items():
            if (sent := self._sent(channel, day)) is None:
                continue
            corrected, half_hours = self._already(channel, day, day), self._evidence.half_hours(day)
            actuals = intervals.at_boundary
            differences = [
                still_owed(actual, was, already)
                for actual, was, already, half_hour in zip(actuals, sent, corrected, half_hours, strict=True)
                if actual is not None
                and not (pending and any(period.covers(half_hour) for period in pending))
            ]
            if count := sum(difference != 0 for difference in differences):
                yield SENT_DAY_DIFFERS.found(
                    self._code, period, channel, day=day, count=count, difference=sum(differences)
                )
