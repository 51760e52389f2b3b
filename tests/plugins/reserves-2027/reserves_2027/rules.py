from fractions import Fraction
from pathlib import Path

from gridledger_plugin import Amendment, Figure, Parameter, Part, Rulebook, built_in_kind, step
from gridledger_plugin.documents import Body, DocumentKind, Number, Paragraph, Phrase
from gridledger_plugin.money import MoneyRules
from reserves_2027 import EDITION

CHANGES = Rulebook("reserves", "An invented amendment of 2027")
FINE = CHANGES.rule("17", "A volume that was not provided is fined by the MWh", since=EDITION)
FINE_PER_MWH = Parameter("fine_uah_per_unit", FINE, {EDITION: 100})
MONEY = MoneyRules(rounding=FINE, tax=FINE)
AcceptedProduct = built_in_kind("ancillary", "accepted_product")


def fines(inputs, figures):
    """Clause 17."""
    for lost in (figure for figure in figures if figure.name == "not_provided_mwh" and figure.value):
        rate = inputs.parameter(FINE_PER_MWH)
        [product] = (
            found for found in inputs.get(AcceptedProduct, period=lost.period) if found.product == lost.of
        )
        fine = Fraction(lost.value) * rate.value

        def why(lost=lost, rate=rate, product=product, fine=fine):
            return step("fine", fine, product.cite("reserve"), lost.explanation(), rate.why, rule=FINE)

        yield MONEY.rounded("charge", lost.period, fine, why, "UAH", f"{lost.of}:fine")
        yield Figure(
            "fined", lost.period, True, lambda why=why: step("fined", True, why(), rule=FINE), lost.of
        )


def notice_of_fines(stated):
    fined = [line for subject in stated.subjects() for line in subject.named("fined")]
    return Body([Paragraph(Phrase("Fines: {count}", count=Number(len(fined))))]) if fined else None


PART = Part(
    rulebooks=(CHANGES,),
    amendments=(Amendment(EDITION, parameters={"10/c passing_percent": 70}, rules={"reserves": fines}),),
    documents=(DocumentKind("notice_of_fines", "reserves", "NF", notice_of_fines),),
    scenarios=Path(__file__).parent / "scenarios",
)
