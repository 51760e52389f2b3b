"""Whether the instruments that watch frequency control are as good as the regulation asks."""

from decimal import Decimal

from gridledger_capacity.rules.control import book
from gridledger_capacity.rules.control.records import ControlMonitor
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.calculation import Problem
from gridledger_common.engine.worksheet import worked

# For each field, the least and the most that it may be.
Bounds = dict[str, tuple[str | None, str | None]]
_REQUIRED: dict[str, tuple[Rule, Bounds]] = {
    "primary_at_plant": (
        book.PLANT_MONITORING,
        {
            "frequency_error_hz": (None, "0.05"),
            "power_error_percent": (None, "0.5"),
            "transformer_error_percent": (None, "0.5"),
            "power_update_seconds": (None, "1"),
            "power_step_percent": (None, "0.1"),
            "archive_months": ("3", None),
            "event_archive_months": ("12", None),
        },
    ),
    "primary_at_operator": (
        book.OPERATOR_MONITORING,
        {
            "frequency_error_hz": (None, "0.002"),
            "frequency_update_seconds": (None, "10"),
            "power_step_percent": (None, "0.1"),
            "power_update_seconds": (None, "10"),
            "archive_months": ("3", None),
            "event_archive_months": ("36", None),
        },
    ),
    "manual_secondary": (
        book.MANUAL_MONITORING,
        {
            "power_error_percent": (None, "1"),
            "power_update_seconds": (None, "10"),
            "display_step_seconds": ("5", "10"),
            "frame_minutes": ("30", "40"),
            "archive_months": ("1", None),
            "event_archive_months": ("12", None),
        },
    ),
    "automatic_secondary": (
        book.AUTOMATIC_MONITORING,
        {
            "frequency_error_hz": (None, "0.001"),
            "frequency_update_seconds": (None, "1"),
            "power_error_percent": (None, "1"),
            "power_update_seconds": (None, "2"),
            "display_step_seconds": ("1", "3"),
            "frame_minutes": ("10", "30"),
            "archive_months": ("1", None),
            "event_archive_months": ("36", None),
        },
    ),
}


def check_monitoring(sheet: GroupSheet) -> None:
    """Clauses 2.5, 2.6, 4.1 and 4.2: poor monitoring costs nothing, so it is shown and reported."""
    systems = sheet.inputs.get(ControlMonitor, [sheet.group.code, sheet.group.plant])
    # The group's own comes before its plant's, and a later one before an earlier.
    latest = {
        monitor.watches: monitor
        for monitor in sorted(systems, key=lambda control_monitor: control_monitor.asset == sheet.group.code)
    }
    for watches, system in latest.items():
        rule, bounds = _REQUIRED[watches]
        faults = [
            fault
            for name, (least, most) in bounds.items()
            if (fault := _fault(name, getattr(system, name), least, most))
        ]
        sheet.show(worked("monitoring_adequate", not faults, *map(system.cite, bounds), rule=rule), watches)
        if faults:
            problem = Problem("poor_monitoring", "the monitoring {of} of {asset} falls short: {faults}", rule)
            sheet.report(problem, of=watches, faults="; ".join(faults))


def _fault(name: str, value: Decimal | None, least: str | None, most: str | None) -> str | None:
    if value is None:
        return f"{name} is not given"
    if least and value < Decimal(least):
        return f"{name} is under {least}"
    return f"{name} is over {most}" if most and value > Decimal(most) else None
