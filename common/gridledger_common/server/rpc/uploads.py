"""An upload's pieces as one request."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from datetime import datetime
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from google.protobuf.message import Message

from gridledger_common.core.caching import cached_property
from gridledger_common.core.clock import Clock
from gridledger_common.core.errors import Place, Refused, Unavailable
from gridledger_common.core.text import MOST_FILE_BYTES
from gridledger_common.server.rpc.contracts import CHUNK, UPLOAD_BYTES_HEADER

# As much as one gRPC message, which is also read before its sender is known.
SMALL_UPLOAD_BYTES = 4 * 2**20


@dataclass(frozen=True)
class WholeUpload:
    """Reads as the first message, with all of the file as its chunk. It lasts as long as its call."""

    first: Message
    spooled: IO[bytes]
    size_bytes: int
    sha256: str
    """Of the file. It is worked out while the pieces come."""

    def stream(self) -> AbstractContextManager[IO[bytes]]:
        self.spooled.seek(0)
        return nullcontext(self.spooled)

    @cached_property
    def chunk(self) -> bytes:
        with self.stream() as stream:
            return stream.read()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.first, name)


class Upload:
    """An upload as it comes in. A large one waits for its turn on disk."""

    def __init__(self, pieces: Iterator[Any], kind: type[Message], clock: Clock) -> None:
        self.arrived_at: datetime | None = None
        """When its stream ended. Until then the sender could still choose what it holds."""
        self._pieces = pieces
        self._kind = kind
        self._clock = clock
        self._first: Any = None
        self._content = SpooledTemporaryFile(SMALL_UPLOAD_BYTES)  # noqa: SIM115
        self._digest = hashlib.sha256()

    @property
    def size_bytes(self) -> int:
        return self._content.tell()

    def close(self) -> None:
        self._content.close()

    def read_some(self) -> None:
        """All of a small upload, or that much more of a large one."""
        enough_bytes = self._content.tell() + SMALL_UPLOAD_BYTES
        for piece in self._pieces:
            self._first = piece if self._first is None else self._first
            self._content.write(chunk := piece.chunk)
            self._digest.update(chunk)
            if self._content.tell() > MOST_FILE_BYTES:
                cause = f"the file is larger than the limit of {MOST_FILE_BYTES // 2**20} MB"
                raise Refused(cause, Place(self._first.file_name))
            if self._content.tell() > enough_bytes:
                return
        self.arrived_at = self._clock()
        # gRPC ends a broken stream as it ends a whole one. Only a further read raises if it was broken.
        next(self._pieces, None)

    def read_rest(self, declared_bytes: str | None, hold_bytes: Callable[[int], None]) -> datetime:
        hold_bytes(held_bytes := self._content.tell())
        while self.arrived_at is None:
            self.read_some()
            hold_bytes(self._content.tell() - held_bytes)
            held_bytes = self._content.tell()
        if declared_bytes not in (None, str(held_bytes)):
            raise Unavailable(
                f"{held_bytes} bytes came, which is not what {UPLOAD_BYTES_HEADER} says; try again"
            )
        return self.arrived_at

    def whole(self) -> WholeUpload:
        first = self._kind() if self._first is None else self._first
        first.ClearField(CHUNK)
        return WholeUpload(first, self._content, self.size_bytes, self._digest.hexdigest())
