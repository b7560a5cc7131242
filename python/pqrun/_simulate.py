"""What the virtual scanner takes and gives."""
from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._waveforms import Floats, Integers, Samples


@dataclass(frozen=True, eq=False)
class Phantom:
    """Spins, with one entry for each in every array. One number stands for all spins."""

    position: ArrayLike  # m, on the magnet's axes: [N, 3]
    density: ArrayLike = 1.0
    t1: ArrayLike = 1.0  # s
    t2: ArrayLike = 0.1
    offset: ArrayLike = 0.0  # Hz
    transmit: ArrayLike | None = None  # complex factors: [channels, N]
    receive: ArrayLike | None = None


def save_phantom(phantom: Phantom | Mapping[str, ArrayLike], path: Path) -> None:
    if not isinstance(phantom, Phantom):
        phantom = Phantom(**phantom)
    arrays: dict[str, ArrayLike] = {}
    for field in dataclasses.fields(phantom):
        value = getattr(phantom, field.name)
        if value is not None:
            arrays[field.name] = np.asarray(value, complex if field.name in ("transmit", "receive") else float)
    arrays["position"] = np.atleast_2d(arrays["position"])
    np.savez(path, **arrays)


@dataclass(frozen=True, eq=False, repr=False)
class Received:
    """What the virtual scanner has received, with the receiver's phase taken out."""

    data: NDArray[np.complex64]  # by channel and sample
    t: Floats  # s
    k: Samples  # 1/m: a row of kx, ky and kz for each sample
    readout_start: Integers  # its first sample
    counters: dict[str, NDArray[np.int32]]  # LIN, PAR, SLC and the others, each at every readout
    image: Samples | None  # by slice, echo, partition, row and column

    def __repr__(self) -> str:
        return f"<Received {len(self.readout_start)} readouts, with data of the shape {self.data.shape}>"


def load_received(archive: Path, image: Samples | None) -> Received:
    with np.load(archive) as arrays:
        counters = dict(zip(arrays["counter_names"].tolist(), arrays["counters"].T))
        return Received(arrays["data"], arrays["t"], arrays["k"], arrays["readout_start"], counters, image)
