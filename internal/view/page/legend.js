// Names the curves of a lane, and gives their values at the pointer.

import { shade, write } from "./dom.js";
import { short } from "./numbers.js";
import { state } from "./state.js";
import { extremesAt } from "./traces.js";

/**
 * @import { Lane } from "./lanes.js"
 * @typedef {{left: number, right: number, top: number, height: number}} Box
 */

const tightestPitch = 12;

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Lane} lane
 * @param {Box} box
 * @param {(time: number) => number} xOf
 */
export function drawLegend(pen, lane, box, xOf) {
  const { left, right, top, height } = box;
  const pitch = Math.min(16, (height - 6) / lane.curves.length);
  if (pitch < tightestPitch && lane.curves.length > 1) {
    drawInColumns(pen, lane, box);
    return;
  }
  const isNamed = lane.curves.length > 1 || lane.title === "Labels";
  lane.curves.forEach((curve, i) => {
    const y = top + height / 2 + (i - (lane.curves.length - 1) / 2) * pitch;
    if (isNamed) {
      shade(pen, [left, y - 4, 8, 8], curve.colour);
      write(pen, curve.name.slice(0, 13), left + 12, y, "left", "quiet");
    }
    const value = valueAtPointer(curve.strip, lane.factor, xOf);
    const width = pen.measureText(value).width;
    shade(pen, [right - width - 3, y - pitch / 2, width + 3, pitch], "paper");
    write(pen, value, right, y, "right", "ink");
  });
}

/**
 * Names more curves than fit below each other. That leaves no room for their values.
 * @param {CanvasRenderingContext2D} pen
 * @param {Lane} lane
 * @param {Box} box
 */
function drawInColumns(pen, { curves }, { left, right, top, height }) {
  const mostColumns = 4;
  const mostRows = Math.max(1, Math.floor((height - 4) / tightestPitch));
  const columns = Math.min(mostColumns, Math.ceil(curves.length / mostRows));
  const rows = Math.min(mostRows, Math.ceil(curves.length / columns));
  const width = (right - left + 6) / columns;
  pen.save();
  pen.font = "10px system-ui, sans-serif";
  curves.slice(0, rows * columns).forEach((curve, i) => {
    const x = left + Math.floor(i / rows) * width;
    const y = top + height / 2 + (i % rows - (rows - 1) / 2) * tightestPitch;
    let name = columns > 2 ? curve.name.replace("RF ", "") : curve.name;
    while (name.length > 1 && pen.measureText(name).width > width - 9) {
      name = name.slice(0, -1);
    }
    shade(pen, [x, y - 4, 6, 8], curve.colour);
    write(pen, name, x + 8, y, "left", "quiet");
  });
  pen.restore();
}

/**
 * A column has a range of values, unless its curve is all but flat there or a sample is near.
 * @param {import("./traces.js").Strip} strip
 * @param {number} factor
 * @param {(time: number) => number} xOf
 */
function valueAtPointer(strip, factor, xOf) {
  const { pointer } = state;
  const extremes = pointer === undefined ? undefined : extremesAt(strip, pointer);
  const near = strip.dots.find(([time]) => Math.abs(xOf(time) - xOf(pointer ?? NaN)) <= 3);
  if (near) {
    return short(near[1] * factor, 6);
  }
  if (!extremes) {
    return "";
  }
  const [least, greatest] = extremes.map((value) => Math.round(value * factor * 1e9) / 1e9);
  const isFlat = greatest - least <= 0.01 * Math.max(-least, greatest);
  if (isFlat) {
    return short((least + greatest) / 2, least === greatest ? 6 : 3);
  }
  return `${short(least, 3)}…${short(greatest, 3)}`;
}
