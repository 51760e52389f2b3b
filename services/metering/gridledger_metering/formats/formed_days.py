"""A run of `boundary_energy` as records of half-hours, which other services read once they are imported."""

from collections import defaultdict
from collections.abc import Iterable

from gridledger_common.errors import NotReady
from gridledger_common.formats.record_files import write_records
from gridledger_common.formats.report import Computed, Report
from gridledger_common.formats.text import InputFile
from gridledger_common.models import Model
from gridledger_common.periods import ALWAYS
from gridledger_common.shared.energy import HalfHourDay


def _write(points: Iterable[Computed], options: Model) -> InputFile:
    records = []
    for point in points:
        # A day that was stated is stored already, and must stay as evidence.
        stated = {
            (each.channel, str(each.day))
            for each in point.inputs.find(HalfHourDay, [point.subject], ALWAYS)
            if not each.formed
        }
        days: dict[tuple[str, str], list[str | None]] = defaultdict(list)
        for figure in point.figures:
            if figure.name.startswith("boundary_"):
                days[figure.of, figure.start[:10]].append(figure.value)
        records += [
            HalfHourDay.model_validate(
                {"point": point.subject, "channel": channel, "day": day, "values": values, "formed": True}
            )
            for (channel, day), values in days.items()
            if (channel, day) not in stated and any(values)
        ]
    if not records:
        raise NotReady("the run has no day that is not stored as half_hour_days already")
    return write_records({HalfHourDay: records}, "yaml")


FORMED_DAYS = Report("half_hour_days", "boundary_energy", Model, _write)
