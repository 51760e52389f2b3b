"""The folders of hourly files on a plant's server, whichever protocol reaches them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from datetime import UTC, date, datetime

TIMEOUT_SECONDS = 30
TIME_FORMAT = "%Y%m%d%H%M%S"
_LONGEST_ERROR = 300


class Tree(ABC):
    """Paths start from the server's `folder`. A folder that is absent or withheld has no names."""

    def __init__(self) -> None:
        self.withheld: dict[str, str] = {}
        """The folders that the server would not list, with its words."""

    @abstractmethod
    def names(self, folder: str) -> list[str]: ...

    @abstractmethod
    def signatures(self, folder: str) -> dict[str, str]:
        """Each file's size and time, by its name."""

    @abstractmethod
    def content(self, path: str) -> bytes:
        """One byte past the limit of an hour's file is enough for the reader to refuse it."""

    def days(self, number: int, since: date) -> Iterator[tuple[date, str]]:
        """The days' folders of a unit."""

        def numbered(folder: str, digits: int) -> list[str]:
            return sorted(
                name
                for name in self.names(folder)
                if len(name) == digits and name.isascii() and name.isdigit()
            )

        unit = f"{number:02}"
        for year in (folder for folder in numbered(unit, 4) if int(folder) >= since.year):
            for month in (
                folder for folder in numbered(f"{unit}/{year}", 2) if f"{year}{folder}" >= f"{since:%Y%m}"
            ):
                for day_folder in numbered(f"{unit}/{year}/{month}", 2):
                    try:
                        day = date(int(year), int(month), int(day_folder))
                    except ValueError:
                        continue
                    if day >= since:
                        yield day, f"{unit}/{year}/{month}/{day_folder}"


def modified_at(signature: str) -> datetime | None:
    """The time in a file's signature, which RFC 3659 gives in UTC, if the server told it."""
    try:
        return datetime.strptime(signature.split(" ")[1].partition(".")[0], TIME_FORMAT).replace(tzinfo=UTC)
    except ValueError:
        return None


def one_line(error: object) -> str:
    return "".join(character if character.isprintable() else " " for character in str(error)[:_LONGEST_ERROR])
