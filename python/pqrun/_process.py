"""Running the program, and leaving nothing of it behind."""
from __future__ import annotations

import contextlib
import functools
import importlib.metadata
import io
import json
import os
import shutil
import subprocess
import tempfile
import weakref
from pathlib import Path

from ._messages import Error, SequenceWarning, warn

# After the first signal a scan waits for its console, and brings that to rest. After
# the second it only writes the readouts that it has.
_SECONDS_AFTER_SIGNALS = (90, 30)


@functools.cache
def _program() -> str:
    """Returns the program that came with this package, whether or not it is on the PATH."""
    name = "pqrun.exe" if os.name == "nt" else "pqrun"
    places = [Path(__file__).parent.parent / "bin" / name]  # after pip install --target
    with contextlib.suppress(importlib.metadata.PackageNotFoundError):
        places += [Path(file.locate()) for file in importlib.metadata.files("pqrun") or [] if file.name == name]
    found = next((str(place) for place in places if place.is_file()), None) or shutil.which(name)
    if not found:
        raise Error("the pqrun program is neither installed with this package nor on the PATH")
    return found


class Process:
    """One call of the program, with a temporary folder. Both go when it is closed, dropped, or Python ends."""

    def __init__(self) -> None:
        self._cleanups = contextlib.ExitStack()
        self.close = weakref.finalize(self, self._cleanups.close)
        self.folder = Path(self._cleanups.enter_context(tempfile.TemporaryDirectory(prefix="pqrun-")))
        self.advice: dict[str, str] = {}  # by the kind of an error: a line to add to it
        self._error: Error | None = None
        self._was_stopped = False

    def __enter__(self) -> Process:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, words: list[str], source: str | bytes | None) -> None:
        """Starts a command on a path, on content, or on no sequence."""
        file = [] if source is None else ["--", source if isinstance(source, str) else "-"]
        content = self.folder / "content"
        content.write_bytes(source if isinstance(source, bytes) else b"")
        # Files never make the program wait, as pipes would.
        messages = self.folder / "messages"
        environment = {**os.environ, "PQRUN_MESSAGES": "json", "PQRUN_CALLER": "python", "PQRUN_TABLE": "after-json"}
        with content.open("rb") as stdin, messages.open("wb") as stderr:
            self._messages = self._cleanups.enter_context(messages.open("rb"))
            self._child = subprocess.Popen(
                [_program(), *words, *file],
                stdin=stdin, stdout=subprocess.PIPE, stderr=stderr, env=environment)
            self._cleanups.callback(_end, self._child)
        assert isinstance(self._child.stdout, io.BufferedReader)
        self.output = self._child.stdout

    def read(self, size: int) -> bytes:
        """Returns a number of bytes of the output. If there are fewer, it raises the error that explains why."""
        content = self.output.read(size)
        if len(content) < size:
            self._fail_short()
        return content

    def read_into(self, room: memoryview) -> None:
        """Does what read does, without copying the bytes."""
        if self.output.readinto(room) < room.nbytes:
            self._fail_short()

    def _fail_short(self) -> None:
        self.finish()
        raise Error("the output of pqrun is cut short")

    def is_running(self) -> bool:
        return self._child.poll() is None

    def tell(self) -> None:
        """Gives the warnings that have come so far."""
        for line in self._messages.readlines():
            if not line.endswith(b"\n"):
                self._messages.seek(-len(line), io.SEEK_CUR)
            elif not line.startswith(b"{"):  # such as a crash
                self._error = self._error or Error(line.decode(errors="replace").strip())
            else:
                told = json.loads(line)
                # The caller knows a temporary file only as the keyword that it was written for.
                text, file = (told[key].replace(f"{self.folder}{os.sep}", "") for key in ("text", "file"))
                if told["kind"] in self.advice:
                    text += "\n" + self.advice[told["kind"]]
                fields = text, told["kind"], file, told["line"], told["block"]
                if told["severity"] == "warning":
                    self._was_stopped = self._was_stopped or told["kind"] == "stopped"
                    warn(SequenceWarning(*fields))
                else:
                    self._error = Error(*fields)

    def finish(self, may_fail: bool = False) -> None:
        """Waits for the program, and raises its error. may_fail allows a failure that its output explains."""
        code = self._child.wait()
        self.tell()
        is_explained = may_fail or self._was_stopped and not self._error
        if code != 0 and not (is_explained and code == 1):
            raise self._error or Error(f"pqrun has ended with the code {code}")


def _end(child: subprocess.Popen[bytes]) -> None:
    try:
        for seconds in _SECONDS_AFTER_SIGNALS:
            child.terminate()
            if child.stdout:
                child.stdout.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(seconds)
    finally:
        child.kill()
        child.wait()
