// Loads the sequence, and again whenever its file or the settings change.

import { ask, latest } from "./api.js";
import "./check.js";
import { valuesOf } from "./controls.js";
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
 * Shows all of a short run. Of a long one it shows the first repetition that has a readout, or else some blocks.
 * @param {import("./api.js").Sequence} sequence
 */
function showOpening({ info, opening }) {
  const wholeUpTo = 20;
  if (info.blocks <= wholeUpTo) {
    show(0, info.duration_s);
  } else if (opening) {
    show(opening[0], opening[1] - opening[0]);
  } else {
    show(0, info.duration_s * wholeUpTo / info.blocks);
  }
}

/** @param {import("./api.js").Sequence} sequence */
function factsOf({ info }) {
  const blocks = info.blocks === 1 ? "1 block" : `${info.blocks.toLocaleString("en")} blocks`;
  const facts = [blocks, duration(info.duration_s), `Pulseq ${info.version}`];
  const statesUse = !/^1\.[0-4]\b/.test(info.version);
  if (!statesUse && info.events.rf > 0 && valuesOf("infer-use")[0] === "true") {
    facts.push("use of pulses inferred");
  }
  return facts.join(" · ");
}

let version = "";

const load = latest(async (signal) => {
  version = await ask("version", {}, signal);
  const sequence = await ask("sequence", {}, signal);
  state.sequence = sequence;
  state.block = undefined;
  showError("");
  document.title = `${sequence.name} – pqrun`;
  find("name", HTMLElement).textContent = sequence.name;
  find("facts", HTMLElement).textContent = factsOf(sequence);
  if (span() > 0) {
    show(state.from, span());
  } else {
    showOpening(sequence);
  }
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
