"""Clause 4: whether a unit answered the frequency as it must, in the seconds in which it owed an answer."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gridledger_ancillary.rules.nprch import book
from gridledger_ancillary.rules.nprch.corridor import Edges, beyond_dead_band_uhz
from gridledger_ancillary.rules.nprch.evidence import Evidence
from gridledger_ancillary.rules.nprch.terms import NO_THRESHOLD, NO_THRESHOLD_UHZ, Terms
from gridledger_common.core.caching import cached_property
from gridledger_common.series.blocks import Integers, Mask
from gridledger_rulebooks.telemetry import SECONDS_IN_HOUR


class Excursion(NamedTuple):
    """The part of an excursion that lies in one hour, after the allowed delay."""

    places: Integers
    summed_response_w: int
    """Positive is the way that the frequency asked for."""
    fault: str | None


class Response(NamedTuple):
    """How an edition judged some hours. Seconds are given by their places in the evidence."""

    excursions: Sequence[Excursion]
    """Those that are judged by their mean response."""
    compared: Integers
    """The seconds that are each compared with the corridor."""
    faulty: dict[str, Integers]
    """Those of them that fail, by the fault."""
    off_setpoint: Integers
    """The seconds in which power is further from its set-point than the edition allows."""


def mean_fault(terms: Terms, seconds: int, summed_response_w: int, summed_beyond_uhz: int) -> str | None:
    """Clause 4.3, items 1 and 2: no response, or the wrong way. Ours: the mean is set against a floor."""
    floor = terms.floor_w * seconds
    # With a wide dead band, less than the floor may be all that is required.
    if summed_response_w >= floor or terms.mw_per_hz * summed_beyond_uhz < floor:
        return None
    return "no_response" if summed_response_w > -floor else "wrong_direction"


@dataclass(frozen=True)
class Participation:
    """The hours of one day, judged at once."""

    evidence: Evidence
    owed: Mask
    """The evidence's seconds in which the unit ran, and owed an answer."""

    @cached_property
    def _span(self) -> slice:
        return self.evidence.places(self.evidence.terms.period)

    def places_where(self, holds: Mask) -> Integers:
        """The owed seconds in which something holds."""
        return np.flatnonzero(holds & self.owed)

    def deviating(self, least: Edges, under_uhz: int = NO_THRESHOLD_UHZ) -> Integers:
        """Those with the frequency so far off 50 Hz, on either side."""
        deviation_uhz = self.evidence.deviation_uhz
        places = self.places_where((deviation_uhz >= least.above_uhz) | (deviation_uhz <= -least.below_uhz))
        return np.extract(np.abs(deviation_uhz[places]) < under_uhz, places)

    def after_delay(self, places: Integers, least: Edges = NO_THRESHOLD) -> Integers:
        """Those seconds by which the allowed delay has passed since their excursion began.

        With no threshold it is since the last gap, as what the unit is still answering is unknown till then.
        """
        if not places.size:
            return places
        age_seconds: Integers = places - self.evidence.excursion_starts(least)[places]
        return places[age_seconds >= self.evidence.terms.of(book.DELAY).value]

    def response_w(self, places: Integers) -> Integers:
        """The change of power the way that the frequency asks for."""
        evidence = self.evidence
        change = evidence.power_w[places] - evidence.target_w(places)
        response: Integers = np.where(evidence.deviation_uhz[places] < 0, change, -change)
        return response

    def goes_wrong_way(self, response_w: Integers) -> Mask:
        """Clause 4.3, item 2, and 4.2 of 2015: a change against the frequency. Ours: by the floor or more."""
        return response_w <= -math.ceil(self.evidence.terms.floor_w)

    def excursions(self, places: Integers, least: Edges, excused: Collection[int] = ()) -> list[Excursion]:
        """An excursion with any of the `excused` seconds may go the wrong way."""
        evidence, terms, found = self.evidence, self.evidence.terms, []
        if not (places := self.after_delay(places, least)).size:
            return []
        # An excursion that runs into the next hour is judged in each by its own part.
        hour_starts = places - (places - self._span.start) % SECONDS_IN_HOUR
        starts = np.maximum(evidence.excursion_starts(least)[places], hour_starts)
        firsts = np.flatnonzero(np.diff(starts, prepend=-1))
        responses_w = np.add.reduceat(self.response_w(places), firsts).tolist()
        beyond = beyond_dead_band_uhz(evidence.deviation_uhz[places], terms.dead_band)
        beyonds_uhz = np.abs(np.add.reduceat(beyond, firsts)).tolist()
        bounds = pairwise([*firsts.tolist(), len(places)])
        for (first, end), response_w, beyond_uhz in zip(bounds, responses_w, beyonds_uhz, strict=True):
            own = places[first:end]
            fault = mean_fault(terms, len(own), response_w, beyond_uhz)
            if fault == "wrong_direction" and any(place in excused for place in own.tolist()):
                fault = None
            found.append(Excursion(own, response_w, fault))
        return found

    def by_hour(self) -> Iterator[Response]:
        """Each hour's part of the judgement."""
        whole = self.evidence.terms.edition.judge_response(self)
        edges = np.arange(self._span.start, self._span.stop + 1, SECONDS_IN_HOUR)

        def split(places: Integers) -> list[Integers]:
            return [places[first:end] for first, end in pairwise(places.searchsorted(edges).tolist())]

        excursions = defaultdict(list)
        for excursion in whole.excursions:
            excursions[(excursion.places.item(0) - self._span.start) // SECONDS_IN_HOUR].append(excursion)
        compared, off_setpoint = split(whole.compared), split(whole.off_setpoint)
        faulty = {fault: split(places) for fault, places in whole.faulty.items()}
        for hour in range(len(edges) - 1):
            own_faulty = {fault: places[hour] for fault, places in faulty.items()}
            yield Response(excursions[hour], compared[hour], own_faulty, off_setpoint[hour])
