"""The Sequence of PyPulseq that a copy was made from."""
from __future__ import annotations

import contextlib
import weakref
from collections.abc import Sized

from ._messages import SequenceWarning, warn


class Origin:
    """Warns if a sequence has gained or lost blocks since pqrun.open copied it. It does not keep that alive."""

    def __init__(self, sequence: object = None) -> None:
        self._blocks = _count_blocks(sequence)
        self._sequence: weakref.ref[object] | None = None
        with contextlib.suppress(TypeError):  # not every object allows a weak reference
            self._sequence = weakref.ref(sequence)

    def __reduce__(self) -> tuple[type[Origin], tuple[()]]:
        return Origin, ()  # another process has only the copy

    def warn_if_changed(self) -> None:
        blocks = _count_blocks(self._sequence()) if self._sequence else None
        if blocks is not None and blocks != self._blocks:
            warn(SequenceWarning(
                f"pqrun.open copied the sequence when it had {self._blocks} blocks, and it has {blocks} now: "
                "open it again to have the change", "stale-copy"))


def _count_blocks(sequence: object) -> int | None:
    blocks = getattr(sequence, "block_events", None)
    return len(blocks) if isinstance(blocks, Sized) else None
