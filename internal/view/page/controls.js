// The settings of the run, the further rows, the units and the theme.

import { find, make } from "./dom.js";
import { gradientUnit } from "./lanes.js";
import { duration } from "./numbers.js";
import { changed, on, shownRows, state } from "./state.js";

const form = find("settings", HTMLFormElement);
const unit = find("unit", HTMLButtonElement);

/**
 * Returns the values of a setting: the page's, or else the command line's.
 * @param {string} name
 */
export function valuesOf(name) {
  return state.settings.has(name) ? state.settings.getAll(name) : state.sequence?.settings[name] ?? [];
}

/** @param {import("./api.js").SoftDelay} delay */
function delayField({ hint, default_s: usual, min_s: least, max_s: most }) {
  const input = make("input", "");
  input.dataset.hint = hint;
  input.value = valuesOf("set").find((setting) => setting.startsWith(`${hint}=`))?.slice(hint.length + 1) ?? "";
  input.placeholder = usual === null ? "cannot be set" : duration(usual);
  input.disabled = usual === null;
  input.title = [least === null ? "" : `at least ${duration(least)}`, most === null ? "" : `at most ${duration(most)}`]
    .filter(Boolean).join(", ");
  return make("label", "", hint, input);
}

function fillForm() {
  const focused = document.activeElement instanceof HTMLElement ? document.activeElement.dataset.hint : undefined;
  find("delays", HTMLElement).replaceChildren(...(state.sequence?.info.soft_delays ?? []).map(delayField));
  for (const input of form.querySelectorAll("input")) {
    if (input.type === "checkbox") {
      input.checked = valuesOf(input.name)[0] === "true";
    } else if (input.name) {
      input.value = valuesOf(input.name)[0] ?? "";
    } else if (input.dataset.hint === focused) {
      input.focus();
    }
  }
}

function readForm() {
  const settings = new URLSearchParams();
  for (const input of form.querySelectorAll("input")) {
    const value = input.type === "checkbox" ? String(input.checked) : input.value.trim();
    if (input.dataset.hint !== undefined && value) {
      settings.append("set", `${input.dataset.hint}=${value}`);
    } else if (input.name && value !== (state.sequence?.settings[input.name][0] ?? "")) {
      settings.set(input.name, value);
    }
  }
  if (!settings.has("set") && state.sequence?.settings.set.length) {
    settings.set("set", ""); // which takes back those of the command line
  }
  return settings;
}

/** @param {URLSearchParams} settings */
function apply(settings) {
  state.settings = settings;
  changed("settings");
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  apply(readForm());
});
find("reset", HTMLElement).addEventListener("click", () => apply(new URLSearchParams()));
on(["sequence"], fillForm);

const rowTitles = new Map([["pns", "PNS"], ["sar", "SAR"], ["b1-rms", "B1 rms"], ["gradient-rms", "G rms"]]);

/** @param {string} row */
function rowButton(row) {
  const button = make("button", "", rowTitles.get(row) ?? row);
  button.disabled = !state.sequence?.rows.includes(row);
  button.title = button.disabled ? "This needs a profile with its parameters (--system)" : "";
  button.ariaPressed = String(shownRows().includes(row));
  button.addEventListener("click", () => {
    const shown = shownRows();
    state.rows = shown.includes(row) ? shown.filter((other) => other !== row) : [...shown, row];
    button.ariaPressed = String(state.rows.includes(row));
    changed("look");
  });
  return button;
}

on(["sequence"], () => {
  const rows = ["labels", "triggers", "slew", "moment", "drive", "pns", "cardiac", "sar", "b1-rms", "gradient-rms"];
  find("rows", HTMLElement).replaceChildren(...rows.map(rowButton));
});

unit.addEventListener("click", () => {
  state.inHertz = !state.inHertz;
  changed("look");
});
on(["sequence", "look"], () => {
  unit.textContent = gradientUnit()[0];
});

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");

/** @param {boolean} isDark */
function setTheme(isDark) {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  if (state.sequence) {
    changed("look");
  }
}

setTheme(systemIsDark.matches);
systemIsDark.addEventListener("change", () => setTheme(systemIsDark.matches));
find("theme", HTMLElement).addEventListener("click", () => setTheme(document.documentElement.dataset.theme !== "dark"));
