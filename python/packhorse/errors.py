"""What the library raises and warns of."""

from __future__ import annotations

import inspect
import os
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from packhorse.result import Result


class Error(Exception):
    """The base of the library's errors."""

    # Subclasses hand all their arguments to this class, so that they survive pickling between processes.
    def __str__(self) -> str:
        return str(self.args[0])


class InputError(Error, ValueError):
    """Input that is refused. `field` is a keyword or a path into one, such as `items[3].size`, with indexes from 0."""

    def __init__(self, field: str, cause: str) -> None:
        super().__init__(field, cause)
        self.field, self.cause = field, cause

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}"


class ServiceError(Error):
    """A call that failed. `code` is gRPC's, such as `UNAUTHENTICATED`, and `reason` the service's, if it gave one."""

    def __init__(self, message: str, code: str, reason: str = "") -> None:
        super().__init__(message, code, reason)
        self.code, self.reason = code, reason


class JobFailed(Error):
    """A job whose attempts all failed, or whose deadline came before a plan. `result` has its best plan, if any."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result


class ProblemWarning(UserWarning):
    """Something that was given and has no effect, or that may have been misread."""


def warn(message: str) -> None:
    """Points at the line that called the library."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ProblemWarning, stacklevel=level)
