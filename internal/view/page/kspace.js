// The samples and the path in k-space, with the part in view marked.

import { ask, bytesOf, latest } from "./api.js";
import { begin, find, hue, shade, write } from "./dom.js";
import { short } from "./numbers.js";
import { length, on, span, state } from "./state.js";

/** @import { KSpace } from "./api.js" */

const passed = 1;
const sampled = 2;

const canvas = find("kspace-picture", HTMLCanvasElement);
const note = find("kspace-note", HTMLElement);
const buttons = [...find("planes", HTMLElement).querySelectorAll("button")];

/** @type {{plane?: number}} */
let chosen = {};
/** @type {KSpace | undefined} */
let whole;
/** @type {KSpace | undefined} */
let part;

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {KSpace} picture
 * @param {number} mark
 * @param {string} colour
 */
function drawCells(pen, { cells, size }, mark, colour) {
  const marks = bytesOf(cells);
  const cell = canvas.clientWidth / size;
  const isSparse = mark === sampled && marks.filter((marked) => marked & mark).length < size * 6;
  const side = isSparse ? 3 : cell * 1.15;
  pen.fillStyle = hue(colour);
  marks.forEach((marked, i) => {
    if (marked & mark) {
      const x = (i % size + 0.5) * cell;
      const y = (size - Math.floor(i / size) - 0.5) * cell;
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    }
  });
}

function draw() {
  const { pen, width, height } = begin(canvas);
  shade(pen, [0, 0, width, height], "paper");
  if (!whole) {
    return;
  }
  shade(pen, [0, Math.round(height / 2), width, 1], "line");
  shade(pen, [Math.round(width / 2), 0, 1, height], "line");
  drawCells(pen, whole, passed, "path");
  drawCells(pen, whole, sampled, "x");
  if (part?.plane === whole.plane) {
    drawCells(pen, part, passed, "adc");
    drawCells(pen, part, sampled, "adc");
  }

  const [across, up] = buttons[whole.plane].innerText.split(", ");
  write(pen, across, width - 6, height / 2 + 11, "right", "quiet");
  write(pen, up, width / 2 + 6, 11, "left", "quiet");
  note.textContent = `Each axis goes to ±${short(whole.reach, 3)} /m.`;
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
    part = isAll ? undefined : await ask("kspace", { plane: whole.plane, from: state.from, to: state.to }, signal);
    draw();
  }
}, fail);

const refreshWhole = latest(async (signal) => {
  if (state.tab === "kspace" && state.sequence) {
    note.textContent = "Following the whole run…";
    whole = await ask("kspace", chosen, signal);
    draw();
    refreshPart();
  }
}, fail);

buttons.forEach((button, plane) => button.addEventListener("click", () => {
  chosen = { plane };
  refreshWhole();
}));

on(["sequence"], () => {
  whole = undefined;
  part = undefined;
  draw();
});
on(["settled", "tab"], refreshWhole);
on(["view"], refreshPart);
on(["look"], draw);
