"""The errors and the warnings of the program."""
from __future__ import annotations

import inspect
import warnings


class _Message(Exception):
    def __init__(self, text: str, kind: str = "", file: str = "", line: int = 0, block: int = 0) -> None:
        super().__init__(text)
        self.kind = kind
        self.file = file
        self.line = line or None
        self.block = block or None


class Error(_Message):
    """A file or an option is refused, or a run has failed.

    kind is a name such as "overrun". line and block count from 1, and are None where there is none.
    """


class SequenceWarning(_Message, UserWarning):
    """Something is irregular, but plays. It has the attributes of an Error."""


def warn(warning: SequenceWarning) -> None:
    """Warns at the caller's own line, however deep in this package the warning arises."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    warnings.warn(warning, stacklevel=level)
