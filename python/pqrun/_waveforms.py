"""The samples of a run, and their places in k-space. The fields have the names of the arrays of an npz."""
from __future__ import annotations

import dataclasses
import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays

Floats: TypeAlias = NDArray[np.float64]
Samples: TypeAlias = NDArray[np.float32]
Integers: TypeAlias = NDArray[np.int64]


@dataclass(frozen=True, eq=False, repr=False)
class Waveforms:
    """The samples of a run. Times are in s, at the centres of samples.

    A channel is zero where it has no sample, so these arrays cannot be plotted or integrated across gaps.
    With a rate there are no gaps: the gradients and RF then share the times t.
    """

    gx: Samples  # Hz/m
    gx_t: Floats
    gy: Samples
    gy_t: Floats
    gz: Samples
    gz_t: Floats
    rf: NDArray[np.complex64]  # Hz
    rf_t: Floats
    rf_channel: NDArray[np.uint16]
    adc_phase: Samples  # rad
    adc_t: Floats
    readout_start: Integers  # its first index in adc_t
    readout_block: Integers
    labels: dict[str, NDArray[np.int32]]  # each at every readout
    block_t: Floats
    block_duration: Floats
    block_index: Integers
    block_pass: Integers
    trigger_t: Floats
    trigger_duration: Floats
    trigger_type: Integers
    trigger_channel: Integers
    header: dict[str, object]
    t: Floats | None = None  # only with a rate

    def __repr__(self) -> str:
        return f"<Waveforms of {len(self.block_t)} blocks, with {len(self.rf)} RF and {len(self.adc_t)} ADC samples>"


def waveforms_of(arrays: Arrays) -> Waveforms:
    """Takes the arrays of an npz."""
    fields: dict[str, object] = dict(arrays)
    fields["labels"] = dict(zip(arrays["label_names"].tolist(), arrays["labels"].T))
    fields["header"] = json.loads(str(arrays["header"]))
    if "t" in arrays:
        fields.update(dict.fromkeys(["gx_t", "gy_t", "gz_t", "rf_t"], arrays["t"]))
        fields["rf"], fields["rf_channel"] = _pulses_on_grid(arrays)
    make: Callable[..., Waveforms] = Waveforms  # the program has given each array its type
    return make(**{known.name: fields.get(known.name) for known in dataclasses.fields(Waveforms)})


def _pulses_on_grid(arrays: Arrays) -> tuple[NDArray[np.generic], NDArray[np.uint16]]:
    """Returns rf and rf_channel. Several transmit channels are the columns of rf."""
    if "rf" in arrays:
        return arrays["rf"], np.zeros(len(arrays["rf"]), np.uint16)
    columns = [array for name, array in arrays.items() if name.startswith("rf")]
    return np.stack(columns, axis=1), np.arange(1, len(columns) + 1, dtype=np.uint16)


@dataclass(frozen=True, eq=False)
class KSpace:
    """Where the ADC samples lie."""

    t: Floats  # s
    k: Floats  # 1/m: a row of kx, ky and kz for each sample
