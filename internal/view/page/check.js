// The check. It runs by itself, so that a fault shows on its tab and on the timeline before anyone asks.

import { ask, latest } from "./api.js";
import { definitions, find, make, messageOf } from "./dom.js";
import { goToBlock } from "./navigate.js";
import { instant, short } from "./numbers.js";
import { changed, on, state } from "./state.js";

/** @import { Answers, Finding } from "./api.js" */

const panel = find("check", HTMLElement);
const count = find("finding-count", HTMLElement);
const notice = find("failed", HTMLButtonElement);

/** @param {Answers["check"]} check */
function peaksOf(check) {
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
    const means = `${short(sar.peak_10s_W_kg)} W/kg over 10 s, ${short(sar.peak_6min_W_kg)} over 6 min`;
    peaks.push([`SAR, ${sar.name}`, means]);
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
  return peaks;
}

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

/** @param {Finding[]} findings */
function announce(findings) {
  const errors = findings.filter((finding) => finding.severity === "error");
  count.hidden = findings.length === 0;
  count.textContent = String(findings.length);
  count.dataset.severity = errors.length ? "error" : "warning";
  notice.hidden = errors.length === 0;
  notice.textContent = "Check failed";
  notice.title = errors[0]?.message ?? "";
  state.findings = findings.filter((finding) => finding.block > 0);
  changed("checked");
}

notice.addEventListener("click", () => find("tab-check", HTMLElement).click());

/** @type {typeof state.sequence} The one whose check is wanted. */
let checked;

on(["sequence"], () => {
  checked = undefined;
  panel.replaceChildren(make("p", "quiet", "Working it out…"));
  announce([]);
});

on(["settled"], latest(async (signal) => {
  checked = state.sequence;
  const check = await ask("check", {}, signal);
  if (checked !== state.sequence) {
    return; // the file or the settings have changed meanwhile
  }
  announce(check.findings);
  panel.replaceChildren(
    make("h2", check.ok ? "" : "fault", check.ok ? "Passed" : "Failed"),
    ...check.findings.map(findingButton),
    make("h2", "", "Peaks"),
    definitions(peaksOf(check)),
    ...check.not_checked.map((missing) => make("p", "", `Not checked: ${missing}.`)),
    make("p", "quiet", "This is an aid, and no certified safety system."),
  );
}, (message) => {
  panel.replaceChildren(make("p", "fault", message));
  notice.textContent = "The check could not be made";
  notice.hidden = false;
}));
