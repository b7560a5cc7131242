"""The waveforms of a run as corners, between which they are straight."""
from __future__ import annotations

import functools
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._arrays import Arrays
from ._waveforms import Floats, Waveforms

Complexes = NDArray[np.complex128]


@dataclass(frozen=True, eq=False, repr=False)
class Corners:
    """The corners of each channel. Times are in s, gradients in Hz/m and RF in Hz.

    Straight lines between the corners give the waveform, so they can be plotted and integrated as they are.
    A step has two corners at one time.

    As in PyPulseq, this is also a list with an array for x, y and z, whose two rows are the times and
    the values. With append_RF, an array for each transmit channel follows.
    """

    gx: Floats
    gx_t: Floats
    gy: Floats
    gy_t: Floats
    gz: Floats
    gz_t: Floats
    excitation_t: Floats  # the centres of the pulses that excite, or have no stated use
    refocusing_t: Floats
    readout_t: Floats  # of the first sample of each readout
    readout_dwell: Floats
    readout_samples: Floats
    _pulses: tuple[Complexes, ...] = ()

    def __repr__(self) -> str:
        return f"<Corners: {len(self.gx)} on x, {len(self.gy)} on y and {len(self.gz)} on z>"

    def __len__(self) -> int:
        return 3 + len(self._pulses)

    def __iter__(self) -> Iterator[Floats | Complexes]:
        yield from map(np.array, [(self.gx_t, self.gx), (self.gy_t, self.gy), (self.gz_t, self.gz)])
        yield from self._pulses

    def __getitem__(self, index: int | slice) -> Floats | Complexes | list[Floats | Complexes]:
        return list(self)[index]

    @functools.cached_property
    def adc_t(self) -> Floats:
        """The time of every ADC sample."""
        counts = self.readout_samples.astype(np.int64)
        if counts.size and np.all(counts == counts[0]):  # which is usual, and much faster
            times = np.outer(self.readout_dwell, np.arange(counts[0], dtype=float))
            times += self.readout_t[:, np.newaxis]
            return times.ravel()
        in_readout = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        since_first = in_readout * np.repeat(self.readout_dwell, counts)
        return typing.cast(Floats, np.repeat(self.readout_t, counts) + since_first)

    @property
    def rf(self) -> Complexes:
        """The pulses on the first transmit channel."""
        return self._first_channel()[1, :]

    @property
    def rf_t(self) -> Floats:
        return np.real(self._first_channel()[0, :])

    def _first_channel(self) -> Complexes:
        if not self._pulses:
            raise AttributeError("the pulses are left out, as in PyPulseq: call waveforms(append_RF=True)")
        return self._pulses[0]


def corners_of(arrays: Arrays, samples: Waveforms | None) -> Corners:
    """Takes the arrays of an npz of corners, and the samples of the same run if its pulses are wanted."""
    names = [name for name in Corners.__annotations__ if name in arrays]
    fields = {name: typing.cast(Floats, arrays[name]) for name in names}
    return Corners(**fields, _pulses=() if samples is None else _outline_pulses(samples))


def _outline_pulses(w: Waveforms) -> tuple[Complexes, ...]:
    raster = typing.cast(Mapping[str, int], w.header["rasters"])["rf_ps"] * 1e-12
    outlines = []
    for channel in range(1, max(1, w.rf_channel.max(initial=0)) + 1):
        plays = (w.rf_channel == channel) | (w.rf_channel == 0)  # a pulse of one signal plays on every channel
        outlines.append(_outline(w.rf_t[plays], w.rf[plays], raster))
    return tuple(outlines)


def _outline(times: Floats, values: NDArray[np.complex64], raster: float) -> Complexes:
    """Adds a step from zero before each pulse and one to zero after it, so that the area is that of the samples."""
    gaps = np.diff(times, prepend=-np.inf, append=np.inf) > 1.001 * raster
    first, last = np.flatnonzero(gaps[:-1]), np.flatnonzero(gaps[1:])
    starts, ends = times[first] - raster / 2, times[last] + raster / 2
    zeros = np.zeros(len(first))

    # Where two insertions have one place, the end of a pulse must come before the start of the next.
    places = np.concatenate([last + 1, last + 1, first, first])
    edges = [np.concatenate([ends, ends, starts, starts]), np.concatenate([values[last], zeros, zeros, values[first]])]
    return np.insert(np.array([times, values], np.complex128), places, edges, axis=1)
