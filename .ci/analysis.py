"""Holds check and kspace against PyPulseq's values: analysis.py PQRUN CASES"""

import io
import json
import subprocess
import sys

import numpy as np

pqrun, cases = sys.argv[1:]
with open(f"{cases}/analysis.json") as file:
    files = json.load(file)["files"]
assert files
for want in files:
    path = f"{cases}/{want['file']}"
    got = json.loads(subprocess.run([pqrun, "check", path, "--json", "--system", "examples/whole-body.toml"], stdout=subprocess.PIPE).stdout)
    for key in "peak_gradient_mT_m", "peak_slew_T_m_s", "peak_stimulation":
        np.testing.assert_allclose(got[key], want[key], rtol=0.01, err_msg=f"{path}: {key}")
    k = np.load(io.BytesIO(subprocess.check_output([pqrun, "kspace", path, "--out", "-"])))
    for sample in want["kspace_per_m"]:
        row = k[sample["adc_sample"]]
        np.testing.assert_allclose(row[0], sample["t_s"], rtol=0, atol=1e-9, err_msg=path)
        np.testing.assert_allclose(row[1:], sample["k"], rtol=0, atol=1e-3 * abs(k[:, 1:]).max(), err_msg=path)
print(f"analysis: {len(files)} files agree")
