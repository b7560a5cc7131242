// What the page shows. The address holds all of it that a reload or a link should keep.

/** @import { Block, Finding, Sequence } from "./api.js" */

const settingNames = ["set", "repeats", "fov-scale", "fov-shift", "fov-rotate", "infer-use"];

export const state = {
  from: 0,
  to: 0,
  /** @type {string[] | undefined} The further rows; undefined leaves them to the sequence. */
  rows: undefined,
  inHertz: false,
  tab: "report",
  /** Those that differ from the command line's. */
  settings: new URLSearchParams(),

  /** @type {Sequence | undefined} */
  sequence: undefined,
  /** @type {Finding[]} Those of the check that have a place on the timeline. */
  findings: [],
  /** @type {Block | undefined} */
  block: undefined,
  /** @type {number | undefined} The time that is pointed at. */
  pointer: undefined,
  /** @type {number | undefined} The time from which an interval is measured. */
  anchor: undefined,
};

/**
 * A sequence is settled once its waveforms are drawn. Slower panels wait for that.
 * @typedef {"sequence" | "settled" | "checked" | "view" | "look" | "pointer" | "block" | "tab" | "settings"} Change
 */

const changes = new EventTarget();

/**
 * @param {Change[]} kinds
 * @param {() => void} listener
 */
export function on(kinds, listener) {
  for (const kind of kinds) {
    changes.addEventListener(kind, listener);
  }
}

/** @param {Change} kind */
export function changed(kind) {
  changes.dispatchEvent(new Event(kind));
}

export function length() {
  return state.sequence?.info.duration_s ?? 0;
}

/**
 * Shows a span of time, moved and cut to fit the run.
 * @param {number} from
 * @param {number} span
 */
export function show(from, span) {
  const shortest = Math.max(20e-9, length() * 1e-12);
  const shown = Math.max(Math.min(span, length()), shortest);
  state.from = Math.max(0, Math.min(from, length() - shown));
  state.to = state.from + shown;
  changed("view");
}

export function span() {
  return state.to - state.from;
}

/** @returns {string[]} */
export function shownRows() {
  const info = state.sequence?.info;
  const usual = [...(info?.labels.length ? ["labels"] : []), ...(info?.events.triggers ? ["triggers"] : [])];
  return (state.sequence?.rows ?? []).filter((row) => (state.rows ?? usual).includes(row));
}

export function readAddress() {
  const held = new URLSearchParams(location.hash.slice(1));
  const from = Number(held.get("from"));
  const to = Number(held.get("to"));
  if (Number.isFinite(from + to) && to > from) {
    state.from = from;
    state.to = to;
  }
  state.rows = held.get("rows")?.split(",").map((row) => (row === "stimulation" ? "pns" : row));
  state.inHertz = held.get("unit") === "Hz";
  state.tab = held.get("tab") ?? "report";
  state.settings = new URLSearchParams([...held].filter(([name]) => settingNames.includes(name)));
}

function writeAddress() {
  const held = new URLSearchParams(state.settings);
  held.set("from", String(Number(state.from.toFixed(12))));
  held.set("to", String(Number(state.to.toFixed(12))));
  held.set("tab", state.tab);
  if (state.rows) {
    held.set("rows", state.rows.join(","));
  }
  if (state.inHertz) {
    held.set("unit", "Hz");
  }
  history.replaceState(null, "", `#${held}`);
}

// Browsers allow the address to change only so often.
let isResting = false;
let isDue = false;

function updateAddress() {
  isDue = isResting;
  if (!isResting) {
    writeAddress();
    isResting = true;
    setTimeout(() => {
      isResting = false;
      if (isDue) {
        updateAddress();
      }
    }, 320);
  }
}

on(["view", "look", "tab", "settings"], updateAddress);
