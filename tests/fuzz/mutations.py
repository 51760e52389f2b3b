"""Seeded changes to a good file: what a bad disk, a careless editor or a wrong export would make of it."""

import gzip
import io
import re
import zipfile

from gridledger_common.core.text import InputFile

NUMBERS = [
    *["0", "-1", "1", "24", "25", "60", "100", "3600", "65536", "999999", "-999999", "0.000001", "0.0000001"],
    *[
        "2147483647",
        "2147483648",
        "9223372036854775808",
        "9" * 18,
        "9" * 19,
        "9" * 5000,
        "0." + "0" * 23 + "1",
    ],
    *[
        "1e17",
        "1e999",
        "1e-999",
        "1E99999999999999999999",
        "-0",
        "+1",
        "1,234",
        "1.234,5",
        "1 234",
        ".",
        "0x10",
    ],
    *["NaN", "sNaN", "Infinity", "1_0", "²", "٣", "１２", "1/0", "0/1", "5%"],
]
TIMES = [
    *["1900-01-01", "2299-12-31", "0001-01-01T00:00+14:00", "9999-12-31T24:00", "2299-12-31T24:00-23:59"],
    *["2024-03-31 03:30", "2024-10-27 03:30", "2014-10-26 01:30", "2024-02-30", "2024-09-01T23:59:60Z"],
    *[
        "2024-09-01T00:00:00.999999+05:45",
        "2024-09-01T00:00+99:99",
        "01/02/24",
        "1 Sep 99999999999",
        "Sep 1 1",
    ],
    *["24:00", "12:00 AM", "45536.5", "1725148800000", "19000101", "1900-01", "2299-12", "1900", "2299"],
]
WORDS = [
    *[
        "",
        " ",
        "null",
        "true",
        "так",
        "x" * 5000,
        "\x00",
        "\x1b[2J",
        "\u2028",
        "\ufeff",
        "😀",
        "İß",
        "../..",
        "%s{0}",
    ],
    *[
        "[]",
        "{}",
        "[[1]]",
        "[null]",
        "{a: 1}",
        "{null: 1}",
        "*a",
        "&a",
        "!!binary x",
        "<<",
        '"\\0"',
        '"\\ud800"',
    ],
    *["=1+1", "'", '"', "#", "Europe", "UTC", "meta", "<a/>", "&#0;", "((//", "==))"],
]
VALUES = [*NUMBERS, *TIMES, *WORDS]
_MARKS = [*",;:.-+ \t\r\n\"'()[]{}<>=/\\#|0", "\r\n", "\x00"]
_TOKEN = re.compile(rb"\d{4}-\d\d-\d\d(?:[T ][\d:]+(?:Z|[+-][\d:]+)?)?|\d+(?:\.\d+)?|[\w-]+")
_ENCODINGS = ["utf-16", "utf-16-be", "utf-32", "cp1251", "utf-8-sig"]
_LONG_RUN = 60_000


def value_like(text, random):
    """Mostly an awkward value of the same sort, so that it gets past the first check."""
    if random.random() < 0.3:
        return random.choice(VALUES)
    if re.match(r"\d{4}-\d\d", text):
        return random.choice(TIMES)
    return random.choice(NUMBERS if re.match(r"-?\d", text) else WORDS)


def _stretch(content, random):
    start = random.randrange(len(content) + 1)
    return start, min(len(content), start + random.choice([1, 1, 2, 4, 16, 200]))


def _change_token(content, random):
    if not (tokens := list(_TOKEN.finditer(content))):
        return content
    token = random.choice(tokens)
    new = (
        random.choice(tokens)[0] if random.random() < 0.2 else value_like(token[0].decode(), random).encode()
    )
    if random.random() < 0.15 and content.count(token[0]) * len(new) < _LONG_RUN:
        return content.replace(token[0], new)
    return content[: token.start()] + new + content[token.end() :]


def _change_digit(content, random):
    if not (digits := [match.start() for match in re.finditer(rb"\d", content)]):
        return content
    at = random.choice(digits)
    return content[:at] + b"%d" % random.randrange(10) + content[at + 1 :]


def _change_lines(content, random):
    lines = content.splitlines(keepends=True) or [b""]
    one, other = random.randrange(len(lines)), random.randrange(len(lines))
    match random.randrange(5):
        case 0:
            del lines[one]
        case 1:
            lines.insert(other, lines[one])
        case 2:
            lines[one], lines[other] = lines[other], lines[one]
        case 3:
            lines = lines[: random.choice([1, 2, one])]
        case _:
            lines[1:] = reversed(lines[1:])
    return b"".join(lines)


def _change_bytes(content, random):
    start, end = _stretch(content, random)
    count = end - start
    new = random.choice([random.randbytes(count), b"\xff" * count, bytes(count), b"", content[start:end] * 2])
    return content[:start] + new + content[end:]


def _add_mark(content, random):
    at = random.choice([0, len(content), *(random.randrange(len(content) + 1) for _ in range(6))])
    count = _LONG_RUN if random.random() < 0.15 else random.choice([1, 1, 2])
    return content[:at] + random.choice(_MARKS).encode() * count + content[at + random.randrange(2) :]


def _cut_short(content, random):
    return content[: random.randrange(len(content) + 1)]


def _save_otherwise(content, random):
    if random.random() < 0.5:
        return content.decode(errors="replace").encode(random.choice(_ENCODINGS), "replace")
    return content.replace(*(random.choice(_MARKS).encode() for _ in range(2)))


_CHANGES = [
    *[_change_token] * 8,
    *[_change_digit, _change_lines, _add_mark] * 2,
    *[_change_bytes, _cut_short, _save_otherwise],
]


def zipped(members, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name), member, method, compresslevel=1)
    return content.getvalue()


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _change_member(content, random):
    """Inside a zip, where the checksum would stop a change from outside."""
    members = members_of(content)
    name = random.choices(list(members), [5 if "sheet" in each else 1 for each in members])[0]
    match random.randrange(10):
        case 0:
            del members[name]
        case 1:
            members[_change_digit(name.encode(), random).decode()] = members[name]
        case 2:
            members[_change_token(name.encode(), random).decode(errors="replace")[:200]] = members.pop(name)
        case _:
            members[name] = mutated_bytes(members[name], random)
    return zipped(members)


def mutated_bytes(content, random):
    if content.startswith(b"PK\x03\x04"):
        return (_change_member if random.random() < 0.7 else _change_bytes)(content, random)
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        content = random.choice(_CHANGES)(content, random)
    return content


def mutated(file, random):
    if random.random() < 0.94:
        return InputFile(file.name, mutated_bytes(file.content, random))
    suffix, packed = random.choice(
        [(".gz", gzip.compress(file.content, mtime=0)), (".zip", zipped({file.name: file.content}))]
    )
    return InputFile(file.name + suffix, _change_bytes(packed, random))


def mutated_tree(tree, random):
    """Nested fields and lists with one value changed, repeated or gone."""
    if not isinstance(tree, dict | list) or not tree:
        return value_like(str(tree), random)
    changed = dict(tree) if isinstance(tree, dict) else list(tree)
    place = random.choice(list(tree) if isinstance(tree, dict) else range(len(tree)))
    if random.random() < 0.1:
        del changed[place]
    elif isinstance(tree, list) and random.random() < 0.1:
        changed.append(mutated_tree(tree[place], random))
    else:
        changed[place] = mutated_tree(tree[place], random)
    return changed
