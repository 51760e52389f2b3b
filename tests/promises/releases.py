"""What each release published and stored. A release's folder never changes once it is out."""

import json
import lzma
from pathlib import Path

import numpy as np
import pytest

from gridledger_common.series.blocks import MISSING

FOLDER = Path(__file__).parent / "releases"
CORRECTED = Path(__file__).parent / "corrected" / "0.1.0"
"""What release 0.1.0 published by rules that have since been corrected, with its inputs."""
PRINTED = Path(__file__).parent / "printed"
"""The text of the PDFs that release 0.1.0 gave for its stored statements. Its own folder has none."""
each_release = pytest.mark.parametrize("release", sorted(FOLDER.glob("*")), ids=lambda folder: folder.name)

_ROWS = np.arange(3600, dtype=np.int64)
# What the stored block holds: a column for each way of packing one.
SERIES = {
    "constant": np.full(3600, 240_000_000),
    "stepped": 50_000_000 + 1000 * (_ROWS * 7 % 41 - 20),
    "wide": (_ROWS * 2_654_435_761 % 2**32 - 2**31) * 1_000_003 + _ROWS % 2,
    "with_gaps": np.where(_ROWS % 100 < 3, MISSING, -_ROWS * _ROWS),
    "empty": np.full(3600, MISSING),
}


def load(release, name):
    return json.loads(lzma.decompress((release / f"{name}.json.xz").read_bytes()))


def save(release, name, content):
    (release / f"{name}.json.xz").write_bytes(lzma.compress(json.dumps(content, ensure_ascii=False).encode()))


def losses(stored, present, at=""):
    """Where `present` no longer says what `stored` did. It may say more, in new fields."""
    if isinstance(stored, dict) and isinstance(present, dict):
        for name, value in stored.items():
            yield from losses(value, present.get(name, "nothing"), f"{at}.{name}")
    elif isinstance(stored, list) and isinstance(present, list) and len(stored) == len(present):
        for index, pair in enumerate(zip(stored, present, strict=True)):
            yield from losses(*pair, f"{at}[{index}]")
    elif stored != present:
        yield f"{at} was {str(stored)[:200]}, and is {str(present)[:200]}"
