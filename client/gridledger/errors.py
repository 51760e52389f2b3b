"""The error that the client raises."""

from typing import Any


class ApiError(Exception):
    """A refusal. `faults` name each cause with its file, sheet, line and field."""

    def __init__(self, status: int, detail: str, faults: list[Any] | None = None, code: str = "") -> None:
        super().__init__(detail)
        self.status = status
        """The HTTP status, or 0 if there was no reply or a job failed."""
        self.code = code
        """Such as refused, not_found, conflict or not_ready."""
        self.faults = faults or []
