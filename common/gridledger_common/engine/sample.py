"""What a service adds to the demo. Each has a module `sample` with a function `sample() -> Sample`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from gridledger_common.core.text import InputFile


@dataclass(frozen=True)
class Upload:
    file: InputFile
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Sample:
    title: str
    market: str
    master_data: InputFile
    """Its parties and assets, for the registry. The markets themselves are the registry's own sample."""
    uploads: tuple[Upload, ...]
    """Generated the same each time, so that a second demo on the same folder changes nothing."""
    calculation: str
    period: str
    shown: tuple[str, ...]
    """The names of the figures that the demo prints."""
    explained: str = ""
    """The key of a figure whose explanation it prints too."""
    closed: tuple[str, str] | None = None
    """A calculation and a month that the demo closes, and whose amounts it prints."""
