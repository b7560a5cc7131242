"""Reads pqrun's waveform stream, version 1, into numpy arrays.

    with open("waveforms.bin", "rb") as file:
        header = read_header(file)
        for frame in frames(file, header):
            print(frame.kind, frame.times, frame.samples)

As a program it sums a stream up: pqrun render seq.seq --out - | python3 pqwaves.py
docs/stream-format.md defines the stream.
"""

import json
import struct
import sys
from dataclasses import dataclass
from typing import BinaryIO, Iterator

import numpy as np

HEAD = struct.Struct("<BBHIqqII")
MAX_BODY = 256 * 1024
ABORT, END = 254, 255
# By kind: the name, the bytes before the samples, and the type of a sample.
KINDS = {
    1: ("block", 8, np.dtype([("label", "<u4"), ("value", "<i4")])),
    2: ("trigger", 8, np.dtype("<f4")),
    3: ("gradient", 0, np.dtype("<f4")),
    4: ("rf", 32, np.dtype("<c8")),
    5: ("adc", 24, np.dtype("<f4")),
}


class StreamError(Exception):
    """The stream is incomplete or damaged."""


@dataclass
class Header:
    fields: dict  # the JSON; label n is called fields["labels"][n - 1]
    size: int


@dataclass
class Frame:
    kind: str
    flags: int
    channel: int
    start: int  # ps
    step: int  # ps; the duration of a block or a trigger
    block: int
    prefix: bytes  # the body before the samples
    samples: np.ndarray  # Hz/m, Hz or rad; for a block the labels that change

    @property
    def times(self) -> np.ndarray:
        """The centres of the samples, in seconds."""
        return (self.start + (np.arange(len(self.samples)) + 0.5) * self.step) * 1e-12


def _read(file: BinaryIO, size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise StreamError("the stream is incomplete: it is cut short")
    return data


def read_header(file: BinaryIO) -> Header:
    magic, version, size = struct.unpack("<8sII", _read(file, 16))
    if magic != b"PQWAVES\n" or version != 1:
        raise StreamError("this is no waveform stream of version 1")
    return Header(json.loads(_read(file, size)), 16 + size)


def frames(file: BinaryIO, header: Header) -> Iterator[Frame]:
    """Yields the frames before the end frame. Raises StreamError unless the stream is whole."""
    seen, offset = 0, header.size
    while True:
        kind, flags, channel, size, start, step, count, block = HEAD.unpack(_read(file, HEAD.size))
        if size > MAX_BODY:
            raise StreamError(f"the stream is damaged at byte {offset}")
        body = _read(file, size)
        if kind == END and body == struct.pack("<QQ", seen, offset):
            return
        if kind == ABORT:
            raise StreamError(f"the stream is incomplete: it was aborted: {body[:count].decode(errors='replace')!r}")
        name, prefix, dtype = KINDS.get(kind, (None, 0, None))
        if kind >= 128 or name and prefix + count * dtype.itemsize > size:
            raise StreamError(f"the stream is damaged at byte {offset}")
        if name:
            yield Frame(name, flags, channel, start, step, block, body[:prefix], np.frombuffer(body, dtype, count, prefix))
        seen, offset = seen + 1, offset + HEAD.size + size


def main() -> None:
    blocks = end = rf = adc = 0
    area, energy = np.zeros(3), 0.0
    for f in frames(sys.stdin.buffer, read_header(sys.stdin.buffer)):
        if f.kind == "block":
            blocks, end = blocks + 1, f.start + f.step
        elif f.kind == "gradient":
            area[f.channel] += f.samples.sum(dtype=float) * f.step * 1e-12
        elif f.kind == "rf":
            rf, energy = rf + len(f.samples), energy + (abs(f.samples.astype(complex)) ** 2).sum() * f.step * 1e-12
        elif f.kind == "adc":
            adc += len(f.samples)
    print(f"{blocks} blocks in {end * 1e-12:g} s; {rf} RF and {adc} ADC samples; "
          f"areas {area[0]:.4f} {area[1]:.4f} {area[2]:.4f} 1/m; RF energy {energy:.3f} Hz^2 s")


if __name__ == "__main__":
    try:
        main()
    except StreamError as error:
        sys.exit(f"pqwaves: {error}")
