/** The case's path through the plane of the alpha and delta temperatures. */

import { figure, h, setText } from "../base/dom.js";
import { STATE_NAMES, sentence, whyMissing } from "../base/format.js";
import { XyPlot } from "../plots/xy-plot.js";

/** @import { Frame } from "../net/protocol.js" */
/** @import { TimeAxis } from "../plots/axis.js" */

const MOST_POINTS = 200;

export class PlaneFigure {
  #note = h("p", "note");

  /** @param {TimeAxis} axis @param {string} prefix of the two keys @param {string} name */
  constructor(axis, prefix, name) {
    this.axis = axis;
    this.keys = [`${prefix}_alpha`, `${prefix}_delta`];
    this.plot = new XyPlot(
      `Path of ${name}, delta against alpha`,
      `${name}, alpha`,
      `${name}, delta`,
    );
    const legend = Object.entries(STATE_NAMES).map(([state, words]) =>
      h("span", { "data-state": state }, `${words[0]} ${words.toLowerCase()}`),
    );
    const caption =
      "The path over the chosen span. A letter marks where a state began, and the ring is now.";
    const content = h("div", "plane", this.plot.element, h("p", "legend", ...legend), this.#note);
    this.element = figure(`${name} of the two bands`, caption, content);
  }

  /** @param {Frame | null} frame */
  update(frame) {
    const { plot, axis } = this;
    const now = this.keys.map((key) => frame?.measures[key] ?? NaN);
    setText(this.#note, sentence(whyMissing(frame, this.keys[0])));
    if (!plot.begin(`${axis.revision} ${now}`)) return;
    const { timeline } = axis;
    const [first, end] = axis.columns;
    const stride = Math.ceil((end - first) / MOST_POINTS);
    const columns = [];
    for (let column = first; column < end; column += stride) columns.push(column);
    const path = columns.map((column) => {
      const [x, y] = this.keys.map((key) => timeline.series.get(key)?.[column] ?? NaN);
      return { x, y, state: timeline.state(column) ?? "no_signal" };
    });
    const at = plot.axes([now[0], ...path.map(({ x }) => x)], [now[1], ...path.map(({ y }) => y)]);
    path.forEach(({ x, y, state }, i) => {
      const before = path[i - 1] ?? path[i];
      plot.stroke(state, 1.25, () => {
        plot.context.moveTo(...at(before.x, before.y));
        plot.context.lineTo(...at(x, y));
      });
    });
    let last = "";
    for (const { x, y, state } of path) {
      if (Number.isNaN(x + y) || state === last) continue;
      last = state;
      plot.dot(...at(x, y), 0.65 * plot.em, state);
      plot.text(STATE_NAMES[state][0], ...at(x, y), "center", "panel");
    }
    plot.stroke("text", 2, () => plot.context.arc(...at(now[0], now[1]), 6, 0, 2 * Math.PI));
  }
}
