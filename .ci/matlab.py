"""Loads the MAT-files with scipy and with Octave. Its argument is a scratch folder."""
import json
import pathlib
import shutil
import subprocess
import sys

import numpy as np
import scipy.io

work = pathlib.Path(sys.argv[1])
odd = work / "it's $(a) name.seq"
odd.write_text(pathlib.Path("testdata/features.seq").read_text().replace("Name features", "Name µ𝄞"))


def pqrun(command, sequence, out):
    subprocess.run(["pqrun", command, sequence, "--b0", "3", "--out", work / out], check=True)
    return work / out


for sequence in odd, "testdata/gre.seq":
    archive = np.load(pqrun("render", sequence, "w.npz"))
    variables = scipy.io.loadmat(pqrun("render", sequence, "w.mat"))
    assert json.loads(variables["header"][0]) == json.loads(str(archive["header"]))
    assert [name[0] for name in variables["label_names"][0]] == list(archive["label_names"])
    for name in set(archive) - {"header", "label_names"}:
        assert variables[name].dtype == archive[name].dtype, name
        assert np.array_equal(variables[name].reshape(archive[name].shape), archive[name]), name

    columns = scipy.io.loadmat(pqrun("kspace", sequence, "k.mat"))
    table = np.hstack([columns[name] for name in ("t", "kx", "ky", "kz")])
    assert np.array_equal(table, np.load(pqrun("kspace", sequence, "k.npy")))

stored = scipy.io.loadmat("testdata/stored/v1.mat")
fresh = scipy.io.loadmat(pqrun("render", "testdata/features.seq", "w.mat"))
for name in set(archive) & set(stored) - {"header", "label_names"}:
    assert stored[name].dtype == fresh[name].dtype and np.allclose(stored[name], fresh[name]), name
assert set(stored) <= set(fresh)

# All that the example asks of a sequence object is that it writes itself.
shutil.copy("examples/pqrun_render.m", work)
shutil.copy("testdata/gre.seq", work)
(work / "Written.m").write_text("""classdef Written
  methods
    function write(~, file)
      copyfile('gre.seq', file);
    end
  end
end
""")
subprocess.run(["octave-cli", "--quiet", "--norc", "--eval", """
  w = pqrun_render('it''s $(a) name.seq', '--repeats', 2, '--repeat-label', 'LIN');
  assert(w.gy', single([250 750 750 250 250 750 750 250]));
  assert(w.labels(:, strcmp(w.label_names, 'LIN')), int32([1; 2]));
  assert(iscomplex(w.rf) && strcmp(jsondecode(w.header).pulseq_version, '1.5.1'));
  w = pqrun_render(Written(), '--set', 'TR=20ms');
  assert(sum(w.block_duration), 1.28, 1e-9);
  k = load('k.mat');
  assert(size(k.kx), [4096 1]);
  fail('pqrun_render(''missing.seq'')', 'no such file');
"""], check=True, cwd=work)
print("scipy and Octave load the MAT-files")
