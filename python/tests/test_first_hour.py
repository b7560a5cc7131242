"""What a user of PyPulseq tries first. PyPulseq itself is not needed: Built stands in for its Sequence."""
import os
import pathlib
import pickle
import subprocess
import sys
import types

import numpy as np
import pqrun
import pytest

PROJECT = pathlib.Path(os.environ.get("PQRUN_PROJECT") or pathlib.Path(__file__).parents[2])
GRE = PROJECT / "testdata" / "gre.seq"
FEATURES = PROJECT / "testdata" / "features.seq"
GAMMA = 42.576e6
HEAD = """[VERSION]
major 1
minor {}
revision 1
[DEFINITIONS]
AdcRasterTime 1e-7
BlockDurationRaster 1e-5
GradientRasterTime 1e-5
RadiofrequencyRasterTime 1e-6
"""
# Two trapezoids of 10 mT/m on y with a gap between them, and a readout at -3.4 ppm.
TRAPEZOIDS = HEAD.format(5) + """[BLOCKS]
1 100 0 0 1 0 0 0
2 300 0 0 0 0 1 0
3 100 0 0 1 0 0 0
[TRAP]
1 425760 200 600 200 0
[ADC]
1 4 10000 20 -3.4 0 0 0 0
"""
# Pulses of 90 and 180 degrees that are 5 ms apart, and an echo 5 ms later. Version 1.4 states no use.
SPIN_ECHO = HEAD.format(4) + """[BLOCKS]
1 500 1 0 0 0 0 0
2 400 2 0 0 0 0 0
3 1100 0 0 0 0 1 0
[RF]
1 250 1 2 3 0 0 0
2 500 1 2 3 0 0 0
[ADC]
1 3 1000000 0 0 0
[SHAPES]
shape_id 1
num_samples 2
1
1
shape_id 2
num_samples 2
0
0
shape_id 3
num_samples 2
0
1000
"""


def opts(**changes):
    usual = dict(
        max_grad=40e-3 * GAMMA, max_slew=170 * GAMMA, rise_time=None, rf_dead_time=0, rf_ringdown_time=0,
        adc_dead_time=0, adc_raster_time=1e-7, rf_raster_time=1e-6, grad_raster_time=1e-5,
        block_duration_raster=1e-5, adc_samples_limit=0, adc_samples_divisor=3, gamma=GAMMA, B0=1.5)
    return types.SimpleNamespace(**{**usual, **changes})


class Built:
    def __init__(self, system):
        self.system = system
        self.block_events = dict.fromkeys([1, 2, 3])

    def write(self, name):
        pathlib.Path(name).write_text(TRAPEZOIDS)


def errors_of(seq):
    return [finding.kind for finding in seq.check().findings if finding.severity == "error"]


def area(values, times):
    return np.sum((values[1:] + values[:-1]) / 2 * np.diff(times))


@pytest.mark.parametrize("changes, kinds", [
    ({}, []),
    ({"max_grad": 5e-3 * GAMMA}, ["gradient-limit"]),
    ({"max_slew": 49 * GAMMA}, ["slew-limit"]),
    ({"max_slew": 50 * GAMMA, "max_grad": 10e-3 * GAMMA}, []),
    ({"adc_dead_time": 30e-6}, ["adc-dead-time"]),
    ({"gamma": -11.777e6, "max_grad": 30e-3 * 11.777e6}, ["gradient-limit"]),
])
def test_a_sequence_brings_its_limits(changes, kinds):
    assert errors_of(pqrun.open(Built(opts(**changes)))) == kinds
    assert errors_of(pqrun.open(TRAPEZOIDS.encode(), system=opts(**changes))) == kinds
    assert errors_of(pqrun.open(TRAPEZOIDS.encode(), system=vars(opts(**changes)))) == kinds


def test_a_sequence_brings_its_field_and_rasters():
    [readout] = [frame for frame in pqrun.open(Built(opts(B0=3))).frames() if frame.kind == "adc"]
    assert readout.frequency == pytest.approx(-3.4e-6 * 3 * GAMMA)
    assert "raster" in repr(pqrun.open(Built(opts(grad_raster_time=16e-6))).check())


@pytest.mark.parametrize("changes", [{"max_slew": GAMMA}, {"adc_dead_time": 30e-6}])
def test_every_own_limit_says_where_it_is_from(changes):
    with pytest.warns(pqrun.SequenceWarning, match="seq.system"):
        assert len(pqrun.open(Built(opts(**changes))).render().adc_t) == 4


def test_own_limits_warn_a_look_and_refuse_a_driver():
    weak = opts(max_grad=5e-3 * GAMMA)
    seq = pqrun.open(Built(weak))
    for look in seq.render, seq.waveforms:
        with pytest.warns(pqrun.SequenceWarning, match="10 mT/m"):
            assert look().gy.max() == 425760
    for refused in lambda: next(seq.frames()), lambda: seq.render(strict=True), pqrun.open(Built(opts()), weak).render:
        with pytest.raises(pqrun.Error) as caught:
            refused()
        assert caught.value.kind == "gradient-limit"
    assert pqrun.open(Built(weak), system={"b0": 3}).check().ok


@pytest.mark.parametrize("system", [
    {"b0": 3, "limits": {"gradient": "9 mT/m", "adc_dead_time": 10e-6}},
    {"B0": 3, "max_grad": 9, "grad_unit": "mT/m", "max_slew": 50, "slew_unit": "T/m/s"},
    {"B0": 3, "max_grad": 9e-3 * GAMMA, "rise_time": 100e-6},
])
def test_a_system_is_a_dict(system):
    assert errors_of(pqrun.open(TRAPEZOIDS.encode(), system)) == ["gradient-limit"]


def test_a_wrong_system_is_refused():
    with pytest.raises(pqrun.Error, match=r"^system.*limits\.gradient"):
        pqrun.open(GRE, {"limits": {"gradient": 40}}).check()
    with pytest.raises(TypeError, match="max_slow"):
        pqrun.open(GRE, {"max_grad": 1e6, "max_slow": 1e9})
    with pytest.raises(TypeError, match="Opts"):
        pqrun.open(GRE, 3)


def test_blocks_after_open_give_a_warning():
    built = Built(opts())
    seq = pqrun.open(built)
    assert pickle.loads(pickle.dumps(seq)).info().blocks == 3
    built.block_events[4] = None
    with pytest.warns(pqrun.SequenceWarning, match="3 blocks, and it has 4 now"):
        seq.info()


def test_corners_are_those_of_the_trapezoids():
    w = pqrun.open(Built(opts())).waveforms()
    gx, gy, gz = w
    assert gx.shape == gz.shape == (2, 0)
    assert np.allclose(gy, [np.array([0, 0.2, 0.8, 1, 4, 4.2, 4.8, 5]) * 1e-3, np.array([0, 1, 1, 0] * 2) * 425760])
    assert np.array_equal(w[1], [w.gy_t, w.gy]) and np.allclose(w.adc_t, 1.025e-3 + 1e-5 * np.arange(4))
    cut = pqrun.open(TRAPEZOIDS.encode()).waveforms(time_range=[0.1e-3, 0.5e-3])
    assert np.allclose(cut[1], [[0.1e-3, 0.2e-3, 0.5e-3], [212880, 425760, 425760]])
    with pytest.raises(AttributeError, match="append_RF"):
        w.rf


def test_readouts_of_any_length_have_their_times():
    seq = pqrun.open(GRE)
    for window in {}, {"start": 5e-3, "stop": 35e-3}, {"blocks": 1}:
        assert np.allclose(seq.waveforms(**window).adc_t, seq.render(**window).adc_t, rtol=0, atol=1e-12)


def test_corners_of_pulses_have_their_area():
    w = pqrun.open(SPIN_ECHO.encode()).waveforms(append_RF=True)
    assert len(w) == 4 and np.all(np.diff(w.rf_t) >= -1e-15)
    assert area(w.rf, w.rf_t) == pytest.approx((90 + 180) / 360)
    assert np.interp(3e-3, w.rf_t, w.rf) == 0 and np.allclose(w.excitation_t, [0.5e-3, 5.5e-3])


def test_one_rate_fills_the_gaps():
    w = pqrun.open(Built(opts())).render(rate=1e5)
    assert np.allclose(w.t, (np.arange(500) + 0.5) * 1e-5) and w.gy_t is w.t and len(w.rf) == len(w.gx) == 500
    assert np.sum(w.gy) * 1e-5 == pytest.approx(2 * 425760 * 0.8e-3) and len(w.adc_t) == 4

    several = pqrun.open(FEATURES)
    on_grid, samples = several.render(rate="1 MHz"), several.render()
    for column, channel in enumerate(on_grid.rf_channel):
        plays = np.isin(samples.rf_channel, [0, channel])
        assert np.allclose(on_grid.rf[(samples.rf_t[plays] * 1e6).astype(int), column], samples.rf[plays], atol=1e-3)
    assert on_grid.rf_channel.tolist() == [1, 2]


def test_a_picture_is_saved_by_its_extension():
    picture = pickle.loads(pickle.dumps(pqrun.open(GRE).plot(blocks=range(1, 4))))
    for name, start in ("a.pdf", b"%PDF"), ("a.SVG", b"<?xml"), ("a.png", b"\x89PNG"):
        picture.save(name)
        assert pathlib.Path(name).read_bytes().startswith(start)
    with pytest.raises(pqrun.Error, match=".pdf"):
        picture.save("a.jpg")


def test_results_print_as_the_tables_of_their_commands():
    program = pathlib.Path(sys.executable).with_name("pqrun")
    for command in "info", "check", "report":
        result = getattr(pqrun.open(GRE), command)()
        assert f"{result}\n" == f"{result!r}\n" == subprocess.check_output([program, command, GRE], text=True)
    marked_up = pqrun.open(TRAPEZOIDS.replace("[BLOCKS]", "Name <b>\n[BLOCKS]").encode()).info()
    assert "&lt;b&gt;" in marked_up._repr_html_()


def test_only_the_table_of_a_report_infers_the_use():
    seq = pqrun.open(SPIN_ECHO.encode())
    with pytest.warns(pqrun.SequenceWarning, match="infer_use=True"):
        report = seq.report()
    assert "TE             10 ms" in str(report) and "infer_use=True" in str(report) and report.excitations == 2
    assert seq.report(infer_use=True).te_s == pytest.approx(10e-3)


@pytest.mark.parametrize("method, options", [
    ("render", {"repeats": 0}), ("render", {"stop": 0}), ("render", {"start": "soon"}), ("render", {"rate": -1}),
    ("render", {"jobs": 0}), ("render", {"blocks": 0}), ("info", {"infer_use": True}), ("plot", {"show": "nothing"}),
    ("plot", {"kspace": True, "spectrum": True}), ("render", {"fov_rotate": "q:1deg"}), ("render", {"start": 9}),
    ("convert", {"out": "a.seq", "version": "1.2"}), ("export", {"out": "a.bin", "format": "raw"}),
    ("waveforms", {"drive": True}), ("simulate", {"trajectory": "none of them"}), ("render", {"commands": "missing"}),
])
def test_errors_use_the_words_of_python(method, options):
    with pytest.raises(pqrun.Error) as caught:
        getattr(pqrun.open(GRE.read_bytes()), method)(**options)
    assert "--" not in str(caught.value) and "standard input" not in str(caught.value)


def test_options_take_what_python_users_have():
    seq = pqrun.open(GRE)
    assert seq.render(blocks=range(1, 4)).block_index.tolist() == [1, 2, 3]
    assert seq.info(start=0, stop=np.inf).blocks == 320
    assert pqrun.__version__[0].isdigit()

    plain = seq.kspace(blocks=(1, 5)).k
    for seed in range(12):
        matrix, _ = np.linalg.qr(np.random.default_rng(seed).normal(size=(3, 3)))
        matrix = np.diag([-1, -1, 1]) if seed == 0 else matrix * np.sign(np.linalg.det(matrix))
        assert np.allclose(seq.kspace(blocks=(1, 5), fov_rotate=matrix).k, plain @ matrix.T)
    for wrong in {"fov_rotate": -np.eye(3)}, {"fov_rotate": 2 * np.eye(3)}, {"blocks": range(1, 9, 2)}:
        with pytest.raises(ValueError):
            seq.render(**wrong)
