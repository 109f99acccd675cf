/** The sweeping EEG: a few channels at the bedside, or all of them. */

import { button, fill, h, setText } from "../base/dom.js";
import { clamp } from "../base/format.js";
import { ascending, CHOICES, prefer, preferences } from "../base/preferences.js";
import { releaseSurfaces } from "../plots/surface.js";
import { Playhead, Traces } from "../plots/traces.js";
import { chosenLeads, eegFields } from "../shell/display.js";
import { link } from "../shell/routes.js";

/** @import { Bed } from "../model/bed.js" */
/** @import { Lead } from "../plots/traces.js" */

const ROWS_PER_COLUMN = 32;

/**
 * A trace that has stopped is taken away, unless the replay was stopped on purpose.
 * @param {Bed} bed
 */
function waveformToShow(bed) {
  const held = bed.link.live && ["paused", "ended"].includes(bed.status?.phase ?? "");
  return bed.frame || held ? bed.waveform : null;
}

/** @param {number} by steps towards larger traces */
function magnify(by) {
  const gains = ascending(CHOICES.microvolts);
  prefer({
    microvolts: gains[clamp(gains.indexOf(preferences.microvolts) - by, 0, gains.length - 1)],
  });
}

export class BedsideEeg {
  #traces = new Traces(8.5);
  #playhead = new Playhead();
  #message = h("span");
  #action = button("", () => this.#act(), { class: "primary" });
  #overlay = h("div", "overlay", this.#message, this.#action);
  /** @type {Lead[]} */
  #leads = [];

  /** @param {Bed} bed */
  constructor(bed) {
    this.bed = bed;
    const keys = h(
      "div",
      "eeg-keys",
      button("−", () => magnify(-1), { "aria-label": "Smaller EEG" }),
      button("+", () => magnify(1), { "aria-label": "Larger EEG" }),
      h("a", { class: "button", href: link("bed", bed.id, "eeg") }, "All channels"),
    );
    this.element = h("section", "eeg panel", this.#traces.element, keys, this.#overlay);
  }

  update() {
    const { bed } = this;
    const phase = bed.link.live ? bed.status?.phase : undefined;
    this.#leads = chosenLeads(bed.channels);
    this.#overlay.hidden = (phase === "running" && !bed.stalled) || phase === "paused";
    setText(this.#message, bed.absence[1]);
    const accept = phase === "refused" && bed.status?.case;
    const offer = phase === "standby" ? "Start next case" : accept ? "Use it, as a new case" : "";
    this.#action.hidden = !offer || !bed.mayControl;
    setText(this.#action, offer);
  }

  /** @param {number} now */
  draw(now) {
    const waveform = waveformToShow(this.bed);
    this.#traces.sweep(waveform, this.#leads, waveform ? this.#playhead.advance(waveform, now) : 0);
  }

  #act() {
    this.bed.command(this.bed.status?.phase === "standby" ? "case/start" : "source/accept");
  }
}

export class AllChannels {
  #playhead = new Playhead();
  #columns = h("div", "columns");
  #page = 0;
  #next = button("", () => {
    this.#page += 1;
  });
  #layout = "";
  /** @type {{traces: Traces, leads: Lead[]}[]} */
  #parts = [];

  /** @param {Bed} bed */
  constructor(bed) {
    this.bed = bed;
    const back = h("a", { class: "button", href: link("bed", bed.id) }, "Back to trends");
    const keys = h("div", "row", ...eegFields(), this.#next, back);
    this.element = h("section", "all-channels panel", keys, this.#columns);
  }

  update() {
    const all = this.bed.channels.map(({ name }, row) => ({ name, row }));
    const perPage = ROWS_PER_COLUMN * (innerWidth > 800 ? 2 : 1);
    const first = (this.#page % Math.max(Math.ceil(all.length / perPage), 1)) * perPage;
    const leads = all.slice(first, first + perPage);
    const layout = JSON.stringify(leads);
    this.#next.hidden = all.length <= perPage;
    setText(this.#next, `${first + 1}–${first + leads.length} of ${all.length}: next`);
    if (layout === this.#layout) return;
    this.#layout = layout;
    const half = Math.ceil(leads.length / 2);
    const groups =
      leads.length > ROWS_PER_COLUMN ? [leads.slice(0, half), leads.slice(half)] : [leads];
    this.#parts = groups.map((group) => ({ traces: new Traces(), leads: group }));
    releaseSurfaces(this.#columns);
    fill(this.#columns, ...this.#parts.map(({ traces }) => traces.element));
  }

  /** @param {number} now */
  draw(now) {
    const waveform = waveformToShow(this.bed);
    const head = waveform ? this.#playhead.advance(waveform, now) : 0;
    for (const { traces, leads } of this.#parts) traces.sweep(waveform, leads, head);
  }
}
