"""A statement as JSON, CSV, XLSX or PDF."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.text import InputFile
from gridledger_common.engine.lines import FigureLine
from gridledger_common.files.table_writer import Rows, csv_bytes, workbook_bytes

FILE_TYPES = ("json", "csv", "xlsx", "pdf")


def statement_file(
    statement: Mapping[str, Any], lines: Sequence[FigureLine], file_type: str, language: str
) -> InputFile:
    """`statement` holds only what never changes, so the same file is given every time."""
    name = f"{statement['id']}.{file_type}"
    if file_type == "json":
        document = {**statement, "lines": [line._asdict() for line in lines]}
        return InputFile(name, json.dumps(document, ensure_ascii=False, indent=1).encode())
    if file_type == "pdf":
        # Typst and Babel are large, and few processes need them.
        from gridledger_common.ledger.statements.statement_pdf import statement_pdf

        return InputFile(name, statement_pdf(statement, lines, language))
    rows = [FigureLine._fields, *([None if cell is None else str(cell) for cell in line] for line in lines)]
    if file_type == "csv":
        return InputFile(name, csv_bytes(rows))
    if file_type == "xlsx":
        head = [
            (field, ", ".join(value) if isinstance(value, list) else str(value))
            for field, value in statement.items()
            if field not in ("settings", "paid_elsewhere")
        ]
        settings = [
            (setting["name"], setting["value"], setting["level"]) for setting in statement["settings"]
        ]
        sheets: dict[str, Rows] = {
            "lines": rows,
            # With a column `value`, a reconciliation would take this sheet for figures too.
            "statement": [("field", "content"), *head],
            "open readings": [("setting", "chosen", "level"), *settings],
        }
        return InputFile(name, workbook_bytes(sheets))
    raise Refused(f"give one of {', '.join(FILE_TYPES)}", Place(field="file_type"))
