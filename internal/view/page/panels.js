// The tabs, and the panels that are text.

import { ask, latest } from "./api.js";
import { definitions, find, make, messageOf } from "./dom.js";
import { goToBlock } from "./navigate.js";
import { duration, instant, short } from "./numbers.js";
import { changed, on, state } from "./state.js";

/** @import { Finding } from "./api.js" */

const tabs = [...find("tabs", HTMLElement).querySelectorAll("button")];

/** @param {HTMLElement} tab */
function panelName(tab) {
  return tab.getAttribute("aria-controls") ?? "";
}

function showTab() {
  if (!tabs.some((tab) => panelName(tab) === state.tab)) {
    state.tab = "report";
  }
  for (const tab of tabs) {
    const isChosen = panelName(tab) === state.tab;
    tab.ariaSelected = String(isChosen);
    tab.tabIndex = isChosen ? 0 : -1;
    find(panelName(tab), HTMLElement).hidden = !isChosen;
  }
}

tabs.forEach((tab, i) => {
  tab.addEventListener("click", () => {
    state.tab = panelName(tab);
    changed("tab");
  });
  tab.addEventListener("keydown", (event) => {
    if (event.key === "ArrowLeft" || event.key === "ArrowRight") {
      event.preventDefault();
      const neighbour = tabs[(i + (event.key === "ArrowLeft" ? tabs.length - 1 : 1)) % tabs.length];
      neighbour.focus();
      neighbour.click();
    }
  });
});
on(["tab"], showTab);

/**
 * Fills a panel whenever it is chosen or the run changes. Work for a hidden one is dropped.
 * @param {string} name
 * @param {(signal: AbortSignal) => Promise<Node[]>} content
 */
function keepFilled(name, content) {
  const panel = find(name, HTMLElement);
  on(["sequence"], () => panel.replaceChildren(make("p", "quiet", "Working it out…")));
  on(["settled", "tab"], latest(async (signal) => {
    if (state.tab === name && state.sequence) {
      panel.replaceChildren(...await content(signal));
    }
  }, (message) => panel.replaceChildren(make("p", "fault", message))));
}

keepFilled("report", async (signal) => {
  const { lines, warnings } = await ask("report", {}, signal);
  const figures = definitions(lines.map((line) => [line.name, line.text]));
  return [...warnings.map((text) => make("p", "fault", text)), figures];
});

keepFilled("check", async (signal) => {
  const check = await ask("check", {}, signal);
  /** @param {number[]} values */
  const axes = (values) => values.map((value, axis) => `${"xyz"[axis]} ${short(value)}`).join(", ");
  /** @type {[string, string][]} */
  const peaks = [
    ["Gradient", `${axes(check.peak_gradient_mT_m)} mT/m`],
    ["Slew rate", `${axes(check.peak_slew_T_m_s)} T/m/s`],
    ["B1", `${short(check.peak_b1_uT)} µT`],
  ];
  if (check.peak_drive_mT_m) {
    peaks.push(["Drive", `${axes(check.peak_drive_mT_m)} mT/m`]);
  }
  if (check.peak_drive_b1_uT) {
    peaks.push(["RF drive", `${short(check.peak_drive_b1_uT)} µT`]);
  }
  for (const sar of check.sar) {
    peaks.push([`SAR, ${sar.name}`, `${short(sar.peak_10s_W_kg)} W/kg over 10 s, ${short(sar.peak_6min_W_kg)} over 6 min`]);
  }
  if (check.peak_gradient_rms_mT_m) {
    peaks.push(["Gradient rms", `${axes(check.peak_gradient_rms_mT_m)} mT/m`]);
  }
  const shares = {
    "PNS (SAFE)": check.peak_stimulation,
    "PNS (IEC)": check.peak_iec_stimulation,
    "Cardiac": check.peak_cardiac,
  };
  for (const [name, share] of Object.entries(shares)) {
    if (share !== null) {
      peaks.push([name, `${short(100 * share, 3)} % of the threshold`]);
    }
  }
  return [
    make("h2", check.ok ? "" : "fault", check.ok ? "Passed" : "Failed"),
    definitions(peaks),
    ...check.findings.map(findingButton),
    ...check.not_checked.map((missing) => make("p", "", `Not checked: ${missing}.`)),
    make("p", "quiet", "This is an aid, and no certified safety system."),
  ];
});

/** @param {Finding} finding */
function findingButton(finding) {
  const where = finding.block ? `Block ${finding.block}, at ${instant(finding.time_s, 1e-6)}` : "The file";
  const button = make("button", "finding",
    make("strong", finding.severity === "error" ? "fault" : "", `${finding.severity}: ${finding.kind}`),
    make("span", "", finding.message),
    make("span", "quiet", finding.count > 1 ? `${where}, and ${finding.count - 1} more times` : where));
  button.disabled = finding.block === 0;
  button.addEventListener("click", async () => {
    try {
      // The time tells the passes apart, but at an edge it may belong to a neighbour.
      await goToBlock({ time: finding.time_s }).catch(() => undefined);
      if (state.block?.block !== finding.block && !state.block?.pass) {
        await goToBlock({ block: finding.block });
      }
    } catch (error) {
      button.append(make("span", "fault", messageOf(error)));
    }
  });
  return button;
}

function showBlock() {
  const panel = find("block", HTMLElement);
  const { block } = state;
  if (!block) {
    panel.replaceChildren(make("p", "quiet", "Click on a block to see its events, its labels and its line."));
    return;
  }
  panel.replaceChildren(
    make("h2", "", `Block ${block.block}${block.pass ? `, in pass ${block.pass + 1}` : ""}`),
    definitions([
      ["Start", instant(block.start_s, 1e-7)],
      ["Duration", duration(block.duration_s)],
      ...block.events.map((event) => /** @type {[string, string]} */([event.channel, event.description])),
    ]),
    make("h2", "", "Labels"),
    block.labels.length ? definitions(block.labels.map((label) => [label.name, String(label.value)])) : "All are 0.",
    make("h2", "", block.line ? `Line ${block.line}` : "A binary file has no lines"),
    make("code", "", block.text),
  );
}

on(["sequence", "block"], showBlock);
