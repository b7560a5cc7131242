// The samples and the path in k-space, with the part in view marked. The wheel zooms, and a drag pans.

import { ask, bytesOf, latest } from "./api.js";
import { begin, find, hue, shade, write } from "./dom.js";
import { short } from "./numbers.js";
import { length, on, span, state } from "./state.js";

/**
 * @import { KSpace } from "./api.js"
 * @typedef {{reach: number, across: number, up: number}} Frame The centre of the picture and half its side, in 1/m.
 */

const passed = 1;
const sampled = 2;

const canvas = find("kspace-picture", HTMLCanvasElement);
const note = find("kspace-note", HTMLElement);
const buttons = [...find("planes", HTMLElement).querySelectorAll("button")];

/** @type {{plane?: number}} */
let chosen = {};
/** @type {Frame | undefined} undefined fits the samples. */
let zoomed;
/** @type {KSpace | undefined} */
let whole;
/** @type {KSpace | undefined} */
let part;

/** @returns {Frame} */
function frame() {
  return zoomed ?? { reach: whole?.reach ?? 1, across: whole?.centre[0] ?? 0, up: whole?.centre[1] ?? 0 };
}

/**
 * Returns the pixel of a place in k-space.
 * @param {number} across
 * @param {number} up
 */
function pixelOf(across, up) {
  const shown = frame();
  const half = canvas.clientWidth / 2;
  return [half * (1 + (across - shown.across) / shown.reach), half * (1 - (up - shown.up) / shown.reach)];
}

/**
 * Draws a picture in the current frame. It may be that of an earlier frame, until the server has drawn it anew.
 * @param {CanvasRenderingContext2D} pen
 * @param {KSpace} picture
 * @param {number} mark
 * @param {string} colour
 */
function drawCells(pen, { cells, size, reach, centre }, mark, colour) {
  const marks = bytesOf(cells);
  const cell = canvas.clientWidth / size * reach / frame().reach;
  const [left, bottom] = pixelOf(centre[0] - reach, centre[1] - reach);
  const isSparse = mark === sampled && marks.filter((marked) => marked & mark).length < size * 6;
  const side = isSparse ? 3 : Math.max(cell * 1.15, 1);
  pen.fillStyle = hue(colour);
  marks.forEach((marked, i) => {
    if (marked & mark) {
      const x = left + (i % size + 0.5) * cell;
      const y = bottom - (Math.floor(i / size) + 0.5) * cell;
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
  });
}

/** @param {string[]} names of the axes */
function describeFrame(names) {
  const { reach, across, up } = frame();
  if (across === 0 && up === 0) {
    return `Each axis goes to ±${short(reach, 3)} /m.`;
  }
  const ranges = [across, up].map((k, i) => `${names[i]} from ${short(k - reach)} to ${short(k + reach)}`);
  return `This shows ${ranges.join(", and ")} /m.`;
}

function draw() {
  const { pen, width, height } = begin(canvas);
  shade(pen, [0, 0, width, height], "paper");
  if (!whole) {
    return;
  }
  const [x, y] = pixelOf(0, 0);
  shade(pen, [0, Math.round(y), width, 1], "line");
  shade(pen, [Math.round(x), 0, 1, height], "line");
  drawCells(pen, whole, passed, "path");
  drawCells(pen, whole, sampled, "x");
  if (part?.plane === whole.plane) {
    drawCells(pen, part, passed, "adc");
    drawCells(pen, part, sampled, "adc");
  }

  const [across, up] = buttons[whole.plane].innerText.split(", ");
  write(pen, across, width - 6, height / 2 + 11, "right", "quiet");
  write(pen, up, width / 2 + 6, 11, "left", "quiet");
  note.textContent = `${describeFrame([across, up])} Scroll to zoom, and drag to pan.`;
  buttons.forEach((button, plane) => {
    button.ariaPressed = String(plane === whole?.plane);
  });
}

/** @param {string} message */
function fail(message) {
  note.textContent = message;
}

const refreshPart = latest(async (signal) => {
  if (state.tab === "kspace" && whole) {
    const isAll = span() >= length();
    const wish = { ...zoomed, plane: whole.plane, from: state.from, to: state.to };
    part = isAll ? undefined : await ask("kspace", wish, signal);
    draw();
  }
}, fail);

const refreshWhole = latest(async (signal) => {
  if (state.tab === "kspace" && state.sequence) {
    note.textContent = "Following the whole run…";
    whole = await ask("kspace", { ...chosen, ...zoomed }, signal);
    draw();
    refreshPart();
  }
}, fail);

buttons.forEach((button, plane) => button.addEventListener("click", () => {
  chosen = { plane };
  zoomed = undefined;
  refreshWhole();
}));

let waiting = 0;

/**
 * Moves the picture that is there, and asks for a sharp one once the frame has come to rest.
 * @param {Frame | undefined} next
 */
function reframe(next) {
  zoomed = next;
  draw();
  clearTimeout(waiting);
  waiting = setTimeout(refreshWhole, 150);
}

/**
 * @param {number} factor
 * @param {number} x the pixel that stays where it is
 * @param {number} y
 */
function zoom(factor, x = canvas.clientWidth / 2, y = x) {
  const { reach, across, up } = frame();
  const next = Math.max(1e-3, Math.min(reach * factor, 1e9));
  const perPixel = (reach - next) / (canvas.clientWidth / 2);
  const middle = canvas.clientWidth / 2;
  reframe({ reach: next, across: across + (x - middle) * perPixel, up: up - (y - middle) * perPixel });
}

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  zoom(Math.exp(event.deltaY * pixels * 0.003), event.offsetX, event.offsetY);
}, { passive: false });

canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
canvas.addEventListener("pointermove", (event) => {
  if (canvas.hasPointerCapture(event.pointerId)) {
    const { reach, across, up } = frame();
    const perPixel = reach / (canvas.clientWidth / 2);
    reframe({ reach, across: across - event.movementX * perPixel, up: up + event.movementY * perPixel });
  }
});

find("kspace-in", HTMLElement).addEventListener("click", () => zoom(0.5));
find("kspace-out", HTMLElement).addEventListener("click", () => zoom(2));
find("kspace-samples", HTMLElement).addEventListener("click", () => reframe(undefined));
find("kspace-path", HTMLElement).addEventListener("click", () => (
  reframe({ reach: whole?.path_reach ?? 1, across: 0, up: 0 })
));

on(["sequence"], () => {
  whole = undefined;
  part = undefined;
  draw();
});
on(["settled", "tab"], refreshWhole);
on(["view"], refreshPart);
on(["look"], draw);
