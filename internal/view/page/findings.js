// Marks the faults of a run on a time axis.

import { hue, shade, write } from "./dom.js";
import { state } from "./state.js";

/** @typedef {{x: (time: number) => number, left: number, right: number, height: number}} Area */

/**
 * Shades the blocks that cannot be played.
 * @param {CanvasRenderingContext2D} pen
 * @param {[number, number][]} faults
 * @param {Area} area
 */
export function drawFaults(pen, faults, { x, left, right, height }) {
  for (const [from, to] of faults) {
    const start = Math.max(x(from), left);
    const end = Math.min(x(to), right);
    if (end >= start) {
      shade(pen, [start, 0, Math.max(end - start, 2), height], "fault", 0.16);
    }
  }
}

/**
 * Draws a pin at each finding of the check, in red for an error.
 * @param {CanvasRenderingContext2D} pen
 * @param {Area} area
 * @param {boolean} isNamed
 */
export function drawFindings(pen, { x, left, right, height }, isNamed) {
  const linePitch = 15;
  const inView = state.findings.filter((finding) => x(finding.time_s) >= left - 0.5 && x(finding.time_s) <= right);
  inView.forEach((finding, i) => {
    const at = Math.round(x(finding.time_s));
    const colour = finding.severity === "error" ? "fault" : "more";
    shade(pen, [at, 0, 1, height], colour, 0.8);
    pen.fillStyle = hue(colour);
    pen.fill(new Path2D(`M${at - 4.5} 0 h10 l-5 8 z`));
    if (isNamed) {
      // Each name has a line of its own, since findings often lie close together.
      const width = pen.measureText(finding.kind).width + 6;
      const start = at + 7 + width > right ? at - 6 - width : at + 7;
      shade(pen, [start, 2 + i * linePitch, width, linePitch], "paper", 0.85);
      write(pen, finding.kind, start + 3, 10 + i * linePitch, "left", colour);
    }
  });
}
