// Loads the sequence, and again whenever its file or the settings change.

import { ask, latest } from "./api.js";
import "./controls.js";
import { find } from "./dom.js";
import "./kspace.js";
import { duration } from "./numbers.js";
import "./overview.js";
import "./panels.js";
import "./spectrum.js";
import { changed, on, readAddress, show, span, state } from "./state.js";

const banner = find("error", HTMLElement);

/** @param {string} message empty for none */
function showError(message) {
  banner.textContent = message;
  banner.hidden = !message;
}

/**
 * Returns what to show of a run at first: all of a short one, and of a long one a few repetitions.
 * @param {import("./api.js").Info} info
 */
function firstSpan(info) {
  const wholeUpTo = 60;
  const shownBlocks = 20;
  return info.blocks <= wholeUpTo ? info.duration_s : info.duration_s * shownBlocks / info.blocks;
}

let version = "";

const load = latest(async (signal) => {
  version = await ask("version", {}, signal);
  const sequence = await ask("sequence", {}, signal);
  const { info } = sequence;
  state.sequence = sequence;
  state.block = undefined;
  showError("");
  document.title = `${sequence.name} – pqrun`;
  find("name", HTMLElement).textContent = sequence.name;
  find("facts", HTMLElement).textContent =
    `${info.blocks.toLocaleString("en")} blocks · ${duration(info.duration_s)} · Pulseq ${info.version}`;
  show(state.from, span() || firstSpan(info));
  changed("sequence");
}, showError);

async function watch() {
  try {
    if (await ask("version") !== version) {
      await load();
    }
  } catch {
    version = "";
    showError("The viewer has ended. Start 'pqrun view' again.");
  }
  setTimeout(watch, 400);
}

function followAddress() {
  readAddress();
  changed("tab");
  return load();
}

on(["settings"], load);
addEventListener("hashchange", followAddress);
followAddress().then(watch);
