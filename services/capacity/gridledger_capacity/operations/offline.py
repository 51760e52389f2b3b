"""Checking a group's month from one file, which stands in for the registry too."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from gridledger_capacity.domain import DOMAIN
from gridledger_capacity.formats.group_month import Head, read_group_month
from gridledger_capacity.rules.gates import gate_clock
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_capacity.rules.output import GroupOutput
from gridledger_capacity.rules.reductions import NO_OUTPUT
from gridledger_common.admission import admit
from gridledger_common.calculation import Outcome, evaluate_records
from gridledger_common.directory import Directory
from gridledger_common.errors import Fault, Refused
from gridledger_common.formats.text import InputFile
from gridledger_common.formats.yaml_file import line_of
from gridledger_common.master.fleet import DeliveryGroup, Plant, Unit
from gridledger_common.master.limits import UnitLimit
from gridledger_common.master.markets import Market, Party, RulebookInForce
from gridledger_common.periods import Period
from gridledger_common.records import Meta, Record
from gridledger_common.scenarios import setting_records

_MARKET, _OWNER, _PLANT = "offline.market", "offline.owner", "offline.plant"


@dataclass(frozen=True)
class Checked:
    outcome: Outcome
    warnings: list[Fault]
    has_output: bool


def check(file: InputFile, settings: Mapping[str, str]) -> Checked:
    head, typed, reading = read_group_month(file)
    zone = str(gate_clock(head.group.zone))
    market = Market(code=_MARKET, zone=zone, calendar="RU", rulebooks=(RulebookInForce(rulebook="capacity"),))
    master = admit([market, *_master_data(head, typed, file)], directory := Directory())
    try:
        events = admit(reading.records, directory, reading.faults)
    except Refused as error:
        raise Refused(
            Fault(each.message.replace("the registry has", "the file's group has"), each.place)
            for each in error.faults
        ) from None
    month = Period.month(head.month, market.tz)
    records = [*master, *events, *setting_records(DOMAIN, market, {**head.settings, **settings})]
    outcome = evaluate_records(CAPACITY_MONTH, records, market, head.group.code, month)
    has_output = any(isinstance(each, GroupOutput) for each in events)
    warnings = [
        Fault(f"this {each.kind_name} lies outside {head.month:%Y-%m}", each.meta.place)
        for each in events
        if not each.span(market.tz).overlaps(month)
    ]
    warnings += [
        Fault(each.message, file.place())
        for each in outcome.findings
        if has_output or each.code != NO_OUTPUT.code
    ]
    return Checked(outcome, [*reading.warnings, *warnings], has_output)


def _master_data(head: Head, typed: Mapping[str, Any], file: InputFile) -> Iterator[Record]:
    group = head.group
    yield Party(code=_OWNER, market=_MARKET)
    yield Plant(code=_PLANT, market=_MARKET, owner=_OWNER, kind=group.plant_kind, local_zone=group.local_zone)
    yield DeliveryGroup(code=group.code, market=_MARKET, plant=_PLANT, zone=group.zone)
    for index, unit in enumerate(group.units):
        meta = Meta(file.name, line=line_of(typed, ["group", "units", index]))
        yield Unit(
            code=unit.code,
            market=_MARKET,
            plant=_PLANT,
            group=group.code,
            installed_mw=unit.installed_mw,
            meta=meta,
        )
        if unit.limits_mw:
            yield UnitLimit(unit=unit.code, limits_mw=unit.limits_mw, meta=meta)
