#!/usr/bin/env python3
"""Finds the Larmor frequency and the RF scale with a few free induction decays.

    python3 calibrate.py                                                      # on the virtual scanner
    python3 calibrate.py --system marcos.toml --server 192.168.1.100:11111    # on a MaRCoS console

The virtual scanner has a sample that is 730 Hz above the given frequency, and a coil that gives 80 % of the B1.
"""
from __future__ import annotations

import argparse
import pathlib
import tempfile
from collections.abc import Callable

import numpy as np
import pqrun
from numpy.typing import NDArray

DWELL = 25e-6  # s, which MaRCoS plays exactly
# A block pulse of 90° and 100 us, a readout of 512 samples, and three seconds for the spins to recover.
FID = b"""
[VERSION]
major 1
minor 5
revision 1
[DEFINITIONS]
AdcRasterTime 1e-7
BlockDurationRaster 1e-5
GradientRasterTime 1e-5
RadiofrequencyRasterTime 1e-6
[BLOCKS]
1 60 1 0 0 0 0 0
2 1330 0 0 0 0 1 0
3 300000 0 0 0 0 0 0
[RF]
1 2500 1 0 2 50 200 0 0 0 0 e
[ADC]
1 512 25000 200 0 0 0 0 0
[SHAPES]
shape_id 1
num_samples 2
1
1
shape_id 2
num_samples 2
0
100
"""

# A scanner takes the Larmor frequency in Hz and the RF scale, and gives the samples of its first receiver.
Scanner = Callable[[float, float], NDArray[np.complex64]]


def virtual_scanner(sequence: pqrun.Sequence, true_larmor: float) -> Scanner:
    spread = np.linspace(-15, 15, 31)  # Hz, as in a magnet that is not quite even

    def scan(larmor: float, scale: float) -> NDArray[np.complex64]:
        sample = pqrun.Phantom(
            position=np.zeros((len(spread), 3)), t1=0.3, t2=0.1, offset=true_larmor - larmor + spread,
            transmit=np.full((1, len(spread)), 0.8),
        )
        received = sequence.simulate(sample, larmor=larmor, rf_scale=scale, noise=0.1)
        assert isinstance(received, pqrun.Received)
        return np.asarray(received.data[0])

    return scan


def console(sequence: pqrun.Sequence, server: str) -> Scanner:
    def scan(larmor: float, scale: float) -> NDArray[np.complex64]:
        with tempfile.TemporaryDirectory() as folder:
            data = pathlib.Path(folder, "fid.npz")
            sequence.scan(server, data, larmor=larmor, rf_scale=scale)
            with np.load(data) as arrays:
                return np.asarray(arrays["data"][0])

    return scan


def find_larmor(scan: Scanner, larmor: float) -> float:
    """Moves the frequency to the peak of the spectrum, twice. A stronger field is a higher frequency."""
    points = 1 << 16
    for _ in range(2):
        spectrum = np.abs(np.fft.fft(scan(larmor, 0.5), points))
        larmor += float(np.fft.fftfreq(points, DWELL)[spectrum.argmax()])
    return larmor


def find_scale(scan: Scanner, larmor: float, largest: float) -> float:
    """Fits |sin| to the signals of rising pulses, and returns the scale that gives 90°."""
    scales = np.linspace(largest / 6, largest, 6)
    signals = np.array([abs(scan(larmor, scale)[:64].mean()) for scale in scales])
    candidates = np.linspace(largest / 4, 2 * largest, 2000)
    curves = np.abs(np.sin(np.pi / 2 * scales / candidates[:, None]))
    return float(candidates[np.argmax(curves @ signals / np.linalg.norm(curves, axis=1))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--system", help="the profile of the scanner")
    parser.add_argument("--server", help="HOST:PORT of a MaRCoS console; without it the scanner is virtual")
    parser.add_argument("--larmor", type=float, default=2e6, help="the frequency to start from, in Hz (default: 2e6)")
    parser.add_argument("--largest", type=float, default=2.0, help="the largest RF scale to play (default: 2)")
    options = parser.parse_args()
    if options.server and not options.system:
        parser.error("a console needs --system")

    sequence = pqrun.open(FID, system=options.system)
    scan = console(sequence, options.server) if options.server else virtual_scanner(sequence, options.larmor + 730)
    larmor = find_larmor(scan, options.larmor)
    print(f"--larmor {larmor:.0f}Hz --rf-scale {find_scale(scan, larmor, options.largest):.3f}")


if __name__ == "__main__":
    main()
