"""Writing a document. Its elements are given in the order of its schema."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple
from xml.etree import ElementTree

from gridledger_common.core.periods import Period, utc

EIC = "A01"
ACCOUNT_SCHEMA = "451-4:energyaccountdocument:4:0"
_NAMESPACE = "urn:iec62325.351:tc57wg16:"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Coded(NamedTuple):
    """An identifier, with the scheme that it is from."""

    code: str
    scheme: str = EIC


Element = tuple[str, "str | Coded | Iterable[Element] | None"]
"""A tag and its content. One with no content is not written."""


def document_bytes(name: str, schema: str, elements: Iterable[Element]) -> bytes:
    root = ElementTree.Element(f"{name}_MarketDocument", xmlns=_NAMESPACE + schema)
    _add(root, elements)
    ElementTree.indent(root)
    content: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return content + b"\n"


def _add(parent: ElementTree.Element, elements: Iterable[Element]) -> None:
    for tag, content in elements:
        if not content:
            continue
        element = ElementTree.SubElement(parent, tag)
        if isinstance(content, Coded):
            element.set("codingScheme", content.scheme)
            content = content.code
        if isinstance(content, str):
            element.text = _NOT_IN_XML.sub("\ufffd", content)
        else:
            _add(element, content)


def to_the_second(instant: datetime) -> str:
    return f"{utc(instant):%Y-%m-%dT%H:%M:%SZ}"


def time_interval(period: Period) -> list[Element]:
    return [("start", f"{period.start:%Y-%m-%dT%H:%MZ}"), ("end", f"{period.end:%Y-%m-%dT%H:%MZ}")]


def participant(side: str, party: Coded, role: str) -> list[Element]:
    return [(f"{side}_MarketParticipant.mRID", party), (f"{side}_MarketParticipant.marketRole.type", role)]
