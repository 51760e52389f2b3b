"""The files and the plain body in Outlook's winmail.dat (MS-OXTNEF).

The library tnefparse takes a stream that is cut short for a whole one, which would lose a layout.
"""

import io
from collections.abc import Iterator

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import InputFile

SIGNATURE = bytes.fromhex("789f3e22")
MOST_ATTRIBUTES = 10_000

_BODY, _ATTACHED_FILE, _ATTACHMENT_PROPERTIES = 0x800C, 0x800F, 0x9005
_FILE_PROPERTY, _FIRST_NAMED_PROPERTY = 0x3701, 0x8000
_BINARY, _SEVERAL_VALUES = 0x102, 0x1000
_TYPES_WITH_LENGTH = (0x0D, 0x1E, 0x1F, _BINARY)
# By a property's type. The others take four bytes.
_VALUE_BYTES = {0x05: 8, 0x06: 8, 0x07: 8, 0x14: 8, 0x40: 8, 0x48: 16}
_GUID_BYTES = 16


class _Stream(io.BytesIO):
    def take(self, count: int) -> bytes:
        if len(taken := self.read(count)) < count:
            raise ValueError("it is cut short")
        return taken

    def number(self, size: int = 4) -> int:
        return int.from_bytes(self.take(size), "little")

    def padded(self) -> bytes:
        """A length, that many bytes, and filling up to a multiple of four."""
        value = self.take(self.number())
        self.read(-len(value) % 4)
        return value


def files_in(file: InputFile) -> list[InputFile]:
    try:
        contents = list(_contents(file.content))
    except ValueError as error:
        cause = f"winmail.dat cannot be read, as {error}; ask for the mail in plain text"
        raise Refused(cause, file.place()) from None
    return [InputFile(f"{file.name}/file {number}", content) for number, content in enumerate(contents, 1)]


def _contents(content: bytes) -> Iterator[bytes]:
    # Some writers end the stream with a line break.
    stream, end = _Stream(content), len(content.rstrip(b"\r\n\0"))
    stream.take(len(SIGNATURE) + 2)
    for _ in range(MOST_ATTRIBUTES):
        if stream.tell() >= end:
            return
        _level, name, _type = stream.number(1), stream.number(2), stream.number(2)
        data, checksum = stream.take(stream.number()), stream.number(2)
        if name == _ATTACHMENT_PROPERTIES:
            # Real streams are met with a wrong checksum here.
            yield from _file_among_properties(data)
        elif name in (_BODY, _ATTACHED_FILE):
            if sum(data) % 2**16 != checksum:
                raise ValueError("a checksum is wrong")
            yield data
    raise ValueError(f"it has more than the limit of {MOST_ATTRIBUTES:,} attributes")


def _file_among_properties(data: bytes) -> Iterator[bytes]:
    stream = _Stream(data)
    for _ in range(stream.number()):
        flagged_type, name = stream.number(2), stream.number(2)
        if name >= _FIRST_NAMED_PROPERTY:
            stream.take(_GUID_BYTES)
            if stream.number():
                stream.padded()  # It is named by a text,
            else:
                stream.number()  # or by a number.
        kind = flagged_type & ~_SEVERAL_VALUES
        has_length = kind in _TYPES_WITH_LENGTH
        for _ in range(stream.number() if has_length or flagged_type & _SEVERAL_VALUES else 1):
            value = stream.padded() if has_length else stream.take(_VALUE_BYTES.get(kind, 4))
            if (name, kind) == (_FILE_PROPERTY, _BINARY):
                yield value
                return
