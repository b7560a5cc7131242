"""The options of a run, and the flags that they become."""
from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._messages import Error

Quantity: TypeAlias = float | str
Vector: TypeAlias = str | Iterable[Quantity]
FileName: TypeAlias = str | os.PathLike[str]


class Options(TypedDict, total=False):
    """What every method of a Sequence takes as keywords, as far as its command has the flag."""

    set: Mapping[str, Quantity]  # soft delays
    repeats: int
    repeat_label: str
    b0: Quantity
    larmor: Quantity
    start: Quantity
    stop: Quantity
    blocks: int | tuple[int, int] | range | str  # from 1; a pair has both its ends, and a range lacks its stop
    fov_scale: float | Vector
    fov_shift: Vector
    fov_rotate: Vector | ArrayLike  # "z:90deg", three angles about x, y and z, a quaternion, or a 3 × 3 matrix
    commands: FileName | Iterable[Mapping[str, object]]  # a file of them, or their JSON objects
    pmc: Literal["label", "all"]
    rf_scale: float
    shim: Vector  # T/m, on the physical axes
    drive: bool  # what the amplifiers are sent, and not the file's waveform
    no_correction: bool
    girf: FileName | tuple[ArrayLike, ArrayLike]  # frequencies in Hz, and values as [n, 3] or [n, 3, 3]
    tables: Mapping[str, ArrayLike]  # by gx, gy, gz or rf: rows of (sent, measured)
    infer_use: bool
    no_modulate: bool
    strict: bool
    jobs: int


def existing(name: FileName) -> str:
    path = os.path.abspath(name)
    if not os.path.exists(path):
        raise Error(f"{path}: no such file or directory", "input", path)
    return path


def quantity(value: object, unit: str) -> str:
    if isinstance(value, str):
        return value
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{value!r} is neither a number nor a string with its unit")
    # Times are whole picoseconds.
    return f"{float(value):.12f}s" if unit == "s" else f"{float(value)!r}{unit}"


def time(value: object) -> str:
    return quantity(value, "s")


def vector(value: object, unit: str) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(quantity(part, unit) for part in value)
    return quantity(value, unit)


def rotation(value: object) -> str:
    if hasattr(value, "as_matrix"):  # a Rotation of SciPy
        value = value.as_matrix()
    if not isinstance(value, Iterable) or isinstance(value, str):
        return quantity(value, "")
    parts = list(value)
    if parts and np.ndim(parts[0]) > 0:
        return vector(_quaternion_of(np.asarray(value, float)), "")
    return vector(parts, "rad" if len(parts) == 3 else "")


def _quaternion_of(matrix: NDArray[np.float64]) -> list[float]:
    """Takes a matrix that turns the column vector (gx, gy, gz) into the physical gradients."""
    if matrix.shape != (3, 3) or not np.allclose(matrix @ matrix.T, np.eye(3), rtol=0, atol=1e-4):
        raise ValueError("a rotation matrix has three rows of three numbers, of length 1 and at right angles")
    if np.linalg.det(matrix) < 0:
        raise ValueError("the matrix mirrors, so it is no rotation: mirror an axis with fov_scale, such as (1, 1, -1)")

    # Each row is the quaternion times four times one of its own parts. The longest row has lost the fewest digits.
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = matrix
    multiples = np.array([
        [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
        [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
        [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
        [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
    ])
    longest = multiples[multiples.diagonal().argmax()]
    return list(longest / np.linalg.norm(longest))


def _blocks(value: object) -> str:
    if isinstance(value, range):
        if not value or value.step != 1:
            raise ValueError(f"blocks={value} must hold at least one block, in steps of 1")
        value = (value[0], value[-1])
    return "-".join(map(str, value)) if isinstance(value, (tuple, list)) else str(value)


def _is_open_end(keyword: str, value: object) -> bool:
    return isinstance(value, float) and (keyword, value) in (("start", -math.inf), ("stop", math.inf))


def _switch(value: object) -> str:
    return "true" if value else "false"


# By keyword: the flag, and how its value is spelled.
_FLAGS: dict[str, tuple[str, Callable[[object], str]]] = {
    "repeats": ("repeats", str),
    "repeat_label": ("repeat-label", str),
    "b0": ("b0", lambda value: quantity(value, "T")),
    "larmor": ("larmor", lambda value: quantity(value, "Hz")),
    "start": ("from", time),
    "stop": ("to", time),
    "blocks": ("blocks", _blocks),
    "fov_scale": ("fov-scale", lambda value: vector(value, "")),
    "fov_shift": ("fov-shift", lambda value: vector(value, "m")),
    "fov_rotate": ("fov-rotate", rotation),
    "pmc": ("pmc", str),
    "rf_scale": ("rf-scale", lambda value: quantity(value, "")),
    "shim": ("shim", lambda value: vector(value, "T/m")),
    "drive": ("drive", _switch),
    "no_correction": ("no-correction", _switch),
    "infer_use": ("infer-use", _switch),
    "no_modulate": ("no-modulate", _switch),
    "strict": ("strict", _switch),
    "jobs": ("jobs", str),
}


def flags_of(options: Options, folder: Path) -> list[str]:
    """Returns the flags for some options. It may leave files in the folder."""
    flags = []
    for keyword, value in options.items():
        if keyword not in Options.__annotations__:
            raise TypeError(f"there is no option {keyword!r}: they are {', '.join(Options.__annotations__)}")
        if keyword in _FLAGS and value is not None and not _is_open_end(keyword, value):
            flag, spell = _FLAGS[keyword]
            flags.append(f"--{flag}={spell(value)}")
    flags += [f"--set={name}={time(value)}" for name, value in (options.get("set") or {}).items()]

    commands = options.get("commands")
    if isinstance(commands, (str, os.PathLike)):
        flags.append(f"--control={os.path.abspath(commands)}")
    elif commands is not None:
        (folder / "commands").write_text("".join(json.dumps(command) + "\n" for command in commands))
        flags.append(f"--control={folder / 'commands'}")
    return flags + _hardware_flags(options, folder)


def _hardware_flags(options: Options, folder: Path) -> list[str]:
    flags = []
    girf = options.get("girf")
    if isinstance(girf, (str, os.PathLike)):
        flags.append(f"--girf={os.path.abspath(girf)}")
    elif girf is not None:
        frequencies, values = girf
        np.savez(folder / "girf.npz", freq=np.asarray(frequencies, float), girf=np.asarray(values, complex))
        flags.append(f"--girf={folder / 'girf.npz'}")

    for name, rows in (options.get("tables") or {}).items():
        if name not in ("gx", "gy", "gz", "rf"):
            raise TypeError(f"there is no amplifier {name!r}: they are gx, gy, gz and rf")
        np.save(folder / f"{name}.npy", np.asarray(rows, float))
        flags.append(f"--table={name}={folder / name}.npy")
    return flags
