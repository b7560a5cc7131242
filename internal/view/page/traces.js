// Keeps the columns of each row up with the view, and draws them.

import { ask, bytesOf } from "./api.js";
import { hue, messageOf } from "./dom.js";

/**
 * @typedef {{name: string, extrema: Float32Array, dots: [number, number][], from: number, to: number}} Strip
 * @typedef {{from: number, to: number, columns: number}} Wish
 * @typedef {{x: (time: number) => number, y: (value: number) => number}} Scales
 */

/** A feed has one request under way, and then asks for the latest wish. */
export class Feed {
  /** @type {Strip[]} */
  strips = [];
  /** @type {number[]} */
  boundaries = [];
  error = "";
  isBusy = false;

  /** @type {Wish | undefined} */
  #wish;
  #asked = "";
  #running = new AbortController();

  /**
   * @param {string} row
   * @param {() => void} arrived
   */
  constructor(row, arrived) {
    this.row = row;
    this.arrived = arrived;
  }

  /** Drops what is under way, since the run is another one. */
  forget() {
    this.#running.abort();
    this.#running = new AbortController();
    this.#asked = "";
    this.isBusy = false;
  }

  /** @param {Wish} wish */
  async want(wish) {
    this.#wish = wish;
    const key = JSON.stringify(wish);
    if (this.isBusy || key === this.#asked) {
      return;
    }
    this.isBusy = true;
    this.#asked = key;
    const { signal } = this.#running;
    try {
      const { from, to, strips, boundaries } = await ask("traces", { row: this.row, ...wish }, signal);
      this.strips = strips.map(({ name, extrema, dots }) => (
        { name, from, to, extrema: new Float32Array(bytesOf(extrema).buffer), dots: dots ?? [] }
      ));
      this.boundaries = boundaries ?? [];
      this.error = "";
    } catch (error) {
      if (signal.aborted) {
        return;
      }
      this.strips = [];
      this.error = messageOf(error);
    }
    this.isBusy = false;
    this.want(this.#wish);
    this.arrived();
  }
}

/**
 * Returns the least and the greatest value of some strips, and of zero.
 * @param {Strip[]} strips
 */
export function rangeOf(strips) {
  let least = 0;
  let greatest = 0;
  for (const { extrema } of strips) {
    for (let i = 0; i < extrema.length; i += 2) {
      least = Math.min(least, extrema[i]);
      greatest = Math.max(greatest, extrema[i + 1]);
    }
  }
  return [least, greatest];
}

/**
 * Returns the extremes of the column at a time, or undefined where the curve is not.
 * @param {Strip} strip
 * @param {number} time
 */
export function extremesAt(strip, time) {
  const column = Math.floor((time - strip.from) / (strip.to - strip.from) * strip.extrema.length / 2);
  const [least, greatest] = [strip.extrema[2 * column], strip.extrema[2 * column + 1]];
  return least <= greatest ? [least, greatest] : undefined;
}

/**
 * Yields the left, the width, the top and the bottom of each column that has a value.
 * @param {Strip} strip
 * @param {Scales} scales
 */
function* barsOf({ extrema, from, to }, { x, y }) {
  const step = (x(to) - x(from)) / (extrema.length / 2);
  /** @param {number} column */
  const edge = (column) => Math.round((x(from) + column * step) * devicePixelRatio) / devicePixelRatio;
  for (let column = 0; 2 * column < extrema.length; column++) {
    if (extrema[2 * column] <= extrema[2 * column + 1]) {
      yield [edge(column), edge(column + 1) - edge(column), y(extrema[2 * column + 1]), y(extrema[2 * column])];
    }
  }
}

/**
 * Draws each column as a bar, which is much quicker than a path that goes up and down.
 * Where most bars are tall they are a pale band, with its edges in full.
 * @param {CanvasRenderingContext2D} pen
 * @param {Strip} strip
 * @param {Scales} scales
 * @param {{colour: string, isShaded?: boolean, alpha?: number}} style
 */
export function drawStrip(pen, strip, scales, { colour, isShaded = false, alpha = 1 }) {
  const line = 1.4;
  const bars = [...barsOf(strip, scales)];
  const isBand = bars.filter(([, , top, bottom]) => bottom - top > 4).length > 0.8 * strip.extrema.length / 2;
  const zero = scales.y(0);
  pen.fillStyle = hue(colour);

  pen.globalAlpha = isBand ? 0.35 : 0.14;
  for (const [left, width, top, bottom] of bars) {
    if (isBand) {
      pen.fillRect(left, top, width, bottom - top);
    } else if (isShaded) {
      pen.fillRect(left, Math.min(top, zero), width, Math.max(bottom, zero) - Math.min(top, zero));
    }
  }

  pen.globalAlpha = alpha;
  for (const [left, width, top, bottom] of bars) {
    pen.fillRect(left, top - line / 2, Math.max(width, 1), isBand ? line : bottom - top + line);
    if (isBand) {
      pen.fillRect(left, bottom - line / 2, Math.max(width, 1), line);
    }
  }

  pen.globalAlpha = 1;
  for (const [time, value] of strip.dots) {
    pen.beginPath();
    pen.arc(scales.x(time), scales.y(value), 2.4, 0, 2 * Math.PI);
    pen.fill();
  }
}
