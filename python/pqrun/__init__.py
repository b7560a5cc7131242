"""Play, check, draw and convert Pulseq MRI sequences.

    import pqrun
    seq = pqrun.open("gre.seq", system="scanner.toml")
    w = seq.render(set={"TR": 0.02}, stop=0.1)

This is a thin layer over the pqrun program. A quantity is a float in SI units, or a string with its unit.
"""
import importlib.metadata

from ._corners import Corners
from ._frames import Frame
from ._live import Answer, Run
from ._messages import Error, SequenceWarning
from ._open import open, rest
from ._options import Options
from ._picture import Picture
from ._results import SAR, Check, Finding, Info, Report
from ._sequence import Sequence
from ._simulate import Phantom, Received
from ._viewer import Viewer
from ._waveforms import KSpace, Waveforms

__all__ = [
    "Answer", "Check", "Corners", "Error", "Finding", "Frame", "Info", "KSpace", "Options", "Phantom", "Picture",
    "Received", "Report", "Run", "SAR", "Sequence", "SequenceWarning", "Viewer", "Waveforms", "open", "rest",
]

try:
    __version__ = importlib.metadata.version("pqrun")
except importlib.metadata.PackageNotFoundError:  # the package is used where it lies in a clone
    __version__ = "0.0.0+unknown"
