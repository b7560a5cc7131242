"""The frames of the waveform stream."""
from __future__ import annotations

import json
import struct
from collections.abc import Generator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ._process import Process

_PREAMBLE = struct.Struct("<12xI")
_HEAD = struct.Struct("<BBHIqqII")
_BLOCK, _TRIGGER, _GRADIENT, _RF, _ADC, _END = 1, 2, 3, 4, 5, 255
_CONTINUED = 1
_NO_SAMPLES: NDArray[np.float32] = np.empty(0, np.float32)


@dataclass(eq=False, slots=True)
class Frame:
    """A block, a trigger, or some samples of one channel."""

    kind: str  # "block", "trigger", "wait", "gradient", "rf" or "adc"
    block: int  # its position in the file, from 1
    channel: int  # the axis from 0, the transmit channel, or the trigger's channel
    start: float  # s
    step: float  # s: from sample to sample, or the duration of a block or a trigger
    # Hz/m, Hz, or the receiver's phase in rad
    samples: NDArray[np.float32] | NDArray[np.complex64] = field(default_factory=lambda: _NO_SAMPLES)
    labels: dict[str, int] = field(default_factory=dict)  # of a block: those that change
    frequency: float = 0  # Hz: the offset of a pulse or a readout
    phase: float = 0  # rad
    continued: bool = False  # the pulse or the readout has samples in an earlier frame

    @property
    def t(self) -> NDArray[np.float64]:
        """The centres of the samples, in s."""
        return self.start + (np.arange(len(self.samples), dtype=np.float64) + 0.5) * self.step


def read_frames(process: Process) -> Generator[Frame, None, None]:
    """Yields the frames that a process writes, and raises its error if they are not whole."""
    (size,) = _PREAMBLE.unpack(process.read(_PREAMBLE.size))
    names = json.loads(process.read(size))["labels"]
    process.tell()  # the warnings of the preflight come before any sample
    while True:
        kind, flags, channel, size, start, step, count, block = _HEAD.unpack(process.read(_HEAD.size))
        body = process.read(size)
        frame = Frame("", block, channel, start / 1e12, step / 1e12)
        if kind == _END:
            process.finish()
            return
        if kind == _BLOCK:
            frame.kind = "block"
            frame.labels = {names[number - 1]: value for number, value in struct.iter_unpack("<Ii", body[8:])}
        elif kind == _TRIGGER:
            frame.kind = "wait" if body[0] == 2 else "trigger"
        elif kind == _GRADIENT:
            frame.kind = "gradient"
            frame.samples = np.frombuffer(body, np.float32, count)
        elif kind == _RF:
            frame.kind = "rf"
            frame.samples = np.frombuffer(body, np.complex64, count, 32)
        elif kind == _ADC:
            frame.kind = "adc"
            frame.samples = np.frombuffer(body, np.float32, count, 24)
        else:  # a record of a command, or an abort, whose reason the process tells
            continue

        if kind in (_RF, _ADC):
            frame.frequency, frame.phase = struct.unpack_from("<dd", body)
            frame.continued = bool(flags & _CONTINUED)
        yield frame
