"""A sequence, and a method for each command."""
from __future__ import annotations

import copy
import functools
import os
import socket
from collections.abc import Callable, Generator, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Arrays, read_archive, read_array
from ._corners import Corners, corners_of
from ._frames import Frame, read_frames
from ._live import Run
from ._messages import Error, SequenceWarning, warn
from ._options import FileName, Options, Quantity, existing, flags_of, quantity, time
from ._origin import Origin
from ._picture import Picture
from ._process import Process
from ._results import Check, Info, Report, result_of
from ._simulate import Phantom, Received, load_received, save_phantom
from ._system import KINDS_OF_LIMITS, Profile
from ._viewer import Viewer
from ._waveforms import KSpace, Samples, Waveforms, waveforms_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

Trajectory: TypeAlias = Literal["1/m", "normalized", "none"]
T = TypeVar("T")


def _out(name: FileName) -> str:
    return f"--out={os.path.abspath(name)}"


class Sequence:
    """A Pulseq sequence on a scanner. pqrun.open makes one. All methods take Options as keywords."""

    def __init__(self, source: str | bytes, system: str | None) -> None:
        self._source = source
        self._profile = Profile(path=system)
        self._origin = Origin()

    def __repr__(self) -> str:
        described = repr(self._source) if isinstance(self._source, str) else f"{len(self._source)} bytes"
        return f"<Sequence of {described}>"

    def _start(self, process: Process, words: list[str], options: Options) -> None:
        self._origin.warn_if_changed()
        if self._profile.text_without_limits is not None:
            advice = "The limit is that of seq.system. For other limits or none, give system= to pqrun.open."
            process.advice = dict.fromkeys(KINDS_OF_LIMITS, advice)
        flags = [*self._profile.flags(process.folder), *flags_of(options, process.folder)]
        process.start([*words, *flags], self._source)

    def _call(self, words: list[str], options: Options, may_fail: bool = False) -> bytes:
        with Process() as process:
            self._start(process, words, options)
            output = process.output.read()
            process.finish(may_fail and bool(output))
        return output

    def _look(self, method: Callable[[Sequence], T], options: Options) -> T:
        """Calls a method whose result reaches no scanner. The limits that came with the sequence only warn there."""
        try:
            return method(self)
        except Error as error:
            is_own_limit = self._profile.text_without_limits is not None and error.kind in KINDS_OF_LIMITS
            if not is_own_limit or options.get("strict"):
                raise
            refusal = error
        unlimited = copy.copy(self)
        unlimited._profile = Profile(text=self._profile.text_without_limits)
        result = method(unlimited)
        warn(SequenceWarning(str(refusal), refusal.kind, refusal.file, refusal.line or 0, refusal.block or 0))
        return result

    def render(self, *, rate: Quantity | None = None, **options: Unpack[Options]) -> Waveforms:
        """Returns all samples of the run, or of its window from start to stop.

        Each channel is on its own raster, and silence is left out. With a rate in Hz, the gradients
        and RF are on one grid without gaps.
        """
        words = [] if rate is None else [f"--rate={quantity(rate, 'Hz')}"]
        return waveforms_of(self._look(lambda sequence: sequence._render(words, options), options))

    def waveforms(
        self, append_RF: bool = False, time_range: tuple[Quantity, Quantity] | None = None, **options: Unpack[Options],
    ) -> Corners:
        """Returns the corners of each gradient, to plot or to integrate. time_range is start and stop."""
        if time_range is not None:
            if "start" in options or "stop" in options:
                raise TypeError("give either time_range, or start and stop")
            options["start"], options["stop"] = time_range
        arrays = self._look(lambda sequence: sequence._render(["--corners"], options), options)
        return corners_of(arrays, self.render(**options) if append_RF else None)

    def _render(self, words: list[str], options: Options) -> Arrays:
        try:
            return self._render_into_pipe(words, options)
        except Error as error:
            if error.kind != "no-field":
                raise
        # Only for a file does the program assume a field, with a warning. That is slower.
        return self._render_into_file(words, options)

    def _render_into_pipe(self, words: list[str], options: Options) -> Arrays:
        with Process() as process:
            self._start(process, ["render", "--format=npz", "--out=-", *words], options)
            arrays = read_archive(process)
            process.finish()
        return arrays

    def _render_into_file(self, words: list[str], options: Options) -> Arrays:
        with Process() as process:
            archive = process.folder / "waveforms.npz"
            self._start(process, ["render", _out(archive), *words], options)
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
        """Describes the file: its version, its duration, its labels and its soft delays."""
        return result_of(Info, self._call(["info", "--json"], options))

    def check(self, **options: Unpack[Options]) -> Check:
        """Finds faults, and checks the run against the scanner's limits. It is no certified safety system."""
        return result_of(Check, self._call(["check", "--json"], options, may_fail=True))

    def report(self, **options: Unpack[Options]) -> Report:
        """Gives TE, TR, flip angles, resolution, duty cycles and b-values."""
        return result_of(Report, self._call(["report", "--json"], options))

    def kspace(self, **options: Unpack[Options]) -> KSpace:
        """Returns the time and the position in k-space of every ADC sample."""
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
        draw = functools.partial(self._draw, words, copy.copy(options))
        if out is None:
            return Picture("png", draw("png"), draw)
        self._call([*words, _out(out)], options)
        return Picture(Path(out).suffix[1:].lower() or "png", Path(out).read_bytes(), draw)

    def _draw(self, words: list[str], options: Options, format: str) -> bytes:
        return self._call([*words, f"--format={format}", "--out=-"], options)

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
            return self._receive(words, out, image, options)

    def scan(
        self, server: str, out: FileName | None = None, *, init: bool = False, split: bool = False,
        timeout: Quantity | None = None, image: FileName | bool = False, trajectory: Trajectory = "1/m",
        **options: Unpack[Options],
    ) -> Samples | None:
        """Plays the run on the MaRCoS console at "host:port". It gives what that receives as mrd does."""
        words = ["scan", f"--server={server}", f"--init={init}", f"--split={split}", f"--trajectory={trajectory}"]
        if timeout is not None:
            words.append(f"--timeout={time(timeout)}")
        return self._receive(words, out, image, options)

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
                words.append(f"--phantom={existing(phantom)}")
            elif phantom is not None:
                save_phantom(phantom, process.folder / "phantom.npz")
                words.append(f"--phantom={process.folder / 'phantom.npz'}")
            archive = process.folder / "data.npz"
            into = archive if out is None else out
            picture = self._look(lambda sequence: sequence._receive(words, into, image, options), options)
            return load_received(archive, picture) if out is None else picture

    def _receive(
        self, words: list[str], out: FileName | None, image: FileName | bool, options: Options,
    ) -> Samples | None:
        if out is None and image is False:
            raise TypeError("give out for the data, or image for a picture")
        with Process() as process:
            array = process.folder / "image.npy"
            outputs = [] if out is None else [_out(out)]
            if image is not False:
                outputs.append(f"--image={array if image is True else os.path.abspath(image)}")
            self._start(process, [*words, *outputs], options)
            process.finish()
            return np.load(array) if image is True else None
