#!/usr/bin/env python3
"""Makes a picture of the first slice of a 2D scan in an MRD stream, with numpy alone.

    python3 reconstruct.py data.mrd image.pgm

It sums over the trajectory, which suits any small scan. It does not weight by density, so a
radial or spiral one comes out blurred.
"""
from __future__ import annotations

import struct
import sys
from collections.abc import Iterator
from typing import BinaryIO
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

HEADER, ACQUISITION = 3, 1008
NOISE_OR_NAVIGATOR = 1 << 18 | 1 << 22


def read_header(stream: BinaryIO) -> ElementTree.Element:
    message, length = struct.unpack("<HI", stream.read(6))
    if message != HEADER:
        sys.exit("this is no MRD stream")
    return ElementTree.fromstring(stream.read(length))


def readouts(stream: BinaryIO) -> Iterator[tuple[NDArray[np.float32], NDArray[np.complex64]]]:
    """Yields the trajectory and the samples of each readout of the first slice."""
    while struct.unpack("<H", stream.read(2))[0] == ACQUISITION:
        head = stream.read(340)
        (flags,) = struct.unpack_from("<Q", head, 2)
        samples, _, channels = struct.unpack_from("<3H", head, 34)
        (slice_number,) = struct.unpack_from("<H", head, 248)
        k = np.frombuffer(stream.read(12 * samples), "<f4").reshape(samples, 3)
        data = np.frombuffer(stream.read(8 * channels * samples), "<c8").reshape(channels, samples)
        if slice_number == 0 and not flags & NOISE_OR_NAVIGATOR:
            yield k, data


def pixels(header: ElementTree.Element, axis: str) -> NDArray[np.float64]:
    """Returns their places along an axis, in metres."""
    count = int(header.findtext(".//{*}reconSpace/{*}matrixSize/{*}" + axis, ""))
    millimetres = float(header.findtext(".//{*}reconSpace/{*}fieldOfView_mm/{*}" + axis, ""))
    return (np.arange(count, dtype=np.float64) - count // 2) * millimetres / 1000 / count


def main(source: str, target: str) -> None:
    with open(source, "rb") as stream:
        header = read_header(stream)
        x = pixels(header, "x")
        y = pixels(header, "y")
        images = np.zeros((1, len(y), len(x)), complex)
        for k, data in readouts(stream):
            along_x = np.exp(-2j * np.pi * np.outer(k[:, 0], x))
            along_y = np.exp(-2j * np.pi * np.outer(y, k[:, 1]))
            images = images + (along_y * data[:, None, :]) @ along_x

    image = np.linalg.norm(images, axis=0)  # over the channels
    grey = np.round(255 * image / (image.max() or 1)).astype(np.uint8)
    with open(target, "wb") as picture:
        picture.write(b"P5 %d %d 255\n" % (len(x), len(y)) + grey.tobytes())


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
