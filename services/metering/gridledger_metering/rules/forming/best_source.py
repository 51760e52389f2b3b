"""Clause 7: the most reliable of the values that a point's sources gave for an interval."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from gridledger_metering.rules.series import Series
from gridledger_metering.rules.validation.checks import BY_SHAPE, EARLY_REPEAT, INVALID, agree
from gridledger_metering.rules.values import SHARED, STATED, IntervalValue, missing
from gridledger_rulebooks.metering import FlowChannel


def _is_valid(interval: IntervalValue) -> bool:
    # A stated row holds its rounded losses, which can take a small value below zero.
    small = interval.source == STATED and interval.energy is not None and -1 <= interval.energy < 0
    return small or not INVALID.intersection(interval.failed)


def _with_repeat_judged(interval: IntervalValue, has_rival: bool) -> IntervalValue:
    """An early repeat is frozen unless a rival agrees with it, and passes if it has none."""
    if EARLY_REPEAT not in interval.failed:
        return interval
    others = tuple(check for check in interval.failed if check != EARLY_REPEAT)
    return interval._replace(failed=(*others, "frozen") if has_rival else others)


def _compared(
    valid: Mapping[str, IntervalValue], levels: Mapping[str, Decimal], tolerance: Decimal
) -> Iterator[tuple[IntervalValue, bool]]:
    """Each value as the others leave it, and whether it can be trusted before those that follow."""
    for source, interval in valid.items():
        others = [other for other in valid if other != source]
        against = [other for other in others if not agree(levels[source], levels[other], tolerance)]
        failed = interval.failed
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
        yield interval._replace(failed=failed), trusted


def offers_for(offered: Mapping[str, Series], index: int) -> tuple[dict[str, IntervalValue], list[int]]:
    """Clause 7, our reading: each source's value for an interval, and the indexes to compare them over.

    Where a source gave only the half-hour, its two quarters are judged as one and come from one source.
    Half of one source's energy and a true quarter of another's would add up to neither.
    """
    pair = [index - index % 2, index - index % 2 + 1]
    shared = [
        source
        for source, series in offered.items()
        if any(series.origins[at].method == SHARED for at in pair)
    ]
    if shared:
        whole = {
            source: series[index]._replace(
                failed=tuple(dict.fromkeys(check for at in pair for check in series.failed[at]))
            )
            for source, series in offered.items()
            if all(series.energies[at] is not None for at in pair)
        }
        if any(_is_valid(whole[source]) for source in shared):
            return whole, pair
    known = {
        source: series[index] for source, series in offered.items() if series.energies[index] is not None
    }
    return known, [index]


def best_source(
    offers: Mapping[str, IntervalValue],
    levels: Mapping[str, Decimal],
    tolerance: Decimal,
    channel: FlowChannel,
) -> IntervalValue:
    """Clause 7: the first source in order of priority that is valid, and that the others do not discredit.

    `offers` are in that order. `levels` are their energies at one place, for comparing.
    """
    usable = [source for source, interval in offers.items() if _is_valid(interval)]
    offers = {source: _with_repeat_judged(interval, len(usable) > 1) for source, interval in offers.items()}
    valid = {source: offers[source] for source in usable}
    if not valid:
        return missing(channel, tuple(offers.values()))
    judged = dict(zip(valid, _compared(valid, levels, tolerance), strict=True)) if len(offers) > 1 else {}
    source = next((source for source, (_, trusted) in judged.items() if trusted), next(iter(valid)))
    intervals = {**offers, **{source: interval for source, (interval, _) in judged.items()}}
    best, passed_over = intervals[source], tuple(intervals.values())[: list(intervals).index(source)]
    if not best.failed and not passed_over:
        return best
    return best._replace(quality="suspect" if best.failed else "measured", passed_over=passed_over)
