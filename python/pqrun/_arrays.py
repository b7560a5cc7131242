"""NumPy's arrays and archives, read from the program as it writes them. numpy.load would need them in a file."""
from __future__ import annotations

import ast
import struct
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._messages import Error
from ._process import Process

Arrays: TypeAlias = dict[str, NDArray[np.generic]]

_ARRAY_HEAD = struct.Struct("<8xH")  # the length of its description
_ENTRY_HEAD = struct.Struct("<4s22xHH")  # its mark, and the lengths of its name and its extras
_ENTRY, _DIRECTORY = b"PK\x03\x04", b"PK\x01\x02"
_ZIP64_SIZE = 2**32 - 1


def read_array(process: Process) -> NDArray[np.generic]:
    return _read_sized(process)[0]


def _read_sized(process: Process) -> tuple[NDArray[np.generic], int]:
    """Returns an array, and how many bytes it took."""
    (length,) = _ARRAY_HEAD.unpack(process.read(_ARRAY_HEAD.size))
    described = ast.literal_eval(process.read(length).decode())
    array = np.empty(described["shape"], described["descr"])
    process.read_into(array.reshape(-1).view(np.uint8).data)
    return array, _ARRAY_HEAD.size + length + array.nbytes


def read_archive(process: Process) -> Arrays:
    """Reads the whole output as an npz, whose entries are not compressed."""
    arrays = {}
    while True:
        mark, name_length, extras_length = _ENTRY_HEAD.unpack(process.read(_ENTRY_HEAD.size))
        if mark != _ENTRY:
            break
        name = process.read(name_length).decode().removesuffix(".npy")
        process.read(extras_length)
        arrays[name], size = _read_sized(process)
        process.read(16 if size < _ZIP64_SIZE else 24)  # its checksum and sizes

    if mark != _DIRECTORY:
        raise Error("the output of pqrun is no archive of arrays")
    process.output.read()
    return arrays
