"""The demo's metering: two days of a substation's feeders, generated."""

import math
from datetime import date
from decimal import Decimal

from gridledger_common.core.text import InputFile
from gridledger_common.engine.sample import Sample, Upload
from gridledger_metering.formats.layouts import HALF_HOURLY, Document, Row, layout_text

MASTER_DATA = """\
market: ua-sample
parties:
  - {code: river-grid, name: River Grid, legal_name: Sample River Grid JSC,
     address: "3 Sample Street, Cherkasy", signatory_title: Commercial director,
     external_codes: [{system: edrpou, code: "00000003"}]}
metering_points:
  - {code: feeder-1, name: Town feeder, owner: river-grid, external_codes: [{system: layout, code: "141"}]}
  - {code: feeder-2, name: Mill feeder, owner: river-grid, external_codes: [{system: layout, code: "142"}]}
"""


def _row(code: str, day: date, peak_kwh: int) -> Row:
    shape = (
        0.7 - 0.3 * math.cos((half_hour - 6) * math.pi / 24) + 0.03 * math.sin(half_hour * day.day)
        for half_hour in range(48)
    )
    values = tuple(Decimal(f"{peak_kwh * share:.3f}") for share in shape)
    return Row(code, sum(values, Decimal(0)), values)


def sample() -> Sample:
    uploads = []
    for day in (date(2024, 9, 1), date(2024, 9, 2)):
        document = Document(HALF_HOURLY, day, "000057", (_row("1411", day, 620), _row("1421", day, 85)))
        file = InputFile(f"30917-{day}.txt", layout_text(document).encode())
        uploads.append(Upload(file, {"received": "2024-09-03"}))
    return Sample(
        title="Metering: two days of layout 30917, rounded to whole hours with the carried remainder",
        market="ua-sample",
        master_data=InputFile("metering-points.yaml", MASTER_DATA.encode()),
        uploads=tuple(uploads),
        calculation="hourly_energy",
        period="2024-09-01..2024-09-03",
        shown=("daily_kwh",),
        explained="feeder-1/hourly_kwh/active_in/2024-08-31T22:00:00Z",
    )
