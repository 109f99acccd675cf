/** The keys under a bed's screen: marks, Emergence, limits and the span of the trends. */

import { tell } from "../base/dialog.js";
import { button, h, setAttribute } from "../base/dom.js";
import { prefer, preferences } from "../base/preferences.js";
import { mark, openLimits, openMark } from "./dialogs.js";

/** @import { Bed } from "../model/bed.js" */

/** The key's label, and the mark that it makes. */
const QUICK_MARKS = [
  ["Drug given", "Drug given"],
  ["Incision", "Incision"],
  ["Responded to voice", "Responded to voice"],
  ["No response", "No response to voice"],
];

/** @type {[number, string][]} */
const SPANS = [
  [600, "10 min"],
  [1800, "30 min"],
  [7200, "2 h"],
  [0, "Case"],
];

export class Tools {
  #spans = SPANS.map(([span, label]) => button(label, () => prefer({ span })));

  /** @param {Bed} bed */
  constructor(bed) {
    this.bed = bed;
    const baseline = async () => (await bed.command("baseline")) && tell("Marked: awake baseline");
    const marks = [
      ...QUICK_MARKS.map(([label, text]) => button(label, () => mark(bed, text))),
      button("Baseline", baseline, { title: "Take the last 2 minutes as this patient awake" }),
      button("Mark event…", () => openMark(bed)),
    ];
    this.emergence = button(
      "Emergence",
      () => bed.command("emergence", { active: bed.alarms?.phase !== "emergence" }),
      { title: "The patient is now meant to wake" },
    );
    const limits = button("Limits", () => bed.alarms && openLimits(bed, bed.alarms.limits));
    this.controls = h(
      "fieldset",
      "controls",
      h("div", { class: "marks", role: "group", "aria-label": "Marks" }, ...marks),
      this.emergence,
      limits,
    );
    this.spans = h(
      "div",
      { class: "segments", role: "group", "aria-label": "Span" },
      ...this.#spans,
    );
    this.element = h("div", "bed-tools", this.controls, this.spans);
  }

  /** @param {boolean} hasTrends the view above has a span to choose */
  update(hasTrends) {
    const { mayControl, link, status, alarms } = this.bed;
    this.spans.hidden = !hasTrends;
    this.controls.hidden = !mayControl;
    this.controls.disabled = !link.live || !status?.case || status.phase === "standby";
    setAttribute(this.emergence, "aria-pressed", alarms?.phase === "emergence");
    this.#spans.forEach((key, i) => {
      setAttribute(key, "aria-pressed", SPANS[i][0] === preferences.span);
    });
  }
}
