"""A list of quantities that is kept as one text, and turned into numbers only when they are needed.

The text has each value as `quantity_text` writes it, or `-` for a missing one, with a space between them.
The store keeps that text, and the API shows a list.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, overload

from pydantic import PlainSerializer, SerializationInfo, ValidatorFunctionWrapHandler, WrapValidator

from gridledger_common.core.fields import Quantity
from gridledger_common.core.quantities import MOST_DECIMAL_PLACES, MOST_WHOLE_DIGITS, quantity_text

MISSING = "-"
FOR_THE_STORE = "for_the_store"
"""The context of a dump in which lists stay as text."""

_WHOLE = rf"(?:0|[1-9][0-9]{{0,{MOST_WHOLE_DIGITS - 1}}}+)"
_PLAIN = re.compile(rf"(?:(?:-?{_WHOLE}(?:\.[0-9]{{1,{MOST_DECIMAL_PLACES}}}+)?|-) )*+")
_ALPHABET = re.compile(r"[-0-9. ]*")

Values = tuple[Decimal | None, ...]


class QuantityList(Sequence[Decimal | None]):
    __slots__ = ("_values", "text")

    def __init__(self, text: str) -> None:
        self.text = text
        self._values: Values | None = None

    @classmethod
    def from_plain(cls, words: Sequence[str]) -> "QuantityList | None":
        """None unless each word is `-`, or a number in digits with at most a minus and a point."""
        text = " ".join(words)
        return cls.from_plain_text(text) if text.count(" ") == len(words) - 1 else None

    @classmethod
    def from_plain_text(cls, text: str) -> "QuantityList | None":
        """The same for words with one space between them."""
        text += " "
        if not _PLAIN.fullmatch(text):
            return None
        if "." in text and "0 " in text:
            # Each piece but the last ends with a number that has lost a final zero.
            *pieces, rest = text.split("0 ")
            trimmed = [
                piece.rstrip("0").removesuffix(".") if piece.rfind(".") > piece.rfind(" ") else f"{piece}0"
                for piece in pieces
            ]
            text = " ".join([*trimmed, rest])
        return cls(text.replace("-0 ", "0 ")[:-1])

    @classmethod
    def of(cls, values: Iterable[Decimal | None]) -> "QuantityList":
        if isinstance(values, QuantityList):
            return values
        listed = list(values)
        text = " ".join(map(str, listed)).replace("None", MISSING)
        # Only an exponent needs each value to be written by itself.
        return cls.from_plain_text(text) or cls(
            " ".join([MISSING if value is None else quantity_text(value) for value in listed])
        )

    @property
    def has_gaps(self) -> bool:
        return f"{MISSING} " in self.text or self.text.endswith(MISSING)

    @property
    def values(self) -> Values:
        if self._values is None:
            words = self.text.split()
            try:
                if self.has_gaps:
                    self._values = tuple(None if word == MISSING else Decimal(word) for word in words)
                elif not self.text.strip("0 "):  # An idle channel.
                    self._values = (Decimal(0),) * len(words)
                else:
                    self._values = tuple(map(Decimal, words))
            except InvalidOperation:
                raise ValueError(f"{self.text[:40]!r} is not a list of numbers") from None
        return self._values

    def total(self) -> Decimal | None:
        """The sum, unless a value is missing."""
        return None if self.has_gaps else sum(map(Decimal, self.text.split()), Decimal(0))

    def words(self) -> Sequence[str | None]:
        words = self.text.split()
        return [None if word == MISSING else word for word in words] if self.has_gaps else words

    def __len__(self) -> int:
        return self.text.count(" ") + 1 if self.text else 0

    def __iter__(self) -> Iterator[Decimal | None]:
        return iter(self.values)

    @overload
    def __getitem__(self, index: int) -> Decimal | None: ...

    @overload
    def __getitem__(self, index: slice) -> Values: ...

    def __getitem__(self, index: int | slice) -> Decimal | Values | None:
        return self.values[index]

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, QuantityList) else self.values == other

    def __hash__(self) -> int:
        return hash(self.values)

    def __repr__(self) -> str:
        return f"QuantityList({self.text!r})"


def _validated(given: Any, one_by_one: ValidatorFunctionWrapHandler) -> QuantityList:
    if isinstance(given, QuantityList):
        return given
    # What people type arrives as a list, so a lone text is the store's.
    if isinstance(given, str) and _ALPHABET.fullmatch(given):
        return QuantityList(given)
    if isinstance(given, list | tuple) and set(map(type, given)) <= {str, Decimal, type(None)}:
        words = [MISSING if number is None else str(number) for number in given]
        typed_a_dash = (
            words.count(MISSING) > sum(number is None for number in given) if MISSING in words else False
        )
        if not typed_a_dash and (plain := QuantityList.from_plain(words)):
            return plain
    return QuantityList.of(one_by_one(given))


def _dumped(values: Sequence[Decimal | None], info: SerializationInfo) -> Any:
    listed = QuantityList.of(values)
    if not info.mode_is_json():
        return listed
    return listed.text if info.context == FOR_THE_STORE else listed.words()


Quantities = Annotated[Sequence[Quantity | None], WrapValidator(_validated), PlainSerializer(_dumped)]
"""The field type for a series of values, such as a day's half-hours."""
