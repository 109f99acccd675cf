/** Measures between 0 and 1 as labelled bars. */

import { h, setAttribute, setText } from "../base/dom.js";
import { clamp, number, whyMissing } from "../base/format.js";

/** @import { Frame } from "../net/protocol.js" */

export const COMPONENTS = {
  phi: "Φ integration",
  binding: "B binding",
  workspace: "W workspace",
  attention: "A attention",
  recursion: "R recursion",
};

export class Bars {
  /** @param {Record<string, string>} labels by key: a symbol, a space and a name */
  constructor(labels) {
    this.bars = Object.entries(labels).map(([key, label]) => {
      const [symbol, ...words] = label.split(" ");
      const [value, fill, note] = [h("b", "value"), h("i"), h("span", "note")];
      const name = h("span", "name", h("b", {}, symbol), h("span", {}, ` ${words.join(" ")}`));
      const element = h(
        "div",
        { class: "bar", "data-measure": key },
        name,
        value,
        h("span", "meter", fill),
        note,
      );
      return { key, element, value, fill, note };
    });
    this.element = h("div", "bars", ...this.bars.map(({ element }) => element));
  }

  /** @param {Frame | null} frame */
  update(frame) {
    for (const { key, element, value, fill, note } of this.bars) {
      const level = frame?.measures[key];
      const lowest = level != null && frame?.research?.lowest_component === key;
      setText(value, number(level, 2));
      setText(note, lowest ? "▲ lowest" : whyMissing(frame, key));
      setAttribute(element, "title", whyMissing(frame, key));
      setAttribute(element, "data-lowest", lowest);
      setAttribute(element, "data-absent", level == null);
      fill.style.scale = `${clamp(level ?? 0, 0, 1)} 1`;
    }
  }
}
