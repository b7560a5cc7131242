// What the server gives.

import { messageOf } from "./dom.js";
import { state } from "./state.js";

/**
 * @typedef {{hint: string, default_s: number | null, min_s: number | null, max_s: number | null}} SoftDelay
 * @typedef {{
 *   version: string, duration_s: number, blocks: number, soft_delays: SoftDelay[], labels: {name: string}[],
 *   events: {rf: number, triggers: number},
 * }} Info
 * @typedef {{
 *   version: string, name: string, gamma: number, rows: string[], settings: Record<string, string[]>, info: Info,
 *   opening: [number, number] | null,
 * }} Sequence
 * @typedef {{
 *   block: number, pass: number, start_s: number, duration_s: number, line: number, text: string,
 *   events: {channel: string, description: string}[], labels: {name: string, value: number}[],
 * }} Block
 * @typedef {{
 *   severity: string, kind: string, message: string, line: number, block: number, time_s: number, count: number,
 * }} Finding
 * @typedef {{name: string, extrema: string, dots: [number, number][] | null, limit: number}} PackedStrip
 * @typedef {{
 *   plane: number, reach: number, centre: [number, number], path_reach: number, size: number, cells: string,
 * }} KSpace
 * @typedef {{
 *   step_hz: number, amplitude_T_m: number[][], bands: {from_hz: number, to_hz: number, limit_T_m: number}[],
 * }} Spectrum
 * @typedef {{
 *   version: string,
 *   sequence: Sequence,
 *   traces: {
 *     from: number, to: number, strips: PackedStrip[], boundaries: number[] | null, faults: [number, number][] | null,
 *   },
 *   block: Block,
 *   repetition: number | null,
 *   kspace: KSpace,
 *   spectrum: Spectrum,
 *   report: {lines: {name: string, text: string}[], warnings: string[]},
 *   check: {
 *     ok: boolean, findings: Finding[], peak_gradient_mT_m: number[], peak_slew_T_m_s: number[],
 *     peak_b1_uT: number, peak_stimulation: number | null, not_checked: string[],
 *     peak_drive_mT_m: number[] | null, peak_drive_b1_uT: number | null,
 *     peak_iec_stimulation: number | null, peak_cardiac: number | null, peak_gradient_rms_mT_m: number[] | null,
 *     sar: {name: string, peak_10s_W_kg: number, peak_6min_W_kg: number}[],
 *   },
 * }} Answers
 */

/**
 * @template {keyof Answers} Route
 * @param {Route} route
 * @param {Record<string, string | number>} values
 * @param {AbortSignal} [signal]
 * @returns {Promise<Answers[Route]>}
 */
export async function ask(route, values = {}, signal = undefined) {
  const query = new URLSearchParams(state.settings);
  for (const [name, value] of Object.entries(values)) {
    query.set(name, String(value));
  }
  const response = await fetch(`api/${route}?${query}`, { signal });
  const answer = await response.json();
  if (!response.ok) {
    throw new Error(answer.error);
  }
  return answer;
}

/**
 * Returns a function that starts some work, and drops the work that it started before.
 * @param {(signal: AbortSignal) => Promise<void>} work
 * @param {(message: string) => void} fail
 */
export function latest(work, fail) {
  let running = new AbortController();
  return async () => {
    running.abort();
    running = new AbortController();
    const { signal } = running;
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) {
        fail(messageOf(error));
      }
    }
  };
}

/** @param {string} base64 */
export function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) {
    bytes[i] = text.charCodeAt(i);
  }
  return bytes;
}
