"""Small members are read without zipfile, and must come out as it gives them."""

import random
import zipfile

import pytest

from gridledger_common.core.errors import Refused
from gridledger_common.core.text import PIECE_BYTES, InputFile
from gridledger_common.files.archives import unpacked
from tests.fuzz.mutations import zipped

METHODS = pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
TURNS = pytest.mark.parametrize("in_turn", [False, True], ids=["at once", "in turn"])


def contents(packed, in_turn):
    files = unpacked(InputFile("given.zip", packed), lambda name: in_turn and name != "given.zip")
    return [each.loaded().content for each in files]


@METHODS
@TURNS
@pytest.mark.parametrize(
    ("before", "comment"), [(b"", b""), (b"", b"saved on Monday"), (b"PK\3\4 stub", b"")]
)
def test_members_of_any_size_come_out_whole(method, in_turn, before, comment):
    sizes = (0, 1, PIECE_BYTES - 500, PIECE_BYTES, PIECE_BYTES + 1)
    members = {f"{size}.bin": random.Random(size).randbytes(size) for size in sizes}
    packed = before + zipped(members, method)[:-2] + len(comment).to_bytes(2, "little") + comment
    assert contents(packed, in_turn) == list(members.values())


@METHODS
@TURNS
def test_with_any_wrong_byte_a_member_is_whole_or_the_archive_is_refused(method, in_turn):
    text = b"0;3000;240;240;1;\n" * 3
    packed, outcomes = zipped({"a.txt": text}, method), set()
    for at in range(4, len(packed)):
        for bits in (1, 255):
            try:
                outcomes.update(
                    contents(packed[:at] + bytes([packed[at] ^ bits]) + packed[at + 1 :], in_turn)
                )
            except Refused as error:
                outcomes.add(error.faults[0].place.file.partition("/")[0])
    assert outcomes == {text, "given.zip"}
