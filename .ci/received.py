"""Holds what 'pqrun mrd' writes against MRD's schema, HDF5, ISMRMRD's tools, numpy and the example.

Its argument is a scratch folder.
"""
import pathlib
import struct
import subprocess
import sys

import h5py
import numpy as np

SCHEMA = "/usr/share/ismrmrd/schema/ismrmrd.xsd"
work = pathlib.Path(sys.argv[1])


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


for name in "features", "gre":
    sequence = f"testdata/{name}.seq"
    run("pqrun", "kspace", sequence, "--out", work / "k.npy")
    k = np.load(work / "k.npy")[:, 1:]
    spin = np.exp(2j * np.pi * k @ [0.04, -0.02, 0])
    np.save(work / "samples.npy", [spin, 2j * spin])
    for out in "data.mrd", "data.npz", "data.h5":
        run("pqrun", "mrd", sequence, "--b0", 3, "--demodulated", "--data", work / "samples.npy", "--out", work / out)

    stream = (work / "data.mrd").read_bytes()
    header = stream[6:][:struct.unpack_from("<I", stream, 2)[0]]
    run("xmllint", "--noout", "--schema", SCHEMA, "-", input=header)
    archive = np.load(work / "data.npz")
    assert archive["complete"] and str(archive["header"]) == header.decode()
    assert np.allclose(archive["data"], [spin, 2j * spin]) and np.allclose(archive["k"], k)

    run("h5dump", work / "data.h5", stdout=subprocess.DEVNULL)
    with h5py.File(work / "data.h5") as file:
        assert file["dataset/xml"][0] == header
        acquisitions = [b"\xf0\x03" + b"".join(part.tobytes() for part in row) for row in file["dataset/data"][:]]
    assert b"".join(acquisitions) == stream[6 + len(header):-2], "HDF5 and the stream differ"

run(sys.executable, "examples/reconstruct.py", work / "data.mrd", work / "image.pgm")
image = np.frombuffer((work / "image.pgm").read_bytes()[-64 * 64:], np.uint8).reshape(64, 64)
assert np.argwhere(image > 10).tolist() == [[32 - 5, 32 + 10]], "the spin is not at 40 mm and -20 mm"
print("the spin is where it was put")

turned = ["--fov-rotate", "z:90deg", "--fov-shift", "10mm,0,0", "--demodulated", "--trajectory", "none"]
run("pqrun", "mrd", "testdata/gre.seq", *turned, "--data", work / "samples.npy", "--out", work / "data.h5")
run("ismrmrd_recon_cartesian_2d", work / "data.h5", stdout=subprocess.DEVNULL)
with h5py.File(work / "data.h5") as file:
    head = file["dataset/data"][0]["head"]
    image = file["dataset/cpp/data"][0, 0, 0]
row, column = np.array(np.unravel_index(image.argmax(), image.shape)) - 32
place = head["position"] + 4 * (column * head["read_dir"] + row * head["phase_dir"])  # with pixels of 4 mm
assert np.allclose(place, [20, 50, 0], atol=1e-3), f"ISMRMRD's reconstruction shows the spin at {place} mm"
print("ISMRMRD's reconstruction shows it there too")

run(sys.executable, "examples/reconstruct_hdf5.py", work / "data.h5", work / "image.npy")
assert np.allclose(np.load(work / "image.npy") / np.load(work / "image.npy").max(), image / image.max(), atol=1e-4)
