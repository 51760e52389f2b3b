"""A checked month as `capacity check --json` gives it."""

from typing import Any

from gridledger_capacity.operations.offline import Checked
from gridledger_common.core.explanation import Value, value_text
from gridledger_common.engine.calculation import Figure, Outcome

_TOTAL_PARTS = ("hours", "mwh", "mean_mw")
_OF_CLASSES = (
    *_TOTAL_PARTS,
    *(f"estimated_{each}" for each in _TOTAL_PARTS),
    "hourly_mw",
    "elapsed_mwh",
    "unknown_hours",
)
# A total of the maximum's and the minimum's parts says nothing new while the minimum has no part.
_TOTALS = {"late_notice_total": "late_outage_notice", "intraday_notice_total": "intraday_outage_notice"}


def summary(checked: Checked, *, hourly: bool, explain: bool) -> dict[str, Any]:
    outcome = checked.outcome
    classes = _classes(outcome)
    others = [each for each in outcome.figures if each.name not in (*_OF_CLASSES, "shortfall_mw")]
    # It is the month, or the part of it that is one owner's.
    settled = outcome.named("sellable_mw")[0].period
    monthly = [each for each in others if not each.of and each.period == settled]
    events = [each for each in others if each not in monthly]
    result: dict[str, Any] = {
        "classes": classes,
        "unknown": {each.of: _unknown(each) for each in outcome.named("unknown_hours")},
        "shortfalls": {each.of: _shortfall(each) for each in outcome.named("shortfall_mw")},
        "month": {each.name: _shown(each.value) for each in monthly},
        "details": [
            {
                "name": each.name,
                "of": each.of,
                "start": each.row("", outcome.inputs.zone).start,
                "value": _shown(each.value),
            }
            for each in events
        ],
        "settings": [vars(each) for each in sorted(outcome.inputs.settings_used)],
    }
    if checked.plant:
        result["plant"] = {each.name: _shown(each.value) for each in checked.plant.figures if not each.of}
    if hourly:
        rows = (each for each in outcome.rows() if each.name == "hourly_mw" and each.of in classes)
        result["hourly"] = [
            {"start": each.start, "class": each.of, "mw": each.value}
            for each in sorted(rows, key=lambda each: each.start)
        ]
    if explain:
        figures = [
            *(_or_estimates(outcome, "mean_mw")[name] for name in classes),
            *events,
            *_last_step(checked, monthly),
        ]
        result["explanations"] = [each.explanation().as_json() for each in figures]
    return result


def _shown(value: Value) -> str | bool | None:
    return value if isinstance(value, bool) else value_text(value)


def _or_estimates(outcome: Outcome, name: str) -> dict[str, Figure]:
    return {each.of: each for each in (*outcome.named(name), *outcome.named(f"estimated_{name}"))}


def _unknown(figure: Figure) -> dict[str, Any]:
    kinds = dict.fromkeys(each.about["kind"] for each in figure.explanation().children)
    return {"hours": figure.value, "lacks": list(kinds)}


def _classes(outcome: Outcome) -> dict[str, dict[str, Any]]:
    """What the file's records show. A class that is under `unknown` too may come to more, or to less."""
    classes: dict[str, dict[str, Any]] = {
        each.of: {"hours": each.value} for each in _or_estimates(outcome, "hours").values() if each.value
    }
    for part in ("mwh", "mean_mw", "elapsed_mwh"):
        for figure in _or_estimates(outcome, part).values():
            if figure.of in classes:
                classes[figure.of][part] = value_text(figure.value)
    return {
        name: parts
        for name, parts in classes.items()
        if name not in _TOTALS or parts != classes.get(_TOTALS[name])
    }


def _shortfall(figure: Figure) -> dict[str, str | None]:
    size, *weights = figure.explanation().children
    coefficient = next(iter(weights), None)
    return {
        "monthly_mw": value_text(size.value),
        "coefficient": value_text(coefficient.value) if coefficient else None,
        "shortfall_mw": value_text(figure.value),
        "source": value_text(coefficient.about["source"]) if coefficient else None,
    }


def _last_step(checked: Checked, monthly: list[Figure]) -> list[Figure]:
    """The furthest result, whose tree holds the others. Short of one, each value that cost something."""
    outcome = checked.outcome
    delivered, net = _or_estimates(checked.plant or outcome, "delivered_mw"), _or_estimates(outcome, "net_mw")
    last = list((delivered or net).values())
    return last or [each for each in monthly if is_a_loss(each.name, value_text(each.value))]


def is_a_loss(name: str, value: object) -> bool:
    """Whether a monthly value differs from that of a month in which nothing happened."""
    if name in ("sellable_mw", "monthly_available_mw", "illustrative", "projected_at"):
        return False
    return value is not None and value != ("1" if name.endswith("_ratio") else "0")
