"""Compares the virtual scanner with the reference signals of JEMRIS.

Its arguments are the program, the folder of those signals and a scratch folder.
"""
import pathlib
import subprocess
import sys

import numpy as np

program, references, work = sys.argv[1], pathlib.Path(sys.argv[2]), pathlib.Path(sys.argv[3])

for name in "epi", "gre", "radial", "trapezoid":
    words = ["simulate", references / f"{name}.seq", "--phantom", references / "phantom.npz"]
    subprocess.run([program, *words, "--out", work / "data.npz"], check=True, capture_output=True)
    want = np.load(references / f"{name}.npy")
    with np.load(work / "data.npz") as archive:
        error = np.linalg.norm(archive["data"][0] - want) / np.linalg.norm(want)
    print(f"{name}: {error:.3%} from JEMRIS")
    assert error < 5e-4, name
