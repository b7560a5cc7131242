// Wording numbers and times.

/** @type {[string, number][]} */
const timeUnits = [["s", 1], ["ms", 1e-3], ["µs", 1e-6], ["ns", 1e-9]];

/** @param {number} value */
export function short(value, digits = 4) {
  return String(Number(value.toPrecision(digits))).replace("-", "−");
}

/** @param {number} seconds */
function unitOf(seconds) {
  return timeUnits.find(([, size]) => Math.abs(seconds) >= size * 0.9999) ?? timeUnits[0];
}

/** @param {number} seconds */
export function duration(seconds) {
  const [name, size] = unitOf(seconds);
  return `${short(seconds / size, 6)} ${name}`;
}

/**
 * Words an instant to a precision, in the unit that suits the latest that is shown with it.
 * @param {number} seconds
 * @param {number} precision
 */
export function instant(seconds, precision, latest = seconds) {
  const [name, size] = unitOf(latest);
  const digits = Math.ceil(-Math.log10(precision / size) - 1e-9);
  return `${(seconds / size).toFixed(Math.max(0, Math.min(digits, 12)))} ${name}`;
}

/**
 * Returns the seconds of a text such as "1.2 s", or undefined.
 * @param {string} text
 */
export function parseTime(text) {
  const match = /^\s*([\d.]+(?:e[+-]?\d+)?)\s*([mµμun]?s)\s*$/i.exec(text);
  const name = match?.[2].toLowerCase().replace(/[uμ]/, "µ");
  const size = timeUnits.find(([known]) => known === name)?.[1];
  const seconds = Number(match?.[1]) * (size ?? NaN);
  return Number.isFinite(seconds) ? seconds : undefined;
}

/**
 * Returns the least of some round numbers, times a power of ten, that is not below a value.
 * @param {number} value
 */
export function roundUp(value, factors = [1, 2, 5, 10]) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * (factors.find((factor) => factor * power >= value * 0.999999) ?? 10);
}

/**
 * Returns the multiples of a step in a range.
 * @param {number} from
 * @param {number} to
 * @param {number} step
 */
export function ticks(from, to, step) {
  const first = Math.ceil(from / step - 1e-9);
  return Array.from({ length: Math.floor(to / step + 1e-9) - first + 1 }, (_, i) => (first + i) * step);
}
