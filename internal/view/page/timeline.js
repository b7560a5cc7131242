// The waveforms on one time axis.

import { begin, find, shade, write } from "./dom.js";
import { drawFaults, drawFindings } from "./findings.js";
import { allLanes } from "./lanes.js";
import { drawLegend } from "./legend.js";
import { duration, instant, roundUp, short, ticks } from "./numbers.js";
import { changed, on, shownRows, span, state } from "./state.js";
import { drawStrip, Feed } from "./traces.js";

/** @import { Lane } from "./lanes.js" */

export const margin = { left: 124, right: 140, bottom: 26 };
export const canvas = find("timeline", HTMLCanvasElement);
const readout = find("readout", HTMLOutputElement);

/** @type {Map<string, Feed>} */
const feeds = new Map();

// Asking the canvas for its width each time would be slow.
let canvasWidth = canvas.clientWidth;

export function plotWidth() {
  return Math.max(canvasWidth - margin.left - margin.right, 1);
}

export function columns() {
  return Math.min(Math.round(plotWidth() * devicePixelRatio), 2400);
}

/** @param {number} time */
function xOf(time) {
  return margin.left + (time - state.from) / span() * plotWidth();
}

/** @param {string} row */
function feedOf(row) {
  const feed = feeds.get(row) ?? new Feed(row, redraw);
  feeds.set(row, feed);
  return feed;
}

let isDue = false;
/** @type {typeof state.sequence} The last whose waveforms have been drawn. */
let settled;

function redraw() {
  if (!isDue) {
    isDue = true;
    requestAnimationFrame(draw);
  }
}

function refresh() {
  if (state.sequence) {
    canvas.dataset.state = "loading";
    for (const row of ["main", ...shownRows()]) {
      feedOf(row).want({ from: state.from, to: state.to, columns: columns() });
    }
    redraw();
  }
}

function draw() {
  isDue = false;
  const { pen, height } = begin(canvas);
  const bottom = height - margin.bottom;
  const lanes = allLanes((row) => feedOf(row).strips);
  const perWeight = bottom / lanes.reduce((sum, lane) => sum + lane.weight, 0);

  drawTimeAxis(pen, bottom);
  drawMarks(pen, bottom);
  const area = { x: xOf, left: margin.left, right: margin.left + plotWidth(), height: bottom };
  drawFaults(pen, feedOf("main").faults, area);
  let top = 0;
  for (const lane of lanes) {
    drawLane(pen, lane, top, lane.weight * perWeight);
    top += lane.weight * perWeight;
  }
  drawFindings(pen, area, true);
  tellTimes();

  const shown = ["main", ...shownRows()].map(feedOf);
  const isBusy = shown.some((feed) => feed.isBusy);
  canvas.dataset.state = isBusy ? "loading" : "drawn";
  if (!isBusy && state.sequence && state.sequence !== settled) {
    settled = state.sequence;
    changed("settled");
  }
  readout.value = shown.find((feed) => feed.error)?.error ?? readout.value;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {number} bottom
 */
function drawTimeAxis(pen, bottom) {
  const labelWidth = pen.measureText(instant(state.to, span() / 10)).width + 44;
  const step = roundUp(span() * labelWidth / plotWidth());
  for (const time of ticks(state.from, state.to, step)) {
    const x = Math.round(xOf(time));
    shade(pen, [x, 0, 1, bottom + 4], "line", 0.5);
    write(pen, instant(time, step, state.to), x, bottom + 14, "center", "quiet");
  }
}

/**
 * Draws the boundaries of blocks, the chosen one, and what is pointed at or measured.
 * @param {CanvasRenderingContext2D} pen
 * @param {number} bottom
 */
function drawMarks(pen, bottom) {
  /** @type {(from: number, to: number, colour: string, alpha: number) => void} */
  const mark = (from, to, colour, alpha) => {
    const left = Math.max(xOf(Math.min(from, to)), margin.left);
    const right = Math.min(xOf(Math.max(from, to)), margin.left + plotWidth());
    if (right >= left) {
      shade(pen, [Math.round(left), 0, Math.max(right - left, 1), bottom], colour, alpha);
    }
  };
  for (const time of feedOf("main").boundaries) {
    mark(time, time, "quiet", 0.35);
  }
  const { block, pointer, anchor } = state;
  if (block) {
    mark(block.start_s, block.start_s + block.duration_s, "quiet", 0.12);
  }
  if (anchor !== undefined) {
    mark(anchor, pointer ?? anchor, "more", 0.18);
    mark(anchor, anchor, "ink", 0.7);
  }
  if (pointer !== undefined) {
    mark(pointer, pointer, "ink", 0.7);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Lane} lane
 * @param {number} top
 * @param {number} height
 */
function drawLane(pen, lane, top, height) {
  const inset = Math.min(10, height / 4);
  /** @param {number} value */
  const y = (value) => top + inset + (lane.greatest - value) / (lane.greatest - lane.least) * (height - 2 * inset);
  shade(pen, [0, Math.round(top), canvasWidth, 1], "line");
  shade(pen, [margin.left, Math.round(y(0)), plotWidth(), 1], "line");
  drawLimits(pen, lane, y);
  for (const [value, text] of lane.marks) {
    write(pen, text, margin.left - 8, y(value), "right", "quiet");
  }
  const middle = top + height / 2;
  write(pen, lane.unit, 16, middle + 9, "left", "quiet");
  pen.save();
  pen.font = "600 13px system-ui, sans-serif";
  write(pen, lane.title, 16, lane.unit ? middle - 7 : middle, "left", "ink");
  pen.restore();

  pen.save();
  pen.beginPath();
  pen.rect(margin.left, top, plotWidth(), height);
  pen.clip();
  for (const { strip, colour } of lane.curves) {
    drawStrip(pen, strip, { x: xOf, y }, { colour, isShaded: lane.isShaded, alpha: lane.curves.length > 2 ? 0.8 : 1 });
  }
  pen.restore();
  drawLegend(pen, lane, { left: margin.left + plotWidth() + 10, right: canvasWidth - 8, top, height }, xOf);
}

/**
 * Draws each limit that the scale of a lane holds as a dashed line. Where they differ, each has its curve's colour.
 * @param {CanvasRenderingContext2D} pen
 * @param {Lane} lane
 * @param {(value: number) => number} y
 */
function drawLimits(pen, lane, y) {
  const limited = lane.curves.filter(({ strip }) => strip.limit > 0);
  const isShared = new Set(limited.map(({ strip }) => strip.limit)).size === 1;
  const [dash, pitch] = [6, 10];
  for (const { strip, colour } of isShared ? limited.slice(0, 1) : limited) {
    const rounding = 1 + 1e-6;
    const inView = [strip.limit, -strip.limit]
      .filter((limit) => limit >= lane.least * rounding && limit <= lane.greatest * rounding);
    for (const limit of inView) {
      for (let x = 0; x + dash <= plotWidth(); x += pitch) {
        shade(pen, [margin.left + x, Math.round(y(limit)), dash, 1], isShared ? "fault" : colour, 0.9);
      }
    }
  }
}

function tellTimes() {
  const { pointer, anchor } = state;
  const pixel = span() / plotWidth();
  if (pointer === undefined) {
    readout.value = `${duration(Number(span().toPrecision(3)))} in view. Scroll to zoom, Shift and drag to measure.`;
    return;
  }
  readout.value = `t = ${instant(pointer, pixel, state.to)}`;
  if (anchor !== undefined && anchor !== pointer) {
    const interval = Math.abs(pointer - anchor);
    readout.value += `,  Δt = ${instant(interval, pixel)} (${short(1 / interval)} Hz)`;
  }
}

on(["sequence"], () => feeds.forEach((feed) => feed.forget()));
on(["sequence", "view", "look"], refresh);
on(["pointer", "block", "checked"], redraw);
new ResizeObserver(() => {
  canvasWidth = canvas.clientWidth;
  refresh();
}).observe(canvas);
