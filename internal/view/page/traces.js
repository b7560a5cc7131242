// Keeps the columns of each row up with the view, and draws them.

import { ask, bytesOf } from "./api.js";
import { hue, messageOf } from "./dom.js";

/**
 * @typedef {{
 *   name: string, extrema: Float32Array, dots: [number, number][], limit: number, from: number, to: number,
 * }} Strip
 * @typedef {{from: number, to: number, columns: number}} Wish
 * @typedef {{x: (time: number) => number, y: (value: number) => number}} Scales
 */

/** A feed has one request under way, and then asks for the latest wish. */
export class Feed {
  /** @type {Strip[]} */
  strips = [];
  /** @type {number[]} */
  boundaries = [];
  /** @type {[number, number][]} The times of the blocks that cannot be played. */
  faults = [];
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
      const { from, to, strips, boundaries, faults } = await ask("traces", { row: this.row, ...wish }, signal);
      this.strips = strips.map(({ name, extrema, dots, limit }) => (
        { name, from, to, limit, extrema: new Float32Array(bytesOf(extrema).buffer), dots: dots ?? [] }
      ));
      this.boundaries = boundaries ?? [];
      this.faults = faults ?? [];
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
 * Returns the left, the width, the top and the bottom of each run of columns that have the same values.
 * @param {Strip} strip
 * @param {Scales} scales
 */
function barsOf({ extrema, from, to }, { x, y }) {
  const ratio = devicePixelRatio;
  const left = x(from);
  const step = (x(to) - left) / extrema.length;
  /** @param {number} index */
  const edge = (index) => Math.round((left + index * step) * ratio) / ratio;
  const bars = [];
  for (let first = 0, end = 2; first < extrema.length; first = end, end += 2) {
    const least = extrema[first];
    const greatest = extrema[first + 1];
    while (extrema[end] === least && extrema[end + 1] === greatest) {
      end += 2;
    }
    if (least <= greatest) {
      bars.push([edge(first), edge(end) - edge(first), y(greatest), y(least)]);
    }
  }
  return bars;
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
  const bars = barsOf(strip, scales);
  const tallWidth = bars.reduce((sum, [, width, top, bottom]) => sum + (bottom - top > 4 ? width : 0), 0);
  const isBand = tallWidth > 0.8 * (scales.x(strip.to) - scales.x(strip.from));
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
