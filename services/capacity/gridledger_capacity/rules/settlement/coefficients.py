"""The weights of the classes. The regulation leaves them to other documents."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from gridledger_capacity.rules.regimes import changed_within_month
from gridledger_capacity.rules.settlement import book
from gridledger_capacity.rules.settlement.records import Coefficient
from gridledger_capacity.rules.sheet import GroupSheet
from gridledger_common.core.errors import Fault, NotReady
from gridledger_common.core.explanation import Explanation
from gridledger_common.core.rulebook import Rule
from gridledger_common.engine.missing_input import rests_on_missing
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import Amount, amount, total, worked

# Invented for trying the product out. They only keep the order of the ladder: later notice costs more.
ILLUSTRATIVE = {
    "limits_within_offer": "0.95",
    "limits_beyond_offer": "1.05",
    "agreed_repair": "0.01",
    "long_repair_year": "0.25",
    "long_repair_four_years": "0.15",
    "repair_over_budget": "0.35",
    "early_notice_top_120_hours": "0.5",
    "early_notice_other_hours": "0.75",
    "late_notice_total": "1",
    "offer_gap": "1.15",
    "intraday_notice_total": "1.25",
    "delivery_deviation": "1.5",
    "unit_state_mismatch": "1.75",
    "ignored_commands": "0.025",
    "slow_start_agreed": "1.45",
    "slow_start_unagreed": "2.25",
    "ramp_deficit": "0.125",
    "primary_control_not_ready": "0.015",
    "primary_control_failed": "0.035",
    "reactive": "0.03",
    "manual_secondary": "0.045",
    "automatic_secondary": "0.055",
    "telemetry": "0.02",
}
IS_ILLUSTRATIVE = WorkProblem(
    "illustrative_coefficients",
    "the result of {asset} is illustrative, and no basis for payment: invented coefficients weigh {classes}",
    book.AVAILABILITY_SHORTFALL,
    for_operator=True,
)


class Coefficients:
    """It notes the classes that lack one, so that a single error can name them all."""

    def __init__(self, sheet: GroupSheet) -> None:
        self._sheet, inputs = sheet, sheet.inputs
        self._records = inputs.get(Coefficient, inputs.market.code)
        self.given: dict[str, Coefficient] = {
            record.reduction: record for record in self._records if inputs.period.start in record.validity
        }
        self.mode = inputs.setting(book.COEFFICIENTS)
        self._lacking: dict[str, None] = {}
        self.shortfalls: dict[str, Amount] = {}
        """Of each class that has been weighed, and that occurred or may have."""

    def of(self, name: str) -> Amount | None:
        """None if there is not even an illustrative one. `require_all` then refuses the month."""
        if record := self.given.get(name):
            for later in self._records:
                if later.reduction == name and later.value != record.value:
                    what = f"the coefficient of {name} changes"
                    raise changed_within_month(what, later.validity.start, later, self._sheet.inputs.zone)
            return amount(record.cite_as("coefficient", record.value, source=record.source))
        self._lacking[name] = None
        if name not in ILLUSTRATIVE:
            return None
        value, about = Decimal(ILLUSTRATIVE[name]), {"source": "illustrative"}
        return amount(Explanation("coefficient", value, "parameter", about=about, children=(self.mode.why,)))

    def weighed_sum(self, name: str, sizes: Mapping[str, Amount], rule: Rule) -> Amount:
        """Show each class times its coefficient, and their sum. A class that did not occur needs none."""
        parts = []
        for reduction, size in sizes.items():
            coefficient = self.of(reduction) if size.value else None
            shortfall_mw = size.value * coefficient.value if coefficient else Fraction()
            parts.append(worked("shortfall_mw", shortfall_mw, size, coefficient, of=reduction))
            if size.value or rests_on_missing(size.why):
                self.shortfalls[reduction] = self._sheet.show(parts[-1], reduction)
        return self._sheet.show(total(name, parts, rule=rule))

    def require_all(self) -> None:
        """Call it before the total shortfall is shown."""
        sheet, stand_ins = self._sheet, ILLUSTRATIVE if self.mode.value == "illustrative" else {}
        if absent := [name for name in self._lacking if name not in stand_ins]:
            causes = [
                f"{name} occurs in {sheet.first_day:%Y-%m}, and has no coefficient in force"
                for name in absent
            ]
            choices = "illustrative, or to none" if ILLUSTRATIVE.keys() >= set(absent) else "none"
            advice = f"give each as a coefficient, or set `coefficients` to {choices} for unweighted MW"
            raise NotReady([Fault(message) for message in (*causes, advice)])
        if self._lacking:
            sheet.report(IS_ILLUSTRATIVE, classes=", ".join(self._lacking))
        sheet.show(worked("illustrative", bool(self._lacking), self.mode))
