// The spectrum of the gradients, with the forbidden bands.

import { ask, latest } from "./api.js";
import { begin, find, hue, shade, write } from "./dom.js";
import { gradientUnit } from "./lanes.js";
import { roundUp, short, ticks } from "./numbers.js";
import { on, state } from "./state.js";

const canvas = find("spectrum-picture", HTMLCanvasElement);
const note = find("spectrum-note", HTMLElement);
const margin = { left: 42, right: 12, top: 26, bottom: 24 };

/** @type {import("./api.js").Spectrum | undefined} */
let spectrum;

function draw() {
  const { pen, width, height } = begin(canvas);
  shade(pen, [0, 0, width, height], "paper");
  if (!spectrum) {
    return;
  }
  const { step_hz: step, amplitude_T_m: amplitudes, bands } = spectrum;
  const [unit, factor] = gradientUnit();
  const highest = step * (amplitudes[0].length - 1);
  const top = 1.05 * (amplitudes.flat().reduce((a, b) => Math.max(a, b)) * factor || 1);
  const bottom = height - margin.bottom;
  /** @param {number} hertz */
  const x = (hertz) => margin.left + hertz / highest * (width - margin.left - margin.right);
  /** @param {number} value */
  const y = (value) => bottom - value / top * (bottom - margin.top);

  write(pen, unit, 6, 11, "left", "quiet");
  for (const value of ticks(0, top, roundUp(top / 6))) {
    shade(pen, [margin.left, Math.round(y(value)), x(highest) - margin.left, 1], "line");
    write(pen, short(value), margin.left - 6, y(value), "right", "quiet");
  }
  for (const hertz of ticks(0, highest * 0.95, roundUp(highest / 5))) {
    write(pen, `${short(hertz / 1e3)} kHz`, x(hertz), bottom + 13, "center", "quiet");
  }
  for (const band of bands) {
    const across = x(band.to_hz) - x(band.from_hz);
    shade(pen, [x(band.from_hz), margin.top, across, bottom - margin.top], "adc", 0.18);
    if (band.limit_T_m * factor <= top) {
      shade(pen, [x(band.from_hz), y(band.limit_T_m * factor), across, 2], "adc");
    }
  }
  amplitudes.forEach((lines, axis) => {
    pen.beginPath();
    lines.forEach((amplitude, i) => pen.lineTo(x(i * step), y(amplitude * factor)));
    pen.strokeStyle = hue("xyz"[axis]);
    pen.stroke();
  });
  note.textContent = `The strongest that each frequency gets in any ${short(1e3 / step, 2)} ms of the run.`
    + (bands.length ? "" : " Forbidden bands come from a profile (--system).");
}

on(["sequence"], () => {
  spectrum = undefined;
  draw();
});
on(["settled", "tab"], latest(async (signal) => {
  if (state.tab === "spectrum" && state.sequence) {
    note.textContent = "Following the whole run…";
    spectrum = await ask("spectrum", {}, signal);
    draw();
  }
}, (message) => {
  note.textContent = message;
}));
on(["look"], draw);
