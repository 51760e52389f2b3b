"""An upload's pieces as one request."""

import hashlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message

from gridledger_common.errors import Place, Refused, Unavailable
from gridledger_common.formats.text import MOST_FILE_BYTES
from gridledger_common.rpc.contracts import CHUNK, UPLOAD_BYTES_HEADER


@dataclass(frozen=True)
class WholeUpload:
    """Reads as the first message, with all of the file as its chunk. A message would copy it at each use."""

    first: Message
    chunk: bytes
    sha256: str
    """Of the file. It is worked out while the pieces come."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self.first, name)


def whole(pieces: Iterator[Any], kind: type[Message], declared_bytes: str | None) -> WholeUpload:
    first: Any = None
    content, digest = io.BytesIO(), hashlib.sha256()
    for piece in pieces:
        first = piece if first is None else first
        content.write(chunk := piece.chunk)
        digest.update(chunk)
        if content.tell() > MOST_FILE_BYTES:
            cause = f"the file is larger than the limit of {MOST_FILE_BYTES // 2**20} MB"
            raise Refused(cause, Place(first.file_name))
    # gRPC ends a broken stream as it ends a whole one. Only a further read raises if it was broken.
    next(pieces, None)
    if declared_bytes not in (None, str(content.tell())):
        raise Unavailable(
            f"{content.tell()} bytes came, which is not what {UPLOAD_BYTES_HEADER} says; try again"
        )
    first = kind() if first is None else first
    first.ClearField(CHUNK)
    return WholeUpload(first, content.getvalue(), digest.hexdigest())
