"""A run that is steered while it plays."""
from __future__ import annotations

import json
import queue
import socket
import threading
import time
import weakref
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import IO

from . import _options
from ._frames import Frame, read_frames
from ._messages import Error, SequenceWarning, warn
from ._options import Quantity, Vector
from ._process import Process

_REFUSED = "refused-command"


@dataclass(frozen=True)
class Answer:
    """Where a command has taken effect."""

    time_s: float
    block: int


class Run:
    """A sequence that is playing. Iterating gives its frames; use it in a with statement.

    A command takes effect at the next boundary, which the frames must reach first. So it returns a
    Future at once, whose result is an Answer or an Error. A refusal is a warning too.
    """

    def __init__(self, process: Process, address: str, has_frames: bool) -> None:
        self._process = process
        self._frames = read_frames(process) if has_frames else iter(())
        self._is_stopping = False
        self._socket = _connect(process, address)
        self._sending = threading.Lock()
        self._unanswered: queue.SimpleQueue[Future[Answer] | None] = queue.SimpleQueue()
        self._refusals: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._listener = threading.Thread(
            target=_listen, args=(self._socket.makefile("rb"), self._unanswered, self._refusals), daemon=True)
        self._listener.start()
        weakref.finalize(self, self._unanswered.put, None)

    def set(self, delays: Mapping[str, Quantity], at: Quantity | None = None) -> Future[Answer]:
        """Gives soft delays new values. at is the earliest time of the run for that."""
        return self._send("set", {name: _options.time(value) for name, value in delays.items()}, at)

    def pose(self, shift: Vector = "0,0,0", rotate: Vector = "z:0deg", at: Quantity | None = None) -> Future[Answer]:
        """Moves the blocks under PMC. It replaces the pose before it."""
        return self._send("pose", {"shift": _options.vector(shift, "m"), "rotate": _options.rotation(rotate)}, at)

    def pause(self, at: Quantity | None = None) -> Future[Answer]:
        return self._send("pause", True, at)

    def resume(self) -> Future[Answer]:
        return self._send("pause", False, None)

    def stop(self, at: Quantity | None = None) -> Future[Answer]:
        """Ends the run after the block that is playing, and ramps the gradients down."""
        self._is_stopping = True
        return self._send("stop", True, at)

    def _send(self, verb: str, value: object, at: Quantity | None) -> Future[Answer]:
        command = {verb: value} if at is None else {verb: value, "at": _options.time(at)}
        answer: Future[Answer] = Future()
        answer.set_running_or_notify_cancel()  # what is sent cannot be taken back
        with self._sending:
            try:
                self._socket.sendall(json.dumps(command).encode() + b"\n")
                self._unanswered.put(answer)
            except OSError:
                answer.set_exception(Error("the run is over", _REFUSED))
        return answer

    def __iter__(self) -> Iterator[Frame]:
        if not self._listener.is_alive():  # it is closed
            return
        try:
            for frame in self._frames:
                self._tell_refusals()
                yield frame
            self._process.finish()
        except GeneratorExit:  # another loop may go on from here
            raise
        except BaseException as error:
            self.close()
            if not (self._is_stopping and isinstance(error, Error) and error.kind == "stopped"):
                raise
        self.close()
        self._tell_refusals()

    def _tell_refusals(self) -> None:
        while not self._refusals.empty():
            warn(SequenceWarning(f"a command is refused: {self._refusals.get()}", _REFUSED))

    def wait(self) -> None:
        """Returns at the end of the run, and drops any frames until then."""
        for _ in self:
            pass

    def close(self) -> None:
        """Ends the run, if it still plays."""
        self._process.close()
        with self._sending:
            self._socket.close()
            self._unanswered.put(None)
        self._listener.join()

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _connect(process: Process, address: str) -> socket.socket:
    while process.is_running():
        connection = socket.socket(socket.AF_UNIX)
        if connection.connect_ex(address) == 0:
            return connection
        connection.close()
        time.sleep(0.002)
    process.finish()
    closed, other = socket.socketpair()  # a short run is over already, and has left its frames
    other.close()
    return closed


def _listen(
    answers: IO[bytes], unanswered: queue.SimpleQueue[Future[Answer] | None], refusals: queue.SimpleQueue[str],
) -> None:
    """Hands out the answers, which come in the order of the commands."""
    with answers:
        while future := unanswered.get():
            try:
                told = json.loads(answers.readline())
            except (OSError, ValueError):
                told = {"ok": False, "error": "the run is over"}
            if told["ok"]:
                future.set_result(Answer(float(told.get("time_s", 0)), told.get("block", 0)))
            else:
                refusals.put(told["error"])
                future.set_exception(Error(told["error"], _REFUSED))
