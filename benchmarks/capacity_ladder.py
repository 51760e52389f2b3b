"""How long the hourly classification of a national fleet takes in one process, with its records in memory."""

import random
import time
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from gridledger_capacity.rules.records.outages import Outage
from gridledger_capacity.rules.reductions import reductions_of
from gridledger_common.inputs import Inputs, MemorySource
from gridledger_common.master.fleet import DeliveryGroup, Plant, Unit
from gridledger_common.master.markets import Market
from gridledger_common.periods import DAY, HOUR, Period
from gridledger_common.records import Record

GROUPS, UNITS, OUTAGES_A_MONTH = 1000, 3, 2
MARKET = Market(code="ru", zone="Europe/Moscow", calendar="RU")
MONTH = Period.month(date(2015, 6, 1), MARKET.tz)


def fleet() -> Iterator[Record]:
    """Each group has outages in every month of the year so far."""
    draw = random.Random(1)
    for group in (f"group-{number}" for number in range(GROUPS)):
        plant = f"{group}.plant"
        yield Plant(code=plant, market="ru", owner="owner", kind="thermal")
        yield DeliveryGroup(code=group, market="ru", plant=plant, zone="price-1")
        for number in range(UNITS):
            yield Unit(
                code=f"{group}.{number}",
                market="ru",
                plant=plant,
                group=group,
                installed_mw=Decimal(200),
                minimum_mw=Decimal(80),
            )
        for number in range(6 * OUTAGES_A_MONTH):
            start = MONTH.end - (number + 1) * 30 * DAY / OUTAGES_A_MONTH + draw.randrange(200) * HOUR
            told = start - draw.randrange(-1, 200) * HOUR
            yield Outage.model_validate(
                {
                    "unit": f"{group}.{draw.randrange(UNITS)}",
                    "kind": draw.choice(["planned", "urgent", "emergency"]),
                    "start": start,
                    "end": start + draw.randrange(1, 120) * HOUR,
                    "requested_at": told,
                    "noticed_at": told,
                }
            )


def main() -> None:
    source = MemorySource(fleet(), MARKET.tz)
    started = time.process_time()
    for number in range(GROUPS):
        reductions_of(Inputs(source, MARKET, DeliveryGroup, f"group-{number}", MONTH, MONTH.end))
    print(f"{GROUPS} groups in {time.process_time() - started:.1f} s of processor time")


if __name__ == "__main__":
    main()
