"""An upload's pieces as one request."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message

from gridledger_common.errors import Place, Refused
from gridledger_common.formats.text import MOST_FILE_BYTES
from gridledger_common.rpc.contracts import CHUNK


@dataclass(frozen=True)
class WholeUpload:
    """Reads as the first message, with all of the file as its chunk. A message would copy it at each use."""

    first: Message
    chunk: bytes

    def __getattr__(self, name: str) -> Any:
        return getattr(self.first, name)


def whole(pieces: Iterable[Any], kind: type[Message]) -> WholeUpload:
    first: Any = None
    content = io.BytesIO()
    for piece in pieces:
        first = piece if first is None else first
        content.write(piece.chunk)
        if content.tell() > MOST_FILE_BYTES:
            cause = f"the file is larger than the limit of {MOST_FILE_BYTES // 2**20} MB"
            raise Refused(cause, Place(first.file_name))
    first = kind() if first is None else first
    first.ClearField(CHUNK)
    return WholeUpload(first, content.getvalue())
