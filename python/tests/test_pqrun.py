"""These run on the installed package."""
import dataclasses
import inspect
import json
import os
import pathlib
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.request

import numpy as np
import pqrun
import pytest

PROJECT = pathlib.Path(os.environ.get("PQRUN_PROJECT") or pathlib.Path(__file__).parents[2])
GRE = PROJECT / "testdata" / "gre.seq"
FEATURES = (PROJECT / "testdata" / "features.seq").read_bytes()
WHOLE_BODY = PROJECT / "examples" / "whole-body.toml"
IN_PPM = b"""[VERSION]
major 1
minor 5
revision 1
[DEFINITIONS]
AdcRasterTime 1e-7
BlockDurationRaster 1e-5
GradientRasterTime 1e-5
RadiofrequencyRasterTime 1e-6
[BLOCKS]
1 10 0 0 0 0 1 0
[ADC]
1 4 10000 20 -3.4 0 0 0 0
"""


def test_render_takes_floats_and_strings():
    seq = pqrun.open(GRE, system=WHOLE_BODY)
    w = seq.render(set={"TR": 0.02}, start=0, stop=0.1 + 0.2)
    assert w.labels["LIN"].tolist() == list(range(15))
    assert np.allclose(np.diff(w.adc_t[w.readout_start]), 0.02)
    assert np.array_equal(w.rf, seq.render(set={"TR": "20 ms"}, blocks=(1, 75)).rf)


def test_positions_are_in_si_units():
    seq = pqrun.open(FEATURES)
    assert seq.render().gy.tolist() == [250, 750, 750, 250]
    assert np.allclose(seq.render(fov_rotate=(0, 0, np.pi / 2), fov_scale=2).gx, [-500, -1500, -1500, -500])
    shifted = seq.render(fov_shift=np.array([0, 0, 1e-2]))
    assert np.array_equal(shifted.rf, seq.render(fov_shift="0,0,10mm").rf)
    assert not np.array_equal(shifted.rf, seq.render().rf)


def test_render_has_the_arrays_of_the_npz():
    seq = pqrun.open(FEATURES)
    seq.export("features.npz")
    stored = np.load("features.npz")
    w = seq.render()
    for name in set(stored) - {"header", "labels", "label_names"}:
        assert getattr(w, name).dtype == stored[name].dtype
        assert np.array_equal(getattr(w, name), stored[name])
    assert list(w.labels) == stored["label_names"].tolist()
    assert w.gy.flags.writeable


def test_only_frames_need_the_field():
    seq = pqrun.open(IN_PPM)
    with pytest.warns(pqrun.SequenceWarning, match="1.5 T"):
        assumed = seq.render()
    assert np.array_equal(assumed.adc_phase, seq.render(b0=1.5).adc_phase)
    assert not np.array_equal(assumed.adc_phase, seq.render(b0=3).adc_phase)
    assert len(seq.kspace().t) == 4
    with pytest.raises(pqrun.Error, match="give b0="):
        next(seq.frames())


def test_frames_hold_the_samples_of_render():
    seq = pqrun.open(FEATURES)
    frames = list(seq.frames(repeats=2, repeat_label="REP"))
    w = seq.render(repeats=2)
    for kind, samples, times in ("rf", w.rf, w.rf_t), ("adc", w.adc_phase, w.adc_t):
        assert np.array_equal(np.concatenate([f.samples for f in frames if f.kind == kind]), samples)
        assert np.allclose(np.concatenate([f.t for f in frames if f.kind == kind]), times, rtol=0, atol=1e-15)
    assert [(f.block, f.labels["REP"]) for f in frames if "REP" in f.labels] == [(2, 1)]
    assert [(f.channel, f.step) for f in frames if f.kind == "trigger"] == [(2, 50e-6)]


def test_results_have_every_key_of_the_json():
    seq = pqrun.open(GRE)
    program = pathlib.Path(sys.executable).with_name("pqrun")
    for command in "info", "check", "report":
        printed = json.loads(subprocess.check_output([program, command, GRE, "--json"]))
        assert dataclasses.asdict(getattr(seq, command)()) == printed
    assert seq.report().te_s == 4.5e-3 and seq.report().resolution_m[2] is None
    assert seq.info().soft_delays[0].min_s == 9e-3
    assert np.allclose(np.diff(seq.kspace().k[:64, 0]), 1 / 0.256, rtol=1e-5)


def test_check_fails_without_raising():
    checked = pqrun.open(GRE, WHOLE_BODY).check(fov_scale=9)
    assert not checked and "gradient-limit" in [finding.kind for finding in checked.findings]
    assert pqrun.open(b"no sequence").check().ok is False
    with pytest.raises(pqrun.Error, match="repeats"):
        pqrun.open(GRE).check(repeats=0)


@pytest.mark.parametrize("call", ["render", "info", "report", "kspace", "waveforms", "frames", "play"])
def test_refusal_has_its_place(call):
    seq = pqrun.open(FEATURES.replace(b"4 6 0 2 3 4", b"4 6 0 2 9 4"))
    with pytest.raises(pqrun.Error) as caught:
        list(getattr(seq, call)())
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.line, error.block) == ("missing-event", 22, 4)


def test_a_plot_goes_on_after_a_faulty_block():
    with pytest.warns(pqrun.SequenceWarning, match="block 4: gradient 9 is not defined"):
        assert pqrun.open(FEATURES.replace(b"4 6 0 2 3 4", b"4 6 0 2 9 4")).plot().format == "png"


def test_wrong_calls_are_refused():
    with pytest.raises(pqrun.Error, match="no such file"):
        pqrun.open("missing.seq")
    with pytest.raises(TypeError, match="repeat"):
        pqrun.open(GRE).render(repeat=2)
    with pytest.raises(pqrun.Error) as caught:
        pqrun.open(GRE).render(set={"TR": 1e-3})
    assert caught.value.kind == "soft-delay"


def test_warnings_are_pythons_and_come_first():
    seq = pqrun.open(FEATURES.replace(b"TotalDuration 0.00226", b"TotalDuration 1"))
    with pytest.warns(pqrun.SequenceWarning, match="TotalDuration") as caught:
        next(seq.frames())
    assert caught[0].message.kind == "total-duration" and caught[0].filename == __file__
    with pytest.raises(pqrun.Error):
        seq.render(strict=True)


@pytest.mark.parametrize("name", ["-", "--json", "-o a b.seq", "it's $(here)"])
def test_a_name_is_only_a_name(name):
    pqrun.open(FEATURES).convert(name)
    assert pqrun.open(name).info().blocks == 6


def test_whatever_writes_itself_is_taken():
    class Written:
        def write(self, name):
            pathlib.Path(name).write_bytes(FEATURES)

    pqrun.open(Written()).convert("copy.bseq")
    assert pqrun.open("copy.bseq").info().binary
    assert "pypulseq" not in sys.modules


def test_leaving_a_loop_ends_the_program(leaves_nothing):
    for frame in pqrun.open(GRE).frames(repeats=10**6):
        assert frame.kind == "block" and os.listdir(leaves_nothing)
        break
    assert not os.listdir(leaves_nothing)


def test_ctrl_c_ends_the_program():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background starts without one
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        pqrun.open(GRE).report(repeats=10**6)


def test_pictures():
    seq = pqrun.open(GRE)
    assert seq.plot(stop=0.02, show=["slew"])._repr_png_().startswith(b"\x89PNG")
    assert "kx (1/m)" in seq.plot("k.svg", kspace=True)._repr_svg_()


def test_viewer_serves_until_it_is_closed():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pqrun.open(FEATURES).view(browser=False, repeats=3) as viewer:
        assert json.load(direct.open(viewer.url + "api/sequence"))["info"]["events"]["adc"] == 3


def test_live_run_is_steered_from_its_own_loop():
    starts = []
    with pytest.warns(pqrun.SequenceWarning, match="at least 9 ms"), pqrun.open(GRE).play(repeats=100) as run:
        refused = run.set({"TR": 1e-3})
        taken = run.set({"TR": 0.02}, at=1.5)
        run.stop(at=1.6)
        starts = [frame.start for frame in run if frame.kind == "adc"]
    assert taken.result().time_s == 1.5 and refused.exception().kind == "refused-command"
    assert np.allclose(np.diff(starts), [0.01] * 150 + [0.02] * 4)
    assert run.pause().exception()


def test_live_run_goes_to_a_file_and_commands_replay():
    seq = pqrun.open(GRE)
    with seq.play(out="live.bin", pmc="all", repeats=3) as run:
        run.pose(shift=(1e-3, 0, 0), at=1.5)
        run.wait()
    seq.export("again.bin", repeats=3, pmc="all",
               commands=[{"pose": {"shift": "0.001m,0.0m,0.0m", "rotate": "z:0deg"}, "at": "1.5s"}])
    assert len(pathlib.Path("live.bin").read_bytes()) == len(pathlib.Path("again.bin").read_bytes())


def test_mrd_joins_samples():
    seq = pqrun.open(FEATURES)
    seq.mrd(np.ones((2, 4), complex), "data.npz")
    assert np.allclose(np.load("data.npz")["data"], np.exp(-0.5j))
    with pytest.raises(pqrun.Error) as caught:
        seq.mrd(np.ones(5, complex), "data.mrd")
    assert caught.value.kind == "sample-count" and not os.path.exists("data.mrd")


@pytest.mark.filterwarnings("ignore:.*dwell")
def test_scan_reaches_its_server():
    seq = pqrun.open(FEATURES, PROJECT / "examples" / "marcos.toml")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        began = time.monotonic()
        with pytest.raises(pqrun.Error, match="timeout of 200ms"):
            seq.scan(f"127.0.0.1:{silent.getsockname()[1]}", "data.mrd", timeout=0.2)
        assert silent.accept()[0].recv(1) == b"\x95" and time.monotonic() - began >= 0.2


def public_names():
    for name in pqrun.__all__:
        thing = getattr(pqrun, name)
        members = {name: thing}
        if inspect.isclass(thing):
            members = {f"{name}.{own}": value for own, value in vars(thing).items() if own[0] != "_"}
            yield from (f"{name}.{field}" for field in getattr(thing, "__annotations__", {}))
        yield name
        for member, value in members.items():
            yield member
            if inspect.isfunction(value):
                yield from (f"{member}({parameter})" for parameter in inspect.signature(value).parameters)


def test_nothing_released_is_lost():
    released = (PROJECT / "testdata" / "stored" / "python.txt").read_text().split()
    assert set(released) == set(public_names())


def test_hardware_is_given_as_arrays():
    seq = pqrun.open(GRE)
    assert np.allclose(seq.render(blocks=1, rf_scale=1.5).rf, 1.5 * seq.render(blocks=1).rf)
    assert seq.render(blocks=1, drive=True, shim=(1e-4, 0, 0)).gx[0] == pytest.approx(4257.6)

    frequencies = np.linspace(0, 50e3, 501)
    ideal = seq.kspace(blocks=(1, 5)).k
    weaker = seq.kspace(blocks=(1, 5), girf=(frequencies, np.full((501, 3), 0.98))).k
    assert np.allclose(weaker, 0.98 * ideal, atol=0.02)

    np.savez("girf.npz", freq=frequencies, girf=np.ones((501, 3)))
    with pytest.raises(pqrun.Error, match="names an input"):
        seq.export("girf.npz", girf="girf.npz")

    on_card = pqrun.open(GRE, system=PROJECT / "examples" / "low-field.toml")
    peaks = on_card.check(tables={"gx": [[0, 0], [1, 0.8]]})
    assert peaks.peak_drive_mT_m[0] == pytest.approx(peaks.peak_gradient_mT_m[0] / 0.8, rel=1e-5)


def test_the_quick_image_is_an_array_or_a_picture():
    seq = pqrun.open(GRE)
    spin = np.exp(2j * np.pi * seq.kspace().k @ [0.04, -0.02, 0])
    image = seq.mrd(spin, demodulated=True, image=True)
    assert image.shape == (1, 1, 1, 64, 64) and np.argwhere(image > 0.1 * image.max()).tolist() == [[0, 0, 0, 27, 42]]
    assert seq.mrd(spin, "data.h5", image="look.png", trajectory="none") is None
    assert [pathlib.Path(name).read_bytes()[1:4] for name in ("data.h5", "look.png")] == [b"HDF", b"PNG"]


def test_a_phantom_is_given_as_arrays():
    seq = pqrun.open(GRE)
    spin = {"position": [0.04, -0.02, 0], "t1": 0.002, "t2": 0.001, "receive": [[1], [2j]]}
    received = seq.simulate(spin, image=True)
    assert received.data.shape == (2, 64 * 64) and np.allclose(received.data[1], 2j * received.data[0])
    assert np.unravel_index(received.image.argmax(), received.image.shape) == (0, 0, 0, 27, 42)
    assert received.counters["LIN"].tolist() == list(range(64))
    with pytest.raises(pqrun.Error, match=r"t2\[0\] is -1"):
        seq.simulate(pqrun.Phantom([0, 0, 0], t2=-1))


def test_the_calibration_finds_what_the_virtual_scanner_hides():
    printed = subprocess.run([sys.executable, PROJECT / "examples" / "calibrate.py"], check=True, capture_output=True)
    _, larmor, _, scale = printed.stdout.split()
    assert float(larmor.removesuffix(b"Hz")) == pytest.approx(2e6 + 730, abs=2)
    assert float(scale) == pytest.approx(1 / 0.8, abs=0.01)
