"""The report `reserve_report`: the quality and volume of each product, and the periods that failed."""

from collections.abc import Iterable
from typing import Literal

from gridledger_ancillary.rules.reserves.products import RESERVES
from gridledger_ancillary.rules.reserves.records import AcceptedProduct
from gridledger_common.core.models import Model
from gridledger_common.core.periods import ALWAYS, parse_instant
from gridledger_common.core.text import InputFile
from gridledger_common.engine.reading.report import Computed, Report
from gridledger_common.files.table_writer import csv_bytes, workbook_bytes

_OF_PRODUCT = (
    "product_verdict",
    "product_provisional",
    "accepted_mwh",
    "provided_mwh",
    "not_provided_mwh",
    "provided_hours",
)
_OF_PERIOD = ("verdict", "provisional", "reasons")


class ReserveReportOptions(Model):
    layout: Literal["xlsx", "csv"] = "xlsx"
    """A workbook has a sheet of products and one of periods. A CSV file has the products."""


def _write(subjects: Iterable[Computed], options: ReserveReportOptions) -> InputFile:
    products: list[list[str | None]] = [
        [
            "providing_unit",
            "party",
            "product",
            "reserve",
            "start",
            "end",
            *(name.removeprefix("product_") for name in _OF_PRODUCT),
        ]
    ]
    periods: list[list[str | None]] = [["providing_unit", "party", "reserve", "start", "end", *_OF_PERIOD]]
    for computed in subjects:
        values = {(figure.name, figure.of, figure.start): figure.value for figure in computed.figures}
        accepted: dict[str, list[AcceptedProduct]] = {}
        for product in computed.inputs.find(AcceptedProduct, [computed.subject], ALWAYS):
            accepted.setdefault(product.product, []).append(product)
        for row in sorted(computed.figures, key=lambda figure: (parse_instant(figure.start), figure.of)):
            if row.name == "product_verdict":
                start = parse_instant(row.start)
                reserve = next(product.reserve for product in accepted[row.of] if start in product.period)
                figures = (values.get((name, row.of, row.start)) for name in _OF_PRODUCT)
                products.append([row.subject, row.party, row.of, reserve, row.start, row.end, *figures])
            elif row.name == "verdict":
                figures = (values.get((name, row.of, row.start)) for name in _OF_PERIOD)
                periods.append([row.subject, row.party, row.of, row.start, row.end, *figures])
    if options.layout == "csv":
        return InputFile("reserves.csv", csv_bytes(products))
    return InputFile("reserves.xlsx", workbook_bytes({"products": products, "periods": periods}))


RESERVE_REPORT = Report("reserve_report", RESERVES.name, ReserveReportOptions, _write)
