"""What a writer of a run's figures is, in a format that a regulation or a neighbour asks for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Generic

from gridledger_common.core.models import M
from gridledger_common.core.periods import ALWAYS, Period
from gridledger_common.core.records import Source
from gridledger_common.core.text import InputFile
from gridledger_common.engine.calculation import FigureRow


@dataclass(frozen=True)
class Computed:
    """One subject's stored figures, with the very inputs that the run read."""

    subject: str
    zone: tzinfo
    figures: list[FigureRow]
    inputs: Source
    held: Sequence[Period] = (ALWAYS,)
    """The time of the party that the file is for. The figures and inputs are only of that time."""
    made_at: datetime | None = None
    """When the run was made."""
    registry: Source | None = None
    """Master data as they now stand, for what the run did not read, such as a party's EIC."""


@dataclass(frozen=True)
class Report(Generic[M]):
    name: str
    calculation: str
    options: type[M]
    write: Callable[[Iterable[Computed], M], InputFile]
