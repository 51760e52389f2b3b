"""The format `group_month`: one delivery group's month in one YAML file."""

import re
from collections.abc import Mapping
from typing import Any

from gridledger_capacity.rules import records
from gridledger_capacity.rules.output import GroupOutput
from gridledger_common.errors import Fault, Refused
from gridledger_common.fields import Code, Megawatts, Month, PositiveMw, ZoneName
from gridledger_common.formats.format import Draft, Format, Known, Reading
from gridledger_common.formats.record_yaml import drafts_in, with_default
from gridledger_common.formats.text import InputFile
from gridledger_common.formats.yaml_file import Fields, read_yaml
from gridledger_common.master.fleet import PlantKind, PriceZone, Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.models import Model, plain_name, validated
from gridledger_common.periods import Period

KINDS = (*records.KINDS, GroupOutput)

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
"""


class UnitOfGroup(Model):
    code: Code
    installed_mw: PositiveMw
    limits_mw: Megawatts | None = None


class Group(Model):
    code: Code
    zone: PriceZone
    plant_kind: PlantKind
    local_zone: ZoneName | None = None
    units: tuple[UnitOfGroup, ...]


class Head(Model):
    """What the file says beside its records. On a platform the registry says it instead."""

    month: Month
    group: Group
    settings: dict[str, str] = {}


class NoOptions(Model):
    pass


def read_group_month(file: InputFile) -> tuple[Head, Mapping[str, Any], Reading]:
    """The head, the head as it was typed, and the records."""
    document = read_yaml(file)
    typed = _only(document, [name for name in document if plain_name(name) in Head.model_fields])
    head = validated(Head, typed, file.place(1))
    reading = drafts_in(_only(document, [name for name in document if name not in typed]), KINDS, file)
    reading.records = [
        Draft(each.kind, with_default(each.kind, each.fields, "group", head.group.code), each.place)
        for each in reading.records
        if isinstance(each, Draft)
    ]
    return head, typed, reading


def _only(document: Fields, names: list[str]) -> Mapping[str, Any]:
    return Fields.like(document, {name: document[name] for name in names})


def _read(file: InputFile, options: NoOptions, known: Known) -> Reading:
    head, _, reading = read_group_month(file)
    reading.warnings += _differences(head, known, file)
    return reading


def _differences(head: Head, known: Known, file: InputFile) -> list[Fault]:
    """A platform calculates by its registry and its own settings, so a file that differs is told so."""
    zone = known.directory.zone_of(head.group.code)
    if zone is None:
        raise Refused(f"the registry has no delivery group {head.group.code!r}", file.place(field="group"))
    month, causes = Period.month(head.month, zone), []
    codes = [unit.code for unit in head.group.units]
    registered = {each.code: each.installed_mw for each in known.source.find(Unit, codes, month)}
    limits = {each.unit: each.limits_mw for each in known.source.find(UnitLimit, codes, month)}
    for unit in head.group.units:
        if (unit.installed_mw, unit.limits_mw or 0) != (registered.get(unit.code), limits.get(unit.code, 0)):
            causes.append(
                f"the registry has other capacity or limits for {unit.code}, and the registry counts"
            )
    if head.settings:
        causes.append("the file's settings are not stored; give them as setting values")
    return [Fault(cause, file.place()) for cause in causes]


def _recognises(file: InputFile) -> bool:
    return all(
        re.search(rf"""(?im)(^|[{{,]\s*)\s*["']?{name}["']? *:""", file.head())
        for name in ("month", "plant.kind")
    )


GROUP_MONTH = Format(
    "group_month",
    "One delivery group's month, as `capacity check` takes it",
    NoOptions,
    _read,
    lambda options: InputFile("group-month.yaml", _TEMPLATE.encode()),
    _recognises,
)
