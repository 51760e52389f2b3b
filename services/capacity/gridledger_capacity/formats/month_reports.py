"""A run of `capacity_month` as files: a group's inputs, and the days that the registry needs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

import yaml

from gridledger_capacity.formats.group_month import file_kinds
from gridledger_capacity.rules.delivery.output import metered_output
from gridledger_capacity.rules.month import CAPACITY_MONTH
from gridledger_common.core.errors import NotReady, Refused
from gridledger_common.core.fields import MW_PLACES
from gridledger_common.core.periods import ALWAYS, Period, local_day
from gridledger_common.core.quantities import exact_arithmetic, round_half_up
from gridledger_common.core.records import Record, references
from gridledger_common.core.text import InputFile
from gridledger_common.engine.domain import Domain
from gridledger_common.engine.hours import Hours
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.reading.options import NoOptions
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_common.files.record_files import write_records
from gridledger_common.market.assets import Asset
from gridledger_common.market.markets import Market, Party
from gridledger_rulebooks.fleet import DeliveryGroup
from gridledger_rulebooks.limits import DailyOutput, DailyRepair

_REPAIRS = ("agreed_repair", "early_outage_notice", "late_outage_notice", "intraday_outage_notice")


def _month_of(group: Computed) -> Period:
    if not group.figures:
        raise NotReady(f"the run has no figures of {group.subject} to show")
    return Period.month(date.fromisoformat(group.figures[0].start[:10]), group.zone)


def _days_held(group: Computed) -> Iterator[date]:
    days = _month_of(group).days(group.zone)
    return (day for day in days if any(held.covers(Period.day(day, group.zone)) for held in group.held))


def _projected_at(group: Computed) -> str | None:
    return next((figure.value for figure in group.figures if figure.name == "projected_at"), None)


def _group_month(domain: Domain, groups: Iterable[Computed]) -> InputFile:
    remaining = iter(groups)
    group = next(remaining, None)
    if group is None or next(remaining, None):
        raise Refused("the file holds one delivery group of the run; name it as the subject")
    month = f"{local_day(_month_of(group).start, group.zone):%Y-%m}"
    document: dict[str, Any] = {"month": month, "group": group.subject}
    if now := _projected_at(group):
        document["now"] = now
    # Overlapping telemetry counts in the order in which it was stored.
    by_kind = {
        kind: sorted(group.inputs.find(kind, None, ALWAYS), key=lambda record: record.meta.version or 0)
        for kind in file_kinds(domain)
    }
    document["named_only"] = _named_only([record for listed in by_kind.values() for record in listed])
    for kind, records in by_kind.items():
        if records:
            document[kind.plural] = [
                record.model_dump(mode="json", exclude_defaults=True) for record in records
            ]
    text = yaml.safe_dump(document, allow_unicode=True, sort_keys=False, default_flow_style=None, width=110)
    return InputFile(f"{group.subject}-{month}.yaml", text.encode())


def _named_only(records: list[Record]) -> dict[str, str]:
    described = {record.code for record in records if isinstance(record, Asset | Market)}
    named = (pair for record in records for pair in references(record))
    # A reference that may be to several kinds yields to one that knows the kind.
    vaguest_first = sorted(named, key=lambda reference: len(reference[1].kinds) == 1)
    kinds = {
        code: ref.kinds[0] if ref.kinds else Party.kind_name
        for _, ref, code in vaguest_first
        if code not in described
    }
    return dict(sorted(kinds.items()))


def group_month_report(domain: Domain) -> Report[NoOptions]:
    return Report(
        "group_month", CAPACITY_MONTH.name, NoOptions, lambda groups, options: _group_month(domain, groups)
    )


def _registry_days(groups: Iterable[Computed], options: NoOptions) -> InputFile:
    days: dict[type[Record], list[Record]] = {DailyOutput: [], DailyRepair: []}
    for group in groups:
        with exact_arithmetic():
            days[DailyOutput] += _daily_output(group)
        days[DailyRepair] += _daily_repairs(group)
    return InputFile("registry-days.yaml", write_records(days, "yaml").content)


def _daily_output(group: Computed) -> Iterator[DailyOutput]:
    month, [market] = _month_of(group), group.inputs.find(Market, None, ALWAYS)
    hours = Hours(month)
    metered = metered_output(
        Inputs(group.inputs, market, DeliveryGroup, group.subject, month, month.end), hours
    )
    for day in _days_held(group):
        indexes = hours.touched_by(Period.day(day, group.zone))
        values = tuple(metered.power.mw(index) if metered.known[index] else None for index in indexes)
        if any(value is not None for value in values):
            yield DailyOutput(group=group.subject, day=day, hourly_mw=values)


def _daily_repairs(group: Computed) -> Iterator[DailyRepair]:
    """Every day that is over, with its zeros, so that a repair which was withdrawn is cleared there too."""
    sums: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for figure in group.figures:
        if figure.name == "hourly_mw" and figure.of in _REPAIRS:
            sums[figure.start[:10], figure.of] += Fraction(figure.exact or Decimal(figure.value or 0))
    now = _projected_at(group)
    for day in _days_held(group):
        if now is None or Period.day(day, group.zone).end <= datetime.fromisoformat(now):
            totals = {
                f"{name}_mwh": round_half_up(sums[day.isoformat(), name], MW_PLACES) for name in _REPAIRS
            }
            yield DailyRepair.model_validate({"group": group.subject, "day": day, **totals})


REGISTRY_DAYS = Report("registry_days", CAPACITY_MONTH.name, NoOptions, _registry_days)
