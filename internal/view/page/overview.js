// The whole run, with the part in view marked. Dragging moves that.

import { begin, find, shade, write } from "./dom.js";
import { drawFaults, drawFindings } from "./findings.js";
import { channelCurves } from "./lanes.js";
import { duration } from "./numbers.js";
import { length, on, show, span, state } from "./state.js";
import { columns, margin, plotWidth } from "./timeline.js";
import { drawStrip, Feed, rangeOf } from "./traces.js";

const canvas = find("overview", HTMLCanvasElement);
const feed = new Feed("main", draw);

// It takes a pass over the whole run, which must not hold up the first picture.
let isWanted = false;

/** @param {number} time */
function xOf(time) {
  return margin.left + time / length() * plotWidth();
}

function draw() {
  const { pen, width, height } = begin(canvas);
  shade(pen, [0, 0, width, height], "panel");
  write(pen, "Whole run", 16, height / 2 - 8, "left", "ink");
  write(pen, duration(length()), 16, height / 2 + 8, "left", "quiet");

  const gradients = ["x", "y", "z"].map((axis) => (
    feed.strips.filter((strip) => strip.name === `g${axis}`).map((strip) => ({ strip, colour: axis }))
  ));
  const bands = [channelCurves(feed.strips, "rf"), ...gradients];
  const each = (height - 8) / bands.length;
  bands.forEach((curves, i) => {
    const [least, greatest] = rangeOf(curves.map((curve) => curve.strip));
    /** @param {number} value */
    const y = (value) => 6 + i * each + (greatest - value) / (greatest - least || 1) * (each - 4);
    for (const { strip, colour } of curves) {
      drawStrip(pen, strip, { x: xOf, y }, { colour, alpha: 0.45 });
    }
  });
  const area = { x: xOf, left: margin.left, right: margin.left + plotWidth(), height };
  drawFaults(pen, feed.faults, area);
  drawFindings(pen, area, false);

  const left = xOf(state.from);
  const shown = Math.max(xOf(state.to) - left, 3);
  shade(pen, [left, 0, shown, height], "adc", 0.16);
  shade(pen, [left, 0, 1.5, height], "adc");
  shade(pen, [left + shown - 1.5, 0, 1.5, height], "adc");
  canvas.dataset.state = feed.isBusy ? "loading" : "drawn";
}

function refresh() {
  if (isWanted && length() > 0) {
    feed.want({ from: 0, to: length(), columns: columns() });
    draw();
  }
}

/** @param {PointerEvent} event */
function moveTo(event) {
  if (canvas.hasPointerCapture(event.pointerId)) {
    show((event.offsetX - margin.left) / plotWidth() * length() - span() / 2, span());
  }
}

canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  moveTo(event);
});
canvas.addEventListener("pointermove", moveTo);

on(["sequence"], () => {
  feed.forget();
  isWanted = false;
});
on(["settled"], () => {
  isWanted = true;
});
on(["settled", "checked", "view", "look"], refresh);
new ResizeObserver(refresh).observe(canvas);
