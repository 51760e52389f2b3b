"""Records of any kind in YAML: a list under each kind's plural."""

from collections.abc import Iterable, Mapping
from typing import Any

from gridledger_common.core.errors import Fault, Refused
from gridledger_common.core.models import plain_name
from gridledger_common.core.records import Record, kind_named
from gridledger_common.core.text import InputFile
from gridledger_common.core.yaml_file import Fields, line_of
from gridledger_common.engine.reading.format import Draft, Reading


def drafts_in(
    document: Mapping[str, Any], kinds: Iterable[type[Record]], file: InputFile, market: str | None = None
) -> Reading:
    """A record that names no market gets the file's `market`, else its only market, else `market`."""
    reading = Reading()
    kinds = list(kinds)
    market = _default_market(document) or market
    for name, items in document.items():
        if plain_name(name) == "market" and isinstance(items, str):
            continue
        try:
            kind = kind_named(name, kinds)
        except Refused as error:
            reading.faults.append(Fault(str(error), file.place(line_of(document, [name]))))
            continue
        for index, fields in enumerate(items if isinstance(items, list) else [items]):
            place = file.place(line_of(document, [name, index]))
            if isinstance(fields, Mapping):
                reading.records.append(Draft(kind, with_default(kind, fields, "market", market), place))
            elif fields is not None:
                reading.faults.append(Fault(f"expected the fields of one {kind.kind_name}", place))
    return reading


def _default_market(document: Mapping[str, Any]) -> str | None:
    given = {plain_name(name): value for name, value in document.items()}
    markets = given.get("market") or given.get("markets")
    if isinstance(markets, list) and len(markets) == 1:
        markets = markets[0]
    code = markets.get("code") if isinstance(markets, Mapping) else markets
    return code if isinstance(code, str) else None


def with_default(
    kind: type[Record], fields: Mapping[str, Any], name: str, value: str | None
) -> Mapping[str, Any]:
    """A record's fields, with a value for one that the kind has and the record leaves out."""
    given = any(plain_name(written) == name and typed for written, typed in fields.items())
    if value is None or given or name not in kind.model_fields:
        return fields
    return Fields.like(fields, {**fields, name: value})
