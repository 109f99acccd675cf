/** Pause, speed and seek, for a replay. */

import { button, fillOnChange, h, setText } from "../base/dom.js";
import { elapsed } from "../base/format.js";

/** @import { Bed } from "../model/bed.js" */

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 60];
/** Arrow keys move the slider in many small steps, and each seek begins a case. */
const SEEK_DELAY_MS = 400;

export class Transport {
  /** @type {Bed | null} */
  #bed = null;
  #seeking = false;
  #seekTimer = 0;
  #pause = button("", () => this.#togglePause());
  #speed = h("select", { "aria-label": "Replay speed" });
  #position = h("input", { type: "range", min: 0, "aria-label": "Replay position" });
  #readout = h("span", "readout");
  element = h(
    "div",
    { class: "transport", role: "group", "aria-label": "Replay" },
    this.#pause,
    this.#speed,
    this.#position,
    this.#readout,
  );

  constructor() {
    this.#speed.addEventListener("change", () => this.#send({ speed: Number(this.#speed.value) }));
    this.#position.addEventListener("input", () => {
      this.#seeking = true;
      clearTimeout(this.#seekTimer);
    });
    this.#position.addEventListener("change", () => {
      this.#seekTimer = setTimeout(async () => {
        await this.#send({ position_s: this.#position.valueAsNumber });
        this.#seeking = false;
      }, SEEK_DELAY_MS);
    });
  }

  /** @param {Bed | null} bed */
  update(bed) {
    this.#bed = bed;
    const replay = bed?.mayControl && bed.replay;
    this.element.hidden = !replay;
    if (!replay) return;
    setText(this.#pause, this.#ended ? "Again" : replay.paused ? "Play" : "Pause");
    const speeds = [...new Set([...SPEEDS, replay.speed])].sort((a, b) => a - b);
    fillOnChange(this.#speed, replay.speed, () =>
      speeds.map((speed) => new Option(`${speed}×`, `${speed}`, false, speed === replay.speed)),
    );
    this.#position.max = `${Math.floor(replay.duration_s)}`;
    if (!this.#seeking) this.#position.valueAsNumber = replay.position_s;
    const target = `to ${elapsed(this.#position.valueAsNumber)}`;
    setText(this.#readout, this.#seeking ? target : `of ${elapsed(replay.duration_s)}`);
    this.#position.ariaValueText = elapsed(this.#position.valueAsNumber);
  }

  get #ended() {
    return this.#bed?.status?.phase === "ended";
  }

  #togglePause() {
    const again = { position_s: 0, paused: false };
    this.#send(this.#ended ? again : { paused: !this.#bed?.replay?.paused });
  }

  /** @param {object} change */
  #send(change) {
    return this.#bed?.command("replay", change);
  }
}
