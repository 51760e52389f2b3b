"""Each priced product's payment and charge as figures, and what each failed period cost."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction

from gridledger_ancillary.rules.reserves import book
from gridledger_ancillary.rules.reserves.cases import Case, worst
from gridledger_ancillary.rules.reserves.charges import Charges
from gridledger_ancillary.rules.reserves.payments import (
    Known,
    at_price,
    obliged,
    price_of,
    reactive_energy,
    sum_of,
)
from gridledger_ancillary.rules.reserves.records import AcceptedProduct
from gridledger_common.core.explanation import step
from gridledger_common.core.periods import Period
from gridledger_common.engine.amounts import TAX_NAMES
from gridledger_common.engine.calculation import Figure, Finding
from gridledger_common.engine.figures import figure_of
from gridledger_common.engine.inputs import Inputs
from gridledger_common.engine.pricing import Price
from gridledger_common.engine.work_problems import WorkProblem
from gridledger_common.engine.worksheet import worked

NO_REACTIVE_POWER = WorkProblem(
    "no_reactive_power",
    "{asset} sent no reactive power for a command under {of}, so what the product comes to is unknown",
    book.PAYMENT,
)


@dataclass(frozen=True)
class _Loss:
    """What one failed period took from one product."""

    currency: str
    payment: Known
    charge: Known


def amounts(
    inputs: Inputs, products: Sequence[AcceptedProduct], judged: Mapping[tuple[str, datetime], Sequence[Case]]
) -> Iterator[Figure | Finding]:
    """The products are one reserve's. `judged` has all the cases of each, by its name and start."""
    priced = [(product, price) for product in products if (price := price_of(product))]
    if not priced:
        return
    reserve = products[0].reserve
    charges = Charges(inputs, reserve, [case for cases in judged.values() for case in cases])
    losses: dict[Period, list[_Loss]] = defaultdict(list)
    for product, price in priced:
        line = _ProductLine(inputs, product, price, judged[product.product, product.start], charges)
        yield from line.results()
        for period, loss in line.losses():
            losses[period].append(loss)
    for period, own in sorted(losses.items()):
        yield from _costs(period, reserve, own)
    yield from charges.findings


class _ProductLine:
    """A product's part within the run."""

    def __init__(
        self, inputs: Inputs, product: AcceptedProduct, price: Price, cases: Sequence[Case], charges: Charges
    ) -> None:
        self._inputs, self._product, self._price = inputs, product, price
        self._period = product.period.shared_with(inputs.period) or inputs.period
        self._verdict = worst(cases)
        self._failures = [case.in_short() for case in cases if case.verdict == "not_provided"]
        self._cases = [case for case in cases if inputs.period.covers(case.period)]
        failed = (case for case in self._cases if case.verdict == "not_provided")
        self._charges = {case.period: charges.of(product, price, case) for case in failed}
        self._is_condenser = product.reserve == "synchronous_condenser"
        self._quantity: Known = (
            sum_of("commanded_mvarh", [reactive_energy(product, case) for case in self._cases])
            if self._is_condenser
            else obliged(product, self._period)
        )

    def results(self) -> Iterator[Figure | Finding]:
        inputs, period, of = self._inputs, self._period, self._product.product
        provided = self._if("provided", "provided_mvarh" if self._is_condenser else "provided_mwh")
        if self._is_condenser:
            yield figure_of(period, provided.why, of)
            yield figure_of(period, self._if("not_provided", "not_provided_mvarh").why, of)
            if self._quantity.value is None and self._verdict != "undecided":
                yield NO_REACTIVE_POWER.found(inputs.subject, period, of)
        yield self._rounded("payment", at_price("exact_amount", provided, self._price))
        yield from self._price.figures(period, of)
        yield from book.MONEY.tax_figures(inputs, period, of)
        yield (charge := self._rounded("charge", self._charge()))
        if charge.value:
            yield from self._tax_on_charge()

    def _rounded(self, name: str, exact: Known) -> Figure:
        currency, of = self._price.currency_code, self._product.product
        return book.MONEY.rounded_from(name, self._period, exact, currency, of)

    def _if(self, wanted: str, name: str) -> Known:
        """Clause 5.19: the quantity times a flag, which Annex 6 gives for the whole product."""
        flag = step("product_verdict", self._verdict, *self._failures[:1], rule=book.PRODUCT_FAILS)
        value = {"undecided": None, wanted: self._quantity.value}.get(self._verdict, Fraction())
        return worked(name, value, self._quantity, flag, rule=book.PAYMENT)

    def _charge(self) -> Known:
        """A period with no verdict may yet prove a case."""
        undecided = [case for case in self._cases if case.verdict == "undecided"]
        open_cases: list[Known] = [worked("case_charge", None, case.in_short()) for case in undecided[:1]]
        charge = sum_of("exact_amount", [*self._charges.values(), *open_cases])
        rule = book.CONDENSER_CHARGE if self._is_condenser else book.CHARGE
        return worked("exact_amount", charge.value, *charge.why.children, rule=rule)

    def _tax_on_charge(self) -> Iterator[Figure]:
        inputs, period, of = self._inputs, self._period, self._product.product
        bears = inputs.setting(book.CHARGE_BEARS_TAX, period.start)
        if bears.value:
            yield from book.MONEY.tax_figures(inputs, period, of, "charge")
        else:
            yield figure_of(period, step(TAX_NAMES["charge"], 0, bears.why, rule=book.MONEY.tax), of)

    def losses(self) -> Iterator[tuple[Period, _Loss]]:
        """Ours: the payment is lost to the first failure, so that the costs of the periods add up."""
        lost = at_price("lost_payment", self._quantity, self._price)
        for period, charge in self._charges.items():
            yield period, _Loss(self._price.currency_code, lost, charge)
            lost = worked("lost_payment", Fraction(), self._failures[0])


def _costs(period: Period, reserve: str, losses: Sequence[_Loss]) -> Iterator[Figure]:
    """Two currencies are never added, so then only the products' own lines tell."""
    currency = losses[0].currency
    if any(loss.currency != currency for loss in losses):
        return
    payments, charges = [loss.payment for loss in losses], [loss.charge for loss in losses]
    for name, parts in (("lost_payment", payments), ("cost", [*payments, *charges])):
        yield book.MONEY.rounded_from(name, period, sum_of("exact_amount", parts), currency, reserve)
