"""Takes the labels out of public files, and checks the counters that come from k-space against them.

Its arguments are the program, the conformance cases and a scratch folder.
"""
import pathlib
import re
import subprocess
import sys

import numpy as np

program, cases, work = sys.argv[1], pathlib.Path(sys.argv[2]), pathlib.Path(sys.argv[3])
LABELLED = [
    "koma/v1.3_gre_lbl", "pulseq/epi_rs", "pulseq/gre", "pulserverlib/epi_2d_1sl_1avg", "pypulseq/seq5",
    "pypulseq/write_epi_label", "pypulseq/write_gre_label", "pypulseq/write_mprage",
    "seqeyes/writeEpiRS_label_softdelay", "seqeyes/writeGradientEcho_grappa",
]
NOISE, NAVIGATOR = np.uint64(1 << 18), np.uint64(1 << 22)


def data_of(sequence):
    subprocess.run([program, "kspace", sequence, "--out", work / "k.npy"], check=True, capture_output=True)
    np.save(work / "samples.npy", np.zeros(len(np.load(work / "k.npy")), np.complex64))
    words = ["mrd", sequence, "--b0", "3", "--data", work / "samples.npy", "--out", work / "data.npz"]
    subprocess.run([program, *words], check=True, capture_output=True)
    with np.load(work / "data.npz") as archive:
        return dict(zip(archive["counter_names"], archive["counters"].T)), archive["flags"] & (NOISE | NAVIGATOR)


for name in LABELLED:
    sequence = cases / "files" / f"{name}.seq"
    # Labels that nobody reads stand in for the counters and the flags.
    labels = r"(?m) (LIN|PAR|AVG|SLC|ECO|PHS|REP|SET|SEG|NAV|REV|REF|IMA|NOISE) *$"
    (work / "bare.seq").write_text(re.sub(labels, r" OWN\1", sequence.read_text().split("[SIGNATURE]")[0]))
    labelled, labelled_kinds = data_of(sequence)
    derived, kinds = data_of(work / "bare.seq")

    assert np.array_equal(kinds, labelled_kinds), f"{name}: the noise or the navigators differ"
    for counter in "LIN", "PAR", "SLC", "ECO", "REP":
        own, found = labelled[counter][kinds == 0], derived[counter][kinds == 0]
        assert np.array_equal(own, found) or np.array_equal(own, found.max() - found), f"{name}: {counter} differs"
print(f"{len(LABELLED)} files are sorted as their labels sort them")
