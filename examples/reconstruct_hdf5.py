#!/usr/bin/env python3
"""Reconstructs the first image of a Cartesian 2D scan in an ISMRMRD file, with h5py and an inverse FFT.

    python3 reconstruct_hdf5.py data.h5 image.npy

The columns of the image go along the file's read_dir, and its rows along phase_dir.
"""
import sys
from xml.etree import ElementTree

import h5py  # type: ignore[import]
import numpy as np

NOISE_OR_NAVIGATOR = np.uint64(1 << 18 | 1 << 22)


def main(source: str, target: str) -> None:
    with h5py.File(source) as file:
        header = ElementTree.fromstring(file["dataset/xml"][0])
        acquisitions = file["dataset/data"][:]

    heads = acquisitions["head"]
    is_wanted = heads["flags"] & NOISE_OR_NAVIGATOR == 0
    for counter in "slice", "contrast", "repetition":
        is_wanted &= heads["idx"][counter] == 0
    first = heads[is_wanted][0]
    lines = int(header.findtext(".//{*}encodedSpace/{*}matrixSize/{*}y", ""))

    kspace = np.zeros((first["active_channels"], lines, first["number_of_samples"]), np.complex64)
    for head, _, data in acquisitions[is_wanted]:
        kspace[:, head["idx"]["kspace_encode_step_1"]] = data.view(np.complex64).reshape(len(kspace), -1)
    images = np.fft.fftshift(np.fft.ifft2(kspace), axes=(1, 2))
    np.save(target, np.linalg.norm(images, axis=0))  # over the channels


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2])
