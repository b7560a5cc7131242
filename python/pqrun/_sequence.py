"""A sequence, and a method for each command."""
from __future__ import annotations

import json
import os
import socket
import tempfile
from collections.abc import Generator, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Arrays, read_archive, read_array
from ._frames import Frame, read_frames
from ._live import Run
from ._messages import Error
from ._options import FileName, Options, Quantity, flags_of, time
from ._process import Process
from ._results import Check, Info, KSpace, Picture, Report, Samples, Waveforms, from_json, waveforms_of
from ._simulate import Phantom, Received, load_received, save_phantom
from ._viewer import Viewer

if TYPE_CHECKING:
    from typing_extensions import Unpack

Trajectory: TypeAlias = Literal["1/m", "normalized", "none"]


class Writable(Protocol):
    """What writes itself as a Pulseq file, as a Sequence of PyPulseq does."""

    def write(self, name: str, /) -> object: ...


def open(source: FileName | bytes | Writable, system: FileName | None = None) -> Sequence:
    """Takes a file of any version, its bytes, or a Sequence of PyPulseq. system is a scanner's profile.

    A file is read anew by each method, which raises an Error if it is refused.
    """
    profile = None if system is None else _existing(system)
    if isinstance(source, (str, os.PathLike)):
        return Sequence(_existing(source), profile)
    if isinstance(source, (bytes, bytearray, memoryview)):
        return Sequence(bytes(source), profile)
    if not hasattr(source, "write") or hasattr(source, "read") and hasattr(source, "closed"):
        raise TypeError(f"give the name of a file, its bytes or a Sequence of PyPulseq, not a {type(source).__name__}")
    with tempfile.TemporaryDirectory(prefix="pqrun-") as folder:
        written = Path(folder, "sequence.seq")
        source.write(str(written))
        return Sequence(written.read_bytes(), profile)


def rest(server: str, system: FileName, *, shims: bool = True, timeout: Quantity | None = None) -> None:
    """Shuts the gates of the MaRCoS console at "host:port", and takes RF to zero and the gradients to their shims."""
    words = ["rest", f"--server={server}", f"--system={_existing(system)}", f"--no-shims={not shims}"]
    with Process() as process:
        process.start(words if timeout is None else [*words, f"--timeout={time(timeout)}"], None)
        process.finish()


def _existing(name: FileName) -> str:
    path = os.path.abspath(name)
    if not os.path.exists(path):
        raise Error(f"{path}: no such file or directory", "input", path)
    return path


def _out(name: FileName) -> str:
    return f"--out={os.path.abspath(name)}"


class Sequence:
    """A Pulseq sequence on a scanner. pqrun.open makes one. All methods take Options as keywords."""

    def __init__(self, source: str | bytes, system: str | None) -> None:
        self._source = source
        self._system = system

    def __repr__(self) -> str:
        described = repr(self._source) if isinstance(self._source, str) else f"{len(self._source)} bytes"
        return f"<Sequence of {described}>"

    def _start(self, process: Process, words: list[str], options: Options) -> None:
        profile = [f"--system={self._system}"] if self._system else []
        process.start([*words, *profile, *flags_of(options, process.folder)], self._source)

    def _call(self, words: list[str], options: Options, may_fail: bool = False) -> bytes:
        with Process() as process:
            self._start(process, words, options)
            output = process.output.read()
            process.finish(may_fail and bool(output))
        return output

    def render(self, **options: Unpack[Options]) -> Waveforms:
        """Returns all samples of the run, or of its window from start to stop."""
        try:
            return waveforms_of(self._render_into_pipe(options))
        except Error as error:
            if error.kind != "no-field":
                raise
        # Only for a file does the program assume a field, with a warning. That is slower.
        return waveforms_of(self._render_into_file(options))

    def _render_into_pipe(self, options: Options) -> Arrays:
        with Process() as process:
            self._start(process, ["render", "--format=npz", "--out=-"], options)
            arrays = read_archive(process)
            process.finish()
        return arrays

    def _render_into_file(self, options: Options) -> Arrays:
        with Process() as process:
            archive = process.folder / "waveforms.npz"
            self._start(process, ["render", _out(archive)], options)
            process.finish()
            with np.load(archive) as loaded:
                return dict(loaded)

    def frames(self, **options: Unpack[Options]) -> Generator[Frame, None, None]:
        """Yields the frames of the run, in flat memory. The whole run is checked before the first."""
        with Process() as process:
            self._start(process, ["render", "--out=-"], options)
            yield from read_frames(process)

    def export(self, out: FileName, format: str | None = None, **options: Unpack[Options]) -> None:
        """Writes the samples as a stream, raw, npz, mat, csv or marcos: by format, or else by the extension."""
        self._call(["render", _out(out), *([f"--format={format}"] if format else [])], options)

    def play(
        self, lead: Quantity = 0.05, out: FileName | None = None, format: Literal["stream", "raw"] = "stream",
        **options: Unpack[Options],
    ) -> Run:
        """Starts a run that stays at most lead ahead of the clock. Its frames go to Python, or else to out."""
        if not hasattr(socket, "AF_UNIX"):
            raise Error("live control needs Unix sockets, which Python lacks on this system", "option")
        if out is None and format != "stream" or "commands" in options:
            raise TypeError("a run takes its commands while it plays, and raw output needs out")
        process = Process()
        try:
            address = str(process.folder / "control")
            words = ["render", f"--lead={time(lead)}", f"--control={address}", f"--format={format}"]
            self._start(process, [*words, "--out=-" if out is None else _out(out)], options)
            return Run(process, address, has_frames=out is None)
        except BaseException:
            process.close()
            raise

    def info(self, **options: Unpack[Options]) -> Info:
        return from_json(Info, json.loads(self._call(["info", "--json"], options)))

    def check(self, **options: Unpack[Options]) -> Check:
        """Finds faults, and holds the run against the profile. This is an aid, and no certified safety system."""
        return from_json(Check, json.loads(self._call(["check", "--json"], options, may_fail=True)))

    def report(self, **options: Unpack[Options]) -> Report:
        return from_json(Report, json.loads(self._call(["report", "--json"], options)))

    def kspace(self, **options: Unpack[Options]) -> KSpace:
        with Process() as process:
            self._start(process, ["kspace", "--format=npy", "--out=-"], options)
            table = read_array(process).view(np.float64)
            process.finish()
        return KSpace(t=table[:, 0], k=table[:, 1:])

    def convert(
        self, out: FileName, version: str = "1.5", signature: str = "md5", **options: Unpack[Options],
    ) -> None:
        """Writes the sequence as text, or in binary if out ends in .bseq."""
        self._call(["convert", _out(out), f"--version={version}", f"--signature={signature}"], options)

    def plot(
        self, out: FileName | None = None, *, show: str | Iterable[str] = (), kspace: bool = False,
        spectrum: bool = False, **options: Unpack[Options],
    ) -> Picture:
        """Draws the diagram with any further rows, or k-space, or the spectrum. It writes to out, if that is given."""
        rows = show if isinstance(show, str) else ",".join(show)
        words = ["plot", f"--kspace={kspace}", f"--spectrum={spectrum}", *([f"--show={rows}"] if rows else [])]
        if out is None:
            return Picture("png", self._call([*words, "--out=-"], options))
        self._call([*words, _out(out)], options)
        return Picture(Path(out).suffix[1:].lower() or "png", Path(out).read_bytes())

    def view(self, *, browser: bool = True, port: int = 0, **options: Unpack[Options]) -> Viewer:
        """Starts the viewer, and returns at once. In a script, call its wait."""
        process = Process()
        try:
            words = ["view", f"--port={port}", f"--no-browser={not browser}"]
            self._start(process, words, options)
            address = process.output.readline()
            if not address:
                process.finish()
            return Viewer(process, address.decode().strip())
        except BaseException:
            process.close()
            raise

    def mrd(
        self, samples: ArrayLike, out: FileName | None = None, *, demodulated: bool = False,
        image: FileName | bool = False, trajectory: Trajectory = "1/m", **options: Unpack[Options],
    ) -> Samples | None:
        """Joins complex samples (channels by samples, or samples alone) to the run, as .h5, .mrd or .npz.

        image is the file for a quick picture. With image=True that picture is returned
        as an array, by slice, echo, partition, row and column.
        """
        with Process() as process:
            array = process.folder / "samples.npy"
            np.save(array, samples, allow_pickle=False)
            words = ["mrd", f"--data={array}", f"--demodulated={demodulated}", f"--trajectory={trajectory}"]
            return self._receive(process, words, out, image, options)

    def scan(
        self, server: str, out: FileName | None = None, *, init: bool = False, split: bool = False,
        timeout: Quantity | None = None, image: FileName | bool = False, trajectory: Trajectory = "1/m",
        **options: Unpack[Options],
    ) -> Samples | None:
        """Plays the run on the MaRCoS console at "host:port". It gives what that receives as mrd does."""
        words = ["scan", f"--server={server}", f"--init={init}", f"--split={split}", f"--trajectory={trajectory}"]
        if timeout is not None:
            words.append(f"--timeout={time(timeout)}")
        with Process() as process:
            return self._receive(process, words, out, image, options)

    def simulate(
        self, phantom: Phantom | Mapping[str, ArrayLike] | FileName | None = None, out: FileName | None = None, *,
        image: FileName | bool = False, spins: int | None = None, noise: float = 0, seed: int = 0,
        trajectory: Trajectory = "1/m", **options: Unpack[Options],
    ) -> Received | Samples | None:
        """Plays the run on a virtual scanner, with a phantom or else with the built-in head.

        Without out it returns what is received, which with image=True has the quick picture too.
        With out it writes a file, and returns what mrd does.
        """
        words = ["simulate", f"--noise={noise}", f"--seed={seed}", f"--trajectory={trajectory}"]
        if spins is not None:
            words.append(f"--spins={spins}")
        with Process() as process:
            if isinstance(phantom, (str, os.PathLike)):
                words.append(f"--phantom={_existing(phantom)}")
            elif phantom is not None:
                save_phantom(phantom, process.folder / "phantom.npz")
                words.append(f"--phantom={process.folder / 'phantom.npz'}")
            archive = process.folder / "data.npz"
            picture = self._receive(process, words, archive if out is None else out, image, options)
            return load_received(archive, picture) if out is None else picture

    def _receive(
        self, process: Process, words: list[str], out: FileName | None, image: FileName | bool, options: Options,
    ) -> Samples | None:
        if out is None and image is False:
            raise TypeError("give out for the data, or image for a picture")
        array = process.folder / "image.npy"
        if out is not None:
            words.append(_out(out))
        if image is not False:
            words.append(f"--image={array if image is True else os.path.abspath(image)}")
        self._start(process, words, options)
        process.finish()
        return np.load(array) if image is True else None
