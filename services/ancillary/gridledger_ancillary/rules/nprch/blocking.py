"""Annex 2: the signals by which a unit blocks its secondary set-point, and what is then left of it."""

import numpy as np

from gridledger_ancillary.rules.nprch.terms import LARGEST_POWER_W, Terms
from gridledger_common.core.periods import DAY, SECOND, Period, midnight
from gridledger_common.series.blocks import MISSING, Integers, Mask
from gridledger_common.series.compiled import compiled
from gridledger_rulebooks.telemetry import TelemetryBlock, Trace

SIGNALS = ("loading_blocked", "unloading_blocked", "central_ready")


def blocked(signals: dict[str, Integers]) -> tuple[Mask, Mask]:
    """The seconds in which loading is blocked, and unloading. Ours: a unit that is not ready blocks both."""
    absent = np.full_like(signals["secondary_mw"], MISSING)
    loading, unloading, ready = (signals.get(name, absent) for name in SIGNALS)
    return (loading > 0) | (ready == 0), (unloading > 0) | (ready == 0)


@compiled
def followed(sent_w: Integers, known: Mask, no_loading: Mask, no_unloading: Mask) -> Integers:
    """Annex 2, formula 1. Ours: the secondary set-point cannot move in a direction that is blocked."""
    found = np.zeros(len(sent_w), np.int64)
    last, has_begun = 0, False
    for second in range(len(sent_w)):
        if known[second]:
            is_held = (no_loading[second] and sent_w[second] > last) or (
                no_unloading[second] and sent_w[second] < last
            )
            if not (has_begun and is_held):
                last = sent_w[second]
            has_begun = True
        found[second] = last
    return found


def followed_w(terms: Terms, period: Period) -> Integers:
    """For each second of a period. It is followed from the day before, so any run of a day gives the same."""
    whole = Period(midnight(terms.day - DAY, terms.inputs.zone), period.end)
    blocks = terms.inputs.get(TelemetryBlock, period=Period(whole.start, terms.period.end))
    signals = Trace(blocks, whole, ("secondary_mw", "quality", *SIGNALS)).signals
    sent_w, is_flagged = (
        signals["secondary_mw"],
        np.any([signals[name] != MISSING for name in SIGNALS], axis=0),
    )
    is_sent = (sent_w >= -LARGEST_POWER_W) & (sent_w <= LARGEST_POWER_W) & (signals["quality"] != 0)
    return followed(sent_w, is_sent & is_flagged, *blocked(signals))[(period.start - whole.start) // SECOND :]
