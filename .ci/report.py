"""Holds 'pqrun report' against PyPulseq's figures. Its arguments are the program and the folder of the cases."""
import json
import math
import pathlib
import subprocess
import sys

pqrun, folder = sys.argv[1], pathlib.Path(sys.argv[2])
cases = json.loads((folder / "report.json").read_text())
assert cases
for case in cases:
    got = json.loads(subprocess.check_output([pqrun, "report", folder / case["file"], "--json"]))
    for key in "te_s", "tr_s":
        assert abs(got[key] - case[key]) <= 20e-6, (case, got[key])
    for angle, wanted in zip(got["flip_angles_deg"], case["flip_angles_deg"], strict=True):
        assert abs(angle - wanted) <= 0.5, (case, angle)
    for size, wanted in zip(got["resolution_m"], case["resolution_m"]):
        assert math.isclose(size, wanted, rel_tol=0.02), (case, size)
print(len(cases), "reports agree")
