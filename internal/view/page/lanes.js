// A lane is a band of the timeline, with the strips that share its scale.

import { roundUp, short } from "./numbers.js";
import { shownRows, state } from "./state.js";
import { rangeOf } from "./traces.js";

/**
 * @import { Strip } from "./traces.js"
 * @typedef {{strip: Strip, colour: string, name: string}} Curve
 * @typedef {{
 *   title: string, unit: string, factor: number, weight: number, isShaded: boolean, curves: Curve[],
 *   least: number, greatest: number, marks: [number, string][],
 * }} Lane
 */

const hues = ["x", "y", "z", "adc", "more", "ink"];
const channelHues = ["ink", "x", "y", "z", "more"]; // the colour of the ADC is for the receiver's phase
const roundTops = [1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];

/**
 * Returns the curves of some strips, each in a colour of its own. If the usual ones are too few, it goes
 * round the colour circle, and neighbours differ in lightness too.
 * @param {Strip[]} strips
 * @param {string[]} usual
 * @returns {Curve[]}
 */
function curvesOf(strips, usual) {
  return strips.map((strip, i) => {
    const spread = `oklch(${i % 2 ? 0.72 : 0.54} 0.17 ${100 + 300 * i / strips.length})`;
    return { strip, colour: strips.length > usual.length ? spread : usual[i], name: strip.name };
  });
}

/**
 * Returns a curve for each transmit channel.
 * @param {Strip[]} strips
 * @param {"rf" | "phase"} prefix
 */
export function channelCurves(strips, prefix) {
  return curvesOf(strips.filter((strip) => strip.name.startsWith(prefix)), channelHues)
    .map((curve, i, all) => ({ ...curve, name: all.length > 1 ? `RF ${i + 1}` : "RF" }));
}

/**
 * Returns the unit of a gradient, and the factor to it from T/m.
 * @returns {[string, number]}
 */
export function gradientUnit() {
  return state.inHertz ? ["kHz/m", (state.sequence?.gamma ?? 0) / 1e3] : ["mT/m", 1e3];
}

/**
 * Returns a lane whose scale holds its curves.
 * @param {string} title
 * @param {[string, number]} unit its name, and the factor to it
 * @param {Curve[]} curves
 * @param {Partial<Lane> & {isSigned?: boolean, showsFarLimits?: boolean}} more
 * @returns {Lane}
 */
function laneOf(title, [unit, factor], curves, more = {}) {
  const [least, greatest] = rangeOf(curves.map((curve) => curve.strip));
  const size = Math.max(-least, greatest);
  // A limit that is far above a waveform would leave no room to see that waveform.
  const limits = curves.map((curve) => curve.strip.limit).filter((limit) => more.showsFarLimits || limit < 2 * size);
  const peak = Math.max(size, ...limits) * factor;
  const top = peak > 1e-9 ? roundUp(peak, roundTops) : 1;
  const bottom = more.isSigned || least < 0 ? -top : 0;
  /** @type {[number, string][]} */
  const marks = [top, bottom].map((value) => [value / factor, short(value)]);
  const scale = { least: bottom / factor, greatest: top / factor, marks };
  return { title, unit, factor, weight: 1, isShaded: curves.length === 1, curves, ...scale, ...more };
}

/**
 * @param {Strip[]} strips
 * @returns {Lane[]}
 */
function mainLanes(strips) {
  const gamma = state.sequence?.gamma ?? 0;
  /** @type {(name: string, colour: string) => Curve[]} */
  const one = (name, colour) => strips.filter((s) => s.name === name).map((strip) => ({ strip, colour, name: "ADC" }));

  /** @type {[number, string][]} */
  const turn = [[Math.PI, "π"], [-Math.PI, "−π"]];
  return [
    laneOf("RF", state.inHertz ? ["Hz", gamma] : ["µT", 1e6], channelCurves(strips, "rf")),
    laneOf("Phase", ["rad", 1], [...channelCurves(strips, "phase"), ...one("receiver", "adc")],
      { least: -Math.PI, greatest: Math.PI, marks: turn, weight: 0.8, isShaded: false }),
    laneOf("ADC", ["", 1], one("adc", "adc"), { marks: [], weight: 0.4 }),
    ...["x", "y", "z"].map((axis) => laneOf(`G${axis}`, gradientUnit(), one(`g${axis}`, axis), { isSigned: true })),
  ];
}

/**
 * @param {string} row
 * @param {Strip[]} strips
 * @returns {Lane}
 */
function furtherLane(row, strips) {
  const curves = curvesOf(strips, hues);
  const gamma = state.sequence?.gamma ?? 0;
  switch (row) {
    case "labels":
      return laneOf("Labels", ["", 1], curves, { weight: Math.max(0.8, curves.length / 5), isShaded: false });
    case "triggers":
      return laneOf("Triggers", ["", 1], curves, { marks: [], weight: 0.5 });
    case "slew":
      return laneOf("Slew", state.inHertz ? ["MHz/m/s", gamma / 1e6] : ["T/m/s", 1], curves, { isSigned: true });
    case "moment":
      return laneOf("Moment", ["1/m", 1], curves, { isSigned: true });
    case "drive":
      return laneOf("Drive", state.inHertz ? ["kHz/m", gamma / 1e6] : ["mT/m", 1], curves, { isSigned: true });
    case "sar":
      return laneOf("SAR", ["W/kg", 1], curves, { showsFarLimits: true });
    case "b1-rms":
      return laneOf("B1 rms", ["µT", 1], curves, { showsFarLimits: true });
    case "gradient-rms":
      return laneOf("G rms", ["mT/m", 1], curves, { showsFarLimits: true });
    default:
      return laneOf(row === "cardiac" ? "Cardiac" : "PNS", ["%", 1], curves, { showsFarLimits: true });
  }
}

/** @param {(row: string) => Strip[]} stripsOf */
export function allLanes(stripsOf) {
  return [...mainLanes(stripsOf("main")), ...shownRows().map((row) => furtherLane(row, stripsOf(row)))];
}
