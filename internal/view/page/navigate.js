// Moving about: the wheel, drags, keys, and the buttons and the box that go somewhere.

import { ask } from "./api.js";
import { find, messageOf } from "./dom.js";
import { parseTime } from "./numbers.js";
import { changed, length, show, span, state } from "./state.js";
import { canvas, margin, plotWidth } from "./timeline.js";

const place = find("place", HTMLInputElement);
const readout = find("readout", HTMLOutputElement);

/** @param {Promise<unknown>} work */
function attempt(work) {
  work.catch((error) => {
    readout.value = messageOf(error);
  });
}

function middle() {
  return state.from + span() / 2;
}

/** @param {MouseEvent} event */
function timeOf(event) {
  return state.from + Math.max(0, Math.min((event.offsetX - margin.left) / plotWidth(), 0.999999)) * span();
}

/**
 * @param {number} factor
 * @param {number} fixed the time that stays where it is
 */
function zoom(factor, fixed) {
  if (factor > 1 || span() > 21e-9) {
    show(fixed - (fixed - state.from) * factor, span() * factor);
  }
}

/** @param {{time: number} | {block: number}} where */
async function choose(where) {
  state.block = await ask("block", where);
  changed("block");
  return state.block;
}

/**
 * Chooses a block, and shows it with what lies around it.
 * @param {{time: number} | {block: number}} where
 */
export async function goToBlock(where) {
  const block = await choose(where);
  const shown = 3 * (block.duration_s || 1e-4);
  show(block.start_s + block.duration_s / 2 - shown / 2, shown);
}

/** @param {{time: number} | {block: number}} where */
async function inspect(where) {
  await choose(where);
  state.tab = "block";
  changed("tab");
}

/** @type {{start: number, from: number} | undefined} The last repetition that was gone to, and the view of it. */
let visited;

/** @param {boolean} isBack */
async function goToRepetition(isBack) {
  // Near the end of the run the view cannot start where its repetition does.
  const time = visited?.from === state.from ? visited.start : state.from;
  const start = await ask("repetition", isBack ? { time, before: 1 } : { time });
  if (start === null) {
    throw new Error(`there is no ${isBack ? "earlier" : "later"} repetition`);
  }
  const isWhole = span() >= length();
  show(start, isWhole ? (await ask("repetition", { time: start }) ?? length()) - start : span());
  visited = { start, from: state.from };
}

/** @param {string} text */
async function goTo(text) {
  const time = parseTime(text);
  const block = /^\s*(?:block|b|#)?\s*(\d+)\s*$/i.exec(text);
  if (block) {
    await goToBlock({ block: Number(block[1]) });
    state.tab = "block";
    changed("tab");
  } else if (time === undefined || time > length()) {
    throw new Error("give a time within the run, such as 12 ms, or the number of a block");
  } else {
    const shown = Math.min(span(), length() / 4, 1);
    show(time - shown / 2, shown);
    point(time);
  }
  canvas.focus();
}

/** @param {number | undefined} time */
function point(time) {
  state.pointer = time;
  changed("pointer");
}

find("go", HTMLFormElement).addEventListener("submit", (event) => {
  event.preventDefault();
  goTo(place.value).catch((error) => {
    place.setCustomValidity(messageOf(error));
    place.reportValidity();
  });
});
place.addEventListener("input", () => place.setCustomValidity(""));
find("previous", HTMLElement).addEventListener("click", () => attempt(goToRepetition(true)));
find("next", HTMLElement).addEventListener("click", () => attempt(goToRepetition(false)));
find("whole", HTMLElement).addEventListener("click", () => show(0, length()));

canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
  if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
    show(state.from + event.deltaX * pixels / plotWidth() * span(), span());
  } else {
    zoom(Math.exp(event.deltaY * pixels * (event.ctrlKey ? 0.01 : 0.003)), timeOf(event));
  }
}, { passive: false });

/** @type {{x: number, from: number, hasMoved: boolean} | undefined} */
let drag;

canvas.addEventListener("pointerdown", (event) => {
  canvas.setPointerCapture(event.pointerId);
  state.anchor = event.shiftKey ? timeOf(event) : undefined;
  drag = event.shiftKey || event.button !== 0 ? undefined : { x: event.offsetX, from: state.from, hasMoved: false };
  point(timeOf(event));
});

canvas.addEventListener("pointermove", (event) => {
  if (drag && (drag.hasMoved || Math.abs(event.offsetX - drag.x) > 3)) {
    drag.hasMoved = true;
    show(drag.from - (event.offsetX - drag.x) / plotWidth() * span(), span());
  }
  point(timeOf(event));
});

canvas.addEventListener("pointerup", (event) => {
  if (drag && !drag.hasMoved) {
    attempt(inspect({ time: timeOf(event) }));
  }
  drag = undefined;
});

canvas.addEventListener("pointercancel", () => {
  drag = undefined;
});
canvas.addEventListener("pointerleave", () => point(state.anchor === undefined ? undefined : state.pointer));

/**
 * Moves by keys, for which the pointer is in the middle.
 * @param {() => void} move
 */
function pointing(move) {
  return () => {
    move();
    point(middle());
  };
}

/** @param {number | undefined} anchor */
function measureFrom(anchor) {
  state.anchor = anchor;
  point(anchor);
}

const zoomIn = pointing(() => zoom(0.5, middle()));
const zoomOut = pointing(() => zoom(2, middle()));

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  "ArrowLeft": pointing(() => show(state.from - span() / 10, span())),
  "ArrowRight": pointing(() => show(state.from + span() / 10, span())),
  "ArrowUp": zoomIn,
  "+": zoomIn,
  "=": zoomIn,
  "ArrowDown": zoomOut,
  "-": zoomOut,
  "0": () => show(0, length()),
  "Home": () => show(0, span()),
  "End": () => show(length(), span()),
  "n": () => attempt(goToRepetition(false)),
  "p": () => attempt(goToRepetition(true)),
  "g": () => place.select(),
  "u": () => find("unit", HTMLElement).click(),
  "m": () => measureFrom(state.pointer ?? middle()),
  "Escape": () => measureFrom(undefined),
  "Enter": () => attempt(inspect({ time: middle() })),
};

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  const isOfControl = target instanceof HTMLInputElement || target instanceof HTMLButtonElement && key === "Enter";
  const isOfBrowser = event.ctrlKey || event.metaKey || event.altKey;
  if (!isOfControl && !isOfBrowser && !event.defaultPrevented && keys[key]) {
    event.preventDefault();
    keys[key]();
  }
});
