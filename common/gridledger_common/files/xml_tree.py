"""XML as a tree whose elements know their lines, which messages and explanations name."""

import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl, InputSource, Locator

from defusedxml import DefusedXmlException, sax

from gridledger_common.core.errors import Place, Refused
from gridledger_common.core.text import InputFile

T = TypeVar("T")

MOST_NESTING = 20
MOST_TAGS = 4_000_000
LONGEST_TEXT = 4000


@dataclass(slots=True)
class Node:
    tag: str
    """Without its namespace, so that one reader serves every version of a schema."""
    attributes: dict[str, str]
    place: Place
    text: str = ""
    children: "list[Node]" = field(default_factory=list)

    def all(self, *path: str) -> "Iterator[Node]":
        for child in self.children:
            if child.tag == path[0]:
                yield from child.all(*path[1:]) if path[1:] else [child]

    def one(self, *path: str) -> "Node":
        found = list(self.all(*path))
        if not found:
            raise Refused(f"<{self.tag}> has no <{'/'.join(path)}>", self.place)
        for other in found:
            if other.text != found[0].text:
                raise Refused(f"<{self.tag}> has more than one <{'/'.join(path)}>", other.place)
        return found[0]

    def text_of(self, *path: str) -> str:
        """Empty if there is no such element."""
        return self.one(*path).text if next(self.all(*path), None) else ""

    def parsed(self, parse: Callable[[str], T]) -> T:
        try:
            return parse(self.text)
        except ValueError as error:
            raise Refused(str(error), self.place.at(self.tag)) from None

    def walk(self) -> "Iterator[Node]":
        yield self
        for child in self.children:
            yield from child.walk()


class _Tree(ContentHandler):
    """ElementTree would lose the lines."""

    def __init__(self, file: InputFile) -> None:
        super().__init__()
        self._file, self._lines = file, Locator()
        self.open = [Node("file", {}, file.place(1))]

    def setDocumentLocator(self, locator: Locator) -> None:
        self._lines = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        node = Node(
            name.rpartition(":")[2],
            {key: value.strip() for key, value in attrs.items()},
            self._file.place(self._lines.getLineNumber()),
        )
        if len(self.open) > MOST_NESTING:
            raise Refused(f"elements are nested deeper than the limit of {MOST_NESTING}", node.place)
        self.open[-1].children.append(node)
        self.open.append(node)

    def endElement(self, name: str) -> None:
        node = self.open.pop()
        node.text = node.text.strip()

    def characters(self, content: str) -> None:
        node = self.open[-1]
        # The parser may hand a text over in pieces, so only space that can be no part of it is dropped here.
        node.text += content if node.text and not node.children else content.lstrip()
        if len(node.text) > LONGEST_TEXT:
            raise Refused(f"the text is longer than the limit of {LONGEST_TEXT:,} characters", node.place)


def read_xml(file: InputFile) -> Node:
    """The root element."""
    if file.content.count(b"<") > MOST_TAGS:
        raise Refused(f"the XML has more than the limit of {MOST_TAGS:,} tags", file.place())
    # An editor that saves in another encoding leaves the declaration as it was, so the bytes decide.
    text = re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", file.text())
    tree, source = _Tree(file), InputSource()
    source.setCharacterStream(io.StringIO(text))
    try:
        sax.parse(source, tree, forbid_dtd=True)
    except SAXParseException as error:
        raise Refused(
            f"the XML is damaged or cut short: {error.getMessage()}", file.place(error.getLineNumber())
        ) from None
    except DefusedXmlException:
        raise Refused("XML with a DOCTYPE is not read; take it out", file.place(1)) from None
    return tree.open[0].children[0]
