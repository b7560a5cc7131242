"""Making a Sequence of what a user has."""
from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import Protocol

from ._options import FileName, Quantity, existing, time
from ._origin import Origin
from ._process import Process
from ._sequence import Sequence
from ._system import Profile, System, is_opts


class Writable(Protocol):
    """What writes itself as a Pulseq file, as a Sequence of PyPulseq does."""

    def write(self, name: str, /) -> object: ...


def open(source: FileName | bytes | Writable, system: System | None = None) -> Sequence:
    """Takes a file of any version, its bytes, or a Sequence of PyPulseq.

    system describes the scanner: the name of a profile, an Opts of PyPulseq, or a dict. Without it,
    a Sequence of PyPulseq brings its own limits, rasters, dead times and field.

    A file is read anew by each method, which raises an Error if it is refused. A Sequence of PyPulseq
    is copied now: open it again after you have changed it.
    """
    profile = Profile.of(system)
    if isinstance(source, (str, os.PathLike)):
        return _sequence(existing(source), profile, Origin())
    if isinstance(source, (bytes, bytearray, memoryview)):
        return _sequence(bytes(source), profile, Origin())
    if not hasattr(source, "write") or hasattr(source, "read") and hasattr(source, "closed"):
        raise TypeError(f"give the name of a file, its bytes or a Sequence of PyPulseq, not a {type(source).__name__}")

    own_system = getattr(source, "system", None)
    if system is None and is_opts(own_system):
        profile = Profile.of(own_system, came_with_sequence=True)
    with tempfile.TemporaryDirectory(prefix="pqrun-") as folder:
        written = Path(folder, "sequence.seq")
        source.write(str(written))
        return _sequence(written.read_bytes(), profile, Origin(source))


def _sequence(source: str | bytes, profile: Profile, origin: Origin) -> Sequence:
    sequence = Sequence(source, None)
    sequence._profile = profile
    sequence._origin = origin
    return sequence


def rest(server: str, system: System, *, shims: bool = True, timeout: Quantity | None = None) -> None:
    """Shuts the gates of the MaRCoS console at "host:port", and takes RF to zero and the gradients to their shims."""
    with Process() as process:
        words = ["rest", f"--server={server}", *Profile.of(system).flags(process.folder), f"--no-shims={not shims}"]
        process.start(words if timeout is None else [*words, f"--timeout={time(timeout)}"], None)
        process.finish()
