/** A plot of one quantity against another, on axes that fit the data. */

import { number } from "../base/format.js";
import { Surface } from "./surface.js";

/**
 * A range a little wider than the values, and round ticks in it.
 * @param {number[]} values
 */
function fit(values) {
  const known = values.filter(Number.isFinite);
  const [least, greatest] = [Math.min(...known), Math.max(...known)];
  const margin = Math.max(0.08 * (greatest - least), 0.002);
  const [low, high] = [least - margin, greatest + margin];
  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * ([1, 2, 5].find((size) => size * power >= (high - low) / 4) ?? 10);
  /** @type {[number, string][]} */
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) {
    ticks.push([k * step, number(k * step, Math.max(-Math.floor(Math.log10(step)), 0))]);
  }
  return { ticks, share: (/** @type {number} */ value) => (value - low) / (high - low) };
}

export class XyPlot extends Surface {
  /** @param {string} description @param {string} xName @param {string} yName */
  constructor(description, xName, yName) {
    super(description);
    this.xName = xName;
    this.yName = yName;
  }

  /**
   * Draws the axes, and returns where a point lies on them.
   * @param {number[]} xs
   * @param {number[]} ys
   * @returns {(x: number, y: number) => [number, number]}
   */
  axes(xs, ys) {
    const { em } = this;
    const [left, top] = [3.4 * em, 1.5 * em];
    const [width, height] = [this.width - left - em, this.height - top - 2.7 * em];
    const [across, up] = [fit(xs), fit(ys)];
    const x = (/** @type {number} */ value) => left + width * across.share(value);
    const y = (/** @type {number} */ value) => top + height * (1 - up.share(value));
    this.rectangle(left, top, width, height, "well");
    for (const [value, label] of across.ticks) {
      this.rectangle(Math.round(x(value)), top, 1, height, "grid");
      this.text(label, x(value), top + height + 0.8 * em, "center");
    }
    for (const [value, label] of up.ticks) {
      this.rectangle(left, Math.round(y(value)), width, 1, "grid");
      this.text(label, left - 5, y(value), "right");
    }
    this.text(this.xName, left + width, top + height + 2 * em, "right");
    this.text(this.yName, left, 0.7 * em);
    return (u, v) => [x(u), y(v)];
  }
}
