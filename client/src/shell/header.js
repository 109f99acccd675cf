/** Which bed, which case, which source, and whether any of it is less than live and real. */

import { button, fillOnChange, h, setAttribute, setText } from "../base/dom.js";
import { DASHES, elapsed, number, STATE_NAMES, timeOfDay } from "../base/format.js";
import { openCaseActions, openSource } from "../bedside/dialogs.js";
import { Transport } from "../bedside/transport.js";
import { openDisplay } from "./display.js";

/** @import { App } from "./app.js" */

/** @param {string} text */
export const badge = (text) => h("strong", "badge", text);

export class Header {
  #name = h("h1");
  #case = button("", () => this.app.bed && openCaseActions(this.app.bed), { class: "case" });
  #source = button("", () => this.app.bed && openSource(this.app.bed), { class: "source" });
  #badges = h("span", "badges");
  #live = h("span", "live");
  #transport = new Transport();
  #clock = h("time");
  #sound = button("", () => this.app.sound.notice(), { class: "sound", title: "Play a test tone" });
  element = h(
    "header",
    {},
    h("div", "identity", this.#name, this.#badges, this.#case, this.#source, this.#live),
    this.#transport.element,
    h(
      "div",
      "general",
      h(
        "span",
        { class: "disclaimer", title: "Not an approved medical device" },
        "Research use only",
      ),
      this.#clock,
      this.#sound,
      button("Display", () => openDisplay(this.app.bed?.channels ?? [])),
    ),
  );

  /** @param {App} app */
  constructor(app) {
    this.app = app;
  }

  /** @param {boolean} elsewhere the view below shows stored cases, not this bed */
  update(elsewhere) {
    const { bed, info, sound, alarmBar } = this.app;
    const source = bed?.status?.source;
    const ward = info.mode === "central" ? "Central station" : "Ward";
    const name = bed ? (bed.status?.name ?? bed.id) : ward;
    setText(this.#name, name);
    if (document.title !== `${name} · Wakeline`) document.title = `${name} · Wakeline`;

    this.#case.hidden = !bed?.status?.source || elsewhere;
    const open = bed?.status?.case && bed.status.phase !== "standby";
    setText(this.#case, open ? `Case ${bed.link.live ? elapsed(bed.t) : DASHES}` : "No case");
    this.#source.hidden = !source || elsewhere;
    const channels = source?.channels.length ? ` · ${source.channels.length} ch` : "";
    setText(this.#source, `${source?.name || "Source"}${channels}`);
    const badges = [
      source?.simulated ? "Simulated" : source?.kind === "replay" ? "Replay" : "",
      info.role === "view" ? "View only" : "",
    ].filter(Boolean);
    fillOnChange(this.#badges, badges, () => badges.map(badge));

    this.#live.hidden = !bed || !elsewhere;
    if (bed && elsewhere) {
      const { frame } = bed;
      const state = frame ? STATE_NAMES[frame.state] : bed.absence[0];
      setText(this.#live, `Now: ${state} · index ${number(frame?.index)}`);
    }
    this.#transport.update(elsewhere ? null : bed);
    setText(this.#clock, timeOfDay(new Date()));
    const paused = alarmBar.pausedSeconds > 0;
    setText(this.#sound, sound.muted ? "Sound off" : paused ? "Sound paused" : "Sound on");
    setAttribute(this.#sound, "data-silent", sound.muted || paused);
  }
}
