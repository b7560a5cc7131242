// The tabs, and the panels that are text.

import { ask, latest } from "./api.js";
import { definitions, find, make } from "./dom.js";
import { duration, instant } from "./numbers.js";
import { changed, on, state } from "./state.js";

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

// The report is worked out whenever it is chosen or the run changes. While it is hidden, that work is dropped.
const report = find("report", HTMLElement);
on(["sequence"], () => report.replaceChildren(make("p", "quiet", "Working it out…")));
on(["settled", "tab"], latest(async (signal) => {
  if (state.tab === "report" && state.sequence) {
    const { lines, warnings } = await ask("report", {}, signal);
    const figures = definitions(lines.map((line) => [line.name, line.text]));
    report.replaceChildren(...warnings.map((text) => make("p", "fault", text)), figures);
  }
}, (message) => report.replaceChildren(make("p", "fault", message))));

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
