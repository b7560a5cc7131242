"""Holds what 'pqrun mrd' writes against MRD's schema, numpy and the example. Its argument is a scratch folder."""
import pathlib
import struct
import subprocess
import sys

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
    for out in "data.mrd", "data.npz":
        run("pqrun", "mrd", sequence, "--b0", 3, "--demodulated", "--data", work / "samples.npy", "--out", work / out)

    stream = (work / "data.mrd").read_bytes()
    header = stream[6:][:struct.unpack_from("<I", stream, 2)[0]]
    run("xmllint", "--noout", "--schema", SCHEMA, "-", input=header)
    archive = np.load(work / "data.npz")
    assert archive["complete"] and str(archive["header"]) == header.decode()
    assert np.allclose(archive["data"], [spin, 2j * spin]) and np.allclose(archive["k"], k)

run(sys.executable, "examples/reconstruct.py", work / "data.mrd", work / "image.pgm")
image = np.frombuffer((work / "image.pgm").read_bytes()[-64 * 64:], np.uint8).reshape(64, 64)
assert np.argwhere(image > 10).tolist() == [[32 - 5, 32 + 10]], "the spin is not at 40 mm and -20 mm"
print("the spin is where it was put")
