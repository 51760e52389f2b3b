"""The format `group_month`: one delivery group's month in one YAML file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo
from typing import Any

from pydantic import create_model

from gridledger_capacity.rules.settlement.records import CapacityPrice
from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.fields import Code, Flag, Instant, Megawatts, Month, NonNegativeMw, ZoneName
from gridledger_common.core.models import Model, plain_name, shapes, validated
from gridledger_common.core.periods import Period
from gridledger_common.core.records import Meta, Record
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import Fields, line_of, read_yaml
from gridledger_common.engine.domain import Domain
from gridledger_common.engine.entries import DERIVED_KINDS
from gridledger_common.engine.reading.format import Draft, Format, Known, Reading
from gridledger_common.engine.reading.options import NoOptions
from gridledger_common.engine.reading.record_yaml import drafts_in, with_default
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Party
from gridledger_rulebooks.fleet import DeliveryGroup, Plant, PlantKind, PriceZone, Unit
from gridledger_rulebooks.limits import UnitLimit

OWNER, PLANT = "offline.owner", "offline.plant"
_TEMPLATE = """\
month: 2015-06
group:
  code: group-1
  zone: price-1            # price-1, price-2, non-price-1 or non-price-2
  plant_kind: thermal
  units:
    - {code: unit-1, installed_mw: 300, limits_mw: 0}
outages:
  - unit: unit-1
    kind: urgent           # planned, unplanned, urgent or emergency
    start: 2015-06-09 08:00
    end: 2015-06-10 20:00
    requested_at: 2015-06-08 15:00
    noticed_at: 2015-06-08 15:00
# With these, and the coefficients or `--set coefficients=illustrative`, it goes on to delivered capacity:
# capacity_contract: {basis: auction, offered_mw: 300, selected_mw: 290}
# own_use: {own_use_mw: 12}
# monthly_limit: {limits_mw: 0}
# With a price, it gives the amount and what each class cost:
# capacity_prices: [{price_per_mw: 150000, seasonal_factor: 0.9, currency: RUB, source: "TITLE, CLAUSE"}]
# It is only an estimate until each hour has its offer, schedule and output:
# day_ahead_offers: [{start: 2015-06-01, end: 2015-07-01, offered_mw: 300}]
# group_outputs: [{start: 2015-06-01, end: 2015-06-09 08:00, schedule_mw: 250, metered_mw: 248}]
"""


_PLACED_BY_THE_FILE = (
    "meta",
    "market",
    "plant",
    "group",
    "providing_unit",
    "external_codes",
    "valid_from",
    "valid_to",
)
_UNIT_FIELDS: dict[str, Any] = {
    name: (field.annotation, field)
    for name, field in Unit.model_fields.items()
    if name not in _PLACED_BY_THE_FILE
}
UnitOfGroup = create_model("UnitOfGroup", __base__=Model, limits_mw=(Megawatts | None, None), **_UNIT_FIELDS)


class Group(Model):
    code: Code
    zone: PriceZone
    plant_kind: PlantKind
    plant: Code = PLANT
    local_zone: ZoneName | None = None
    waste_fuel: Flag = False
    run_of_river: Flag = False
    attested_ceiling_mw: NonNegativeMw | None = None
    units: tuple[UnitOfGroup, ...]


class _Head(Model):
    month: Month
    now: Instant | None = None
    """The time of the calculation. Within the month it gives a projection."""
    settings: dict[str, str] = {}


class ShortHead(_Head):
    """The group in a few lines. On a platform the registry describes it instead."""

    group: Group


class FullHead(_Head):
    """The file lists the registry's own records, as one that is saved from a run does."""

    group: Code
    named_only: dict[Code, Code] = {}
    """Assets that its records refer to and the calculation does not read, each with its kind."""


def file_kinds(domain: Domain) -> tuple[type[Record], ...]:
    return (*domain.readable_kinds(), *DERIVED_KINDS)


@dataclass(frozen=True)
class GroupMonthFile:
    file: InputFile
    head: ShortHead | FullHead
    typed_head: Mapping[str, Any]
    body: Mapping[str, Any]

    @classmethod
    def read(cls, file: InputFile) -> "GroupMonthFile":
        document = read_yaml(file)
        names = [name for name in document if plain_name(name) in FullHead.model_fields]
        typed, body = (
            Fields.like(document, {name: document[name] for name in document if (name in names) == wanted})
            for wanted in (True, False)
        )
        is_full = any(plain_name(name) == "group" and isinstance(value, str) for name, value in typed.items())
        model: type[ShortHead | FullHead] = FullHead if is_full else ShortHead
        return cls(file, validated(model, typed, file.place(1), UTC), typed, body)

    @property
    def group(self) -> str:
        return self.head.group if isinstance(self.head, FullHead) else self.head.group.code

    def head_in(self, zone: tzinfo) -> ShortHead | FullHead:
        """The head with its times read by the market's clock, which the head itself may decide."""
        return validated(type(self.head), self.typed_head, self.file.place(1), zone)

    def reading(self, domain: Domain, plant: str | None, market: str | None, zone: str = "") -> Reading:
        """Its records. One that needs a group, plant, area or month, and names none, gets the file's.

        A price is the group's or, in a non-price zone, the plant's.
        """
        defaults = {
            "group": self.group,
            "area": self.group,
            "plant": plant,
            "month": f"{self.head.month:%Y-%m}",
        }
        if isinstance(self.head, ShortHead):
            defaults["owner"] = OWNER
        reading = drafts_in(self.body, file_kinds(domain), self.file, market)
        of_price = defaults | {"asset": plant if zone.startswith("non-price") else self.group}
        reading.records = [
            self._filled(draft, of_price if draft.kind is CapacityPrice else defaults)
            for draft in reading.records
            if isinstance(draft, Draft)
        ]
        return reading

    def _filled(self, draft: Draft, defaults: Mapping[str, str | None]) -> Draft:
        fields, known = draft.fields, shapes(draft.kind)
        joins_the_group = issubclass(draft.kind, Asset) and isinstance(self.head, ShortHead)
        for name, value in defaults.items():
            if name in known and (known[name].required or joins_the_group):
                fields = with_default(draft.kind, fields, name, value)
        return replace(draft, fields=fields)

    def master_data(self, group: Group, market: str) -> Iterator[Record]:
        """The registry's records that a short head stands for."""
        meta = Meta(self.file.name, line=line_of(self.typed_head, ["group"]))
        of_plant = {name: getattr(group, name) for name in ("local_zone", "waste_fuel", "run_of_river")}
        yield Party(code=OWNER, market=market)
        yield Plant(
            code=group.plant, market=market, owner=OWNER, kind=group.plant_kind, meta=meta, **of_plant
        )
        yield DeliveryGroup(
            code=group.code,
            market=market,
            plant=group.plant,
            zone=group.zone,
            attested_ceiling_mw=group.attested_ceiling_mw,
            meta=meta,
        )
        for index, unit in enumerate(group.units):
            fields, meta = (
                dict(unit),
                Meta(self.file.name, line=line_of(self.typed_head, ["group", "units", index])),
            )
            if limits_mw := fields.pop("limits_mw"):
                yield UnitLimit(unit=fields["code"], limits_mw=limits_mw, meta=meta)
            yield Unit(market=market, plant=group.plant, group=group.code, meta=meta, **fields)


def _imported(domain: Domain, file: InputFile, known: Known) -> Reading:
    """A platform calculates by its other services and its own settings, so a file that differs is told so."""
    given = GroupMonthFile.read(file)
    market = known.directory.market_of(given.group)
    if market is None:
        raise Refused(f"the registry has no delivery group {given.group!r}", file.place(field="group"))
    month = Period.month(given.head.month, market.tz)
    found = known.source.find(DeliveryGroup, [given.group], month)
    plant, zone = next(
        ((group.plant, group.zone) for group in found if group.code == given.group), (None, "")
    )
    reading = given.reading(domain, plant, market.code, zone)
    drafts = [draft for draft in reading.records if isinstance(draft, Draft)]
    reading.records = [draft for draft in drafts if draft.kind in domain.kept_kinds()]
    causes = list(_differences(given, known, month))
    if others := sorted({draft.kind.plural for draft in drafts if draft.kind not in domain.kept_kinds()}):
        causes.append(f"other services keep {', '.join(others)}, so the file's are not stored here")
    if given.head.settings:
        causes.append("the file's settings are not stored; give them as setting values")
    reading.warnings += [Fault(cause, file.place()) for cause in causes]
    return reading


def _differences(given: GroupMonthFile, known: Known, month: Period) -> Iterator[str]:
    if not isinstance(group := given.head.group, Group):
        return
    units = [dict(unit_of_group) for unit_of_group in group.units]
    codes = [unit["code"] for unit in units]
    registered = {unit.code: unit for unit in known.source.find(Unit, codes, month)}
    limits = {limit.unit: limit.limits_mw for limit in known.source.find(UnitLimit, codes, month)}
    for unit in units:
        code, limits_mw = unit["code"], unit.pop("limits_mw") or 0
        stated = (name for name, value in unit.items() if value != Unit.model_fields[name].default)
        if limits_mw != limits.get(code, 0) or any(
            getattr(registered.get(code), name, None) != unit[name] for name in stated
        ):
            yield f"the registry has other capacity, limits or parameters for {code}, and the registry counts"
    for delivery_group in known.source.find(DeliveryGroup, [group.code], month):
        if (delivery_group.zone, delivery_group.attested_ceiling_mw) != (
            group.zone,
            group.attested_ceiling_mw,
        ):
            yield f"the registry has another zone or ceiling for {group.code}, and the registry counts"


def _recognises(file: InputFile) -> bool:
    def has(pattern: str) -> bool:
        return bool(re.search(pattern, file.head(), re.I | re.M))

    is_short = all(has(rf"""(^|[{{,]\s*)\s*["']?{name}["']? *:""") for name in ("month", "plant.kind"))
    return is_short or all(has(rf"^{name} *: *[^\s#]") for name in ("month", "group"))


def _stand_ins(file: InputFile, options: NoOptions, market: str) -> Iterator[Record]:
    given = GroupMonthFile.read(file)
    if isinstance(given.head, ShortHead):
        yield from given.master_data(given.head.group, market)


def group_month_format(domain: Domain) -> Format[NoOptions]:
    return Format(
        "group_month",
        "One delivery group's month, as `capacity check` takes it",
        NoOptions,
        lambda file, options, known: _imported(domain, file, known),
        lambda options: InputFile("group-month.yaml", _TEMPLATE.encode()),
        _recognises,
        _stand_ins,
    )
