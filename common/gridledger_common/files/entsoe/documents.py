"""The documents in a file, each with its identity and its revision."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from gridledger_common.core.caching import cached_property
from gridledger_common.core.errors import Fault, LeftOut, Place, Refused
from gridledger_common.core.periods import parse_instant
from gridledger_common.core.seals import sha256_of
from gridledger_common.core.text import InputFile
from gridledger_common.files.archives import unpacked
from gridledger_common.files.xml_tree import MOST_TAGS, Node, read_xml

MOST_DOCUMENTS = 1000
LONGEST_ID = 60
CANCELLED, WITHDRAWN = "A09", "A13"
_ROOT_ENDING = "_MarketDocument"
_ROOT = re.compile(rb"<(?:[\w.-]{1,40}:)?(\w{1,60})_MarketDocument[\s>]")
_HEAD_BYTES = 2**14
_PARTS_LOOKED_AT = 200


@dataclass(frozen=True)
class Document:
    root: Node

    @property
    def name(self) -> str:
        """Its root element's, such as `Unavailability` for `Unavailability_MarketDocument`."""
        return self.root.tag.removesuffix(_ROOT_ENDING)

    @property
    def place(self) -> Place:
        return self.root.place

    @property
    def type(self) -> str:
        return self.root.text_of("type")

    @property
    def process(self) -> str:
        return self.root.text_of("process.processType")

    @cached_property
    def mrid(self) -> str:
        return self.root.one("mRID").parsed(identifier)

    @cached_property
    def sender(self) -> str:
        return self.root.one("sender_MarketParticipant.mRID").parsed(identifier)

    @cached_property
    def revision(self) -> int:
        return self.root.one("revisionNumber").parsed(_revision)

    @cached_property
    def created_at(self) -> datetime:
        return self.root.one("createdDateTime").parsed(parse_instant)

    @property
    def is_cancelled(self) -> bool:
        return self.root.text_of("docStatus", "value") in (CANCELLED, WITHDRAWN)

    @property
    def rank(self) -> tuple[int, bool]:
        """The greater replaces the lesser. A cancellation may bear the revision that it cancels."""
        return self.revision, self.is_cancelled

    @cached_property
    def link(self) -> str:
        """What all its revisions share."""
        return "document:" + sha256_of([self.name, self.sender, self.mrid])[:32]

    @cached_property
    def digest(self) -> str:
        """Of its series alone: a platform stamps each download of one revision anew."""
        series = (node for series in self.root.all("TimeSeries") for node in series.walk())
        return sha256_of([[node.tag, node.text] for node in series])


def identifier(text: str) -> str:
    if not 0 < len(text) <= LONGEST_ID or not text.isprintable():
        raise ValueError(f"an identifier has 1 to {LONGEST_ID} characters, on one line")
    return text


def _revision(text: str) -> int:
    if not re.fullmatch(r"0*[1-9][0-9]{0,2}", text[:20]):
        raise ValueError(f"a revision is a number from 1 to 999, not {text[:20]!r}")
    return int(text)


def _name_of(file: InputFile) -> str:
    # Without its NULs, UTF-16 reads as ASCII.
    root = _ROOT.search(file.content[:_HEAD_BYTES].replace(b"\x00", b""))
    return root[1].decode() if root else ""


def names_in(file: InputFile) -> set[str]:
    """The kinds of document that a file holds, at a glance."""
    try:
        return set(map(_name_of, islice(unpacked(file), _PARTS_LOOKED_AT))) - {""}
    except Refused:
        return set()


def documents_in(file: InputFile, warnings: list[Fault], faults: list[Fault]) -> Iterator[Document]:
    """The file's one document, or those of an archive."""
    count = tags = 0
    for part in unpacked(file):
        if not _name_of(part):
            warnings.append(LeftOut("this is no ENTSO-E market document; left out", part.place()))
            continue
        count, tags = count + 1, tags + part.content.count(b"<")
        if count > MOST_DOCUMENTS or tags > MOST_TAGS:
            limit = f"{MOST_DOCUMENTS:,} documents or {MOST_TAGS:,} tags"
            raise Refused(f"the file has more than the limit of {limit}", file.place())
        try:
            # A document may come in an envelope, such as SOAP's.
            roots = [node for node in read_xml(part).walk() if node.tag.endswith(_ROOT_ENDING)]
            if len(roots) != 1:
                raise Refused(f"a file holds one market document, and this has {len(roots)}", part.place())
        except Refused as error:
            faults += error.faults
        else:
            yield Document(roots[0])
