"""Writes gre.seq, the spoiled gradient echo of docs/tutorial.md. It needs PyPulseq."""
import numpy as np
import pypulseq as pp  # type: ignore

FOV = 0.24  # m
MATRIX = 96
THICKNESS = 5e-3  # m
FLIP_ANGLE = 30  # degrees
TR = 25e-3  # s
DUMMY_SHOTS = 40  # which bring the spins near to their steady state
SPOILING_STEP = 117  # degrees

system = pp.Opts(
    max_grad=30, grad_unit="mT/m", max_slew=120, slew_unit="T/m/s", B0=3,
    rf_dead_time=100e-6, rf_ringdown_time=30e-6, adc_dead_time=10e-6)

pulse, select, rephase = pp.make_sinc_pulse(
    np.deg2rad(FLIP_ANGLE), duration=2e-3, slice_thickness=THICKNESS, apodization=0.5, time_bw_product=4,
    delay=system.rf_dead_time, system=system, return_gz=True, use="excitation")
read = pp.make_trapezoid("x", flat_area=MATRIX / FOV, flat_time=MATRIX * 40e-6, system=system)
readout = pp.make_adc(MATRIX, duration=read.flat_time, delay=read.rise_time, system=system)
prephase = pp.make_trapezoid("x", area=-read.area / 2, duration=1e-3, system=system)
spoil = pp.make_trapezoid("z", area=4 / THICKNESS, system=system)
time_left = TR - pp.calc_duration(pulse, select) - pp.calc_duration(prephase) - pp.calc_duration(read)

seq = pp.Sequence(system)
for shot in range(DUMMY_SHOTS + MATRIX):
    line = max(shot - DUMMY_SHOTS, 0)
    encode = pp.make_trapezoid("y", area=(line - MATRIX / 2) / FOV, duration=1e-3, system=system)
    pulse.phase_offset = readout.phase_offset = np.deg2rad(SPOILING_STEP * shot * (shot + 1) / 2 % 360)

    seq.add_block(pulse, select)
    seq.add_block(prephase, encode, rephase)
    if shot < DUMMY_SHOTS:
        seq.add_block(read)
    else:
        seq.add_block(read, readout, pp.make_label("LIN", "SET", line))
    seq.add_block(spoil, pp.scale_grad(encode, -1), pp.make_delay(round(time_left, 5)))

seq.set_definition("FOV", [FOV, FOV, THICKNESS])
seq.set_definition("Name", "tutorial")
seq.write("gre.seq")
