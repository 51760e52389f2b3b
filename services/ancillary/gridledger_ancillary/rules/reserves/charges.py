"""Market Rules, clause 5.22: the charge for each case of non-provision."""

from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.cases import Case, evidence_around, settlements, worst
from gridledger_ancillary.rules.reserves.payments import (
    Known,
    at_price,
    obliged,
    price_of,
    reactive_energy,
    sum_of,
)
from gridledger_ancillary.rules.reserves.records import AcceptedProduct, BalancingActivation, Reserve
from gridledger_ancillary.rules.reserves.verdicts import Judgement, Verdict
from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import NotReady
from gridledger_common.core.explanation import Explanation, step
from gridledger_common.core.periods import DAY, Period
from gridledger_common.engine.calculation import Finding
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.missing_input import missing
from gridledger_common.engine.pricing import Price
from gridledger_common.engine.settings import SettingValue
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import worked

BASIS_NOT_CHOSEN = WorkProblem(
    "charge_basis_not_chosen",
    "{asset} did not provide a reserve, and its charge is unknown until the setting charge_basis is given",
    book.CHARGE,
    stands=True,
    for_operator=True,
)
WINDOW_UNDECIDED = WorkProblem(
    "charge_window_undecided",
    "a charge of {asset} for {of} is unknown, as the product {product} in its window has no verdict",
    book.CHARGE,
    stands=True,
)
WINDOW_NOT_PRICED = WorkProblem(
    "charge_window_not_priced",
    "a charge of {asset} for {of} is unknown, as {product} in its window has no price in {currency}",
    book.CHARGE,
    stands=True,
    for_operator=True,
)


class History:
    """One reserve's cases before a failure. Days outside the run are judged only when a window meets them."""

    def __init__(self, inputs: Inputs, reserve: Reserve, cases: Sequence[Case]) -> None:
        self._inputs, self._reserve = inputs, reserve
        self._cases = {case.period.start: case for case in cases}
        self._length = cases[0].period.length
        self._verdicts: dict[str, Verdict] = {}
        self._limit = inputs.parameter(book.WINDOW_PERIODS)
        self._reach = Period(inputs.period.start - self._limit.value * self._length, inputs.period.end)

    @cached_property
    def products(self) -> list[AcceptedProduct]:
        found = self._inputs.get(AcceptedProduct, period=self._reach)
        return [product for product in found if product.reserve == self._reserve]

    @cached_property
    def _activations(self) -> list[BalancingActivation]:
        found = self._inputs.get(BalancingActivation, period=self._reach)
        return [activation for activation in found if activation.reserve == self._reserve]

    @cached_property
    def _sales(self) -> list[datetime]:
        return self._inputs.during(self._reach).sales()

    def _case(self, period: Period) -> Case:
        """Of a period in which the reserve was owed."""
        if period.start not in self._cases:
            start = period.start - (period.start - self._inputs.period.start) % DAY
            span = Period(start, start + DAY)
            for settlement in settlements(evidence_around(self._inputs, span), span):
                if settlement.period.start not in self._cases and self._reserve in settlement.owed:
                    self._cases[settlement.period.start] = Case.of(Judgement(settlement.owed[self._reserve]))
        return self._cases[period.start]

    def verdict_of(self, product: AcceptedProduct) -> Verdict:
        if product.key not in self._verdicts:
            first = product.start - (product.start - self._inputs.period.start) % self._length
            count = -((first - product.end) // self._length)
            periods = Period(first, first + count * self._length).split(self._length)
            self._verdicts[product.key] = worst(map(self._case, periods))
        return self._verdicts[product.key]

    def window_before(self, failed: Period) -> tuple[Period, Explanation]:
        """Clause 5.22.1: it ends just before a failed period, and starts at the nearest of its limits."""
        start, why = failed.start - self._limit.value * self._length, self._limit.why
        if sale := max((at for at in self._sales if start < at <= failed.start), default=None):
            # An earlier owner's periods were another provider's.
            start, why = sale, step("changed_hands_at", sale.astimezone(self._inputs.zone))
        for activation in self._activations:
            effect = activation.in_effect
            after = min(effect.end + (failed.start - effect.end) % self._length, failed.start)
            if effect.start < failed.start and after > start:
                start, why = after, activation.cite("change_mw")
        window = Period(start, failed.start)
        products = [product for product in self.products if product.period.overlaps(window)]
        period = failed
        while (period := Period(period.start - self._length, period.start)).end > start:
            if any(product.period.overlaps(period) for product in products):
                case = self._case(period)
                if case.is_activated:
                    return Period(period.end, failed.start), step("activated", True, case.in_short())
                if case.verdict == "not_provided":
                    return Period(max(period.start, start), failed.start), case.in_short()
        return window, why


class Charges:
    """The charges for one reserve of a providing unit. `findings` says why some are unknown."""

    def __init__(self, inputs: Inputs, reserve: Reserve, cases: Sequence[Case]) -> None:
        self._inputs, self._reserve = inputs, reserve
        self._history = History(inputs, reserve, cases)
        self.findings: list[Finding] = []

    def of(self, product: AcceptedProduct, price: Price, case: Case) -> Known:
        """Clauses 5.22.1 and 5.22.2: a printed factor, times what the setting says."""
        factor = self._inputs.parameter(book.CHARGE_FACTORS[self._reserve])
        basis = self._basis(product, price, case)
        value = None if basis.value is None else basis.value * Fraction(factor.value)
        at = case.evidence.local(case.period.start)
        return worked("case_charge", value, factor, basis, case.in_short(), rule=factor.why.rule, start=at)

    def _basis(self, product: AcceptedProduct, price: Price, case: Case) -> Known:
        if self._reserve == "synchronous_condenser":
            # The legend of clause 5.22.2 has no window.
            return at_price("failed_period_payment", reactive_energy(product, case), price)
        try:
            reading = self._inputs.setting(book.CHARGE_BASIS, case.period.start)
        except NotReady:
            self._report(BASIS_NOT_CHOSEN.found(self._inputs.subject, self._inputs.period))
            return worked(
                "charge_base", None, missing(SettingValue, book.CHARGE, name=book.CHARGE_BASIS.name)
            )
        own = obliged(product, case.period)
        if reading.value == "failed_period":
            base = at_price("failed_period_payment", own, price)
            return worked("charge_base", base.value, base, reading)
        # Ours: a case is charged once, and the products that failed in it share that by their MWh.
        failed = (other for other in self._history.products if other.period.overlaps(case.period))
        share = own.value / sum(obliged(other, case.period).value for other in failed)
        paid = self._paid_in_window(case, price.currency_code)
        shared = None if share == 1 else step("products_share", share, own.why, rule=book.CHARGE.ours)
        return worked(
            "charge_base", None if paid.value is None else paid.value * share, paid, shared, reading
        )

    def _paid_in_window(self, case: Case, currency: str) -> Known:
        window, why = self._history.window_before(case.period)
        products = [product for product in self._history.products if product.period.shared_with(window)]
        parts = [self._paid(product, window, currency) for product in products]
        start = step("window_start", case.evidence.local(window.start), why, rule=book.CHARGE)
        return sum_of("window_payment", parts, start)

    def _paid(self, product: AcceptedProduct, window: Period, currency: str) -> Known:
        """Clause 5.19: a voided product pays nothing."""
        verdict, price = self._history.verdict_of(product), price_of(product)
        flag = step("product_verdict", verdict, product.cite("product"), rule=book.PRODUCT_FAILS)
        if verdict == "not_provided":
            return worked("payment", Fraction(), flag, rule=book.PAYMENT)
        if verdict == "provided" and price and price.currency_code == currency:
            paid = at_price("exact_amount", obliged(product, window), price)
            return worked("payment", paid.value, paid, flag, rule=book.PAYMENT)
        problem = WINDOW_NOT_PRICED if verdict == "provided" else WINDOW_UNDECIDED
        about = self._inputs.subject, self._inputs.period, self._reserve
        self._report(problem.found(*about, product=product.product, currency=currency))
        return worked("payment", None, flag, rule=book.PAYMENT)

    def _report(self, finding: Finding) -> None:
        """The first of each kind is enough, as a month may have hundreds."""
        if all(earlier.code != finding.code for earlier in self.findings):
            self.findings.append(finding)
