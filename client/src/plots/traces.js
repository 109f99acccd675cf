/** Raw EEG, as a sweep that overwrites itself from left to right or as a still page. */

import { preferences } from "../base/preferences.js";
import { colour } from "./colours.js";
import { Surface } from "./surface.js";
import { MARGIN } from "./time-plot.js";

/** @import { Waveform } from "../model/waveform.js" */
/** @typedef {{name: string, row: number}} Lead a channel, and its row in the waveform */

const ERASER_PX = 14;
const NARROWEST_PX = 80;
/** A few traces are drawn to be seen from across the room; many, to be told apart. */
const MOST_BOLD_LEADS = 4;
const BARS_UV = [1000, 500, 200, 100, 50, 20, 10, 5];

/** Moves evenly through samples that arrive in bursts, a little behind the newest. */
export class Playhead {
  #position = 0;
  #end = 0;
  #perMs = 0;
  #interval = 100;
  #arrivedAt = 0;
  #movedAt = 0;

  /** @param {Waveform} waveform @param {number} now */
  advance({ end, capacity }, now) {
    if (end < this.#end || end - this.#position > capacity / 2) this.#position = end;
    if (end !== this.#end) {
      this.#interval += 0.2 * (Math.min(now - this.#arrivedAt, 1000) - this.#interval);
      this.#perMs = (end - this.#position) / (2 * this.#interval + 30);
      [this.#end, this.#arrivedAt] = [end, now];
    }
    this.#position = Math.min(this.#position + this.#perMs * (now - this.#movedAt), end);
    this.#movedAt = now;
    return this.#position;
  }
}

export class Traces extends Surface {
  /** The pixel that the sweep has reached, counted from the start of the case. */
  #reached = 0;

  /** @param {number} [rightMargin] in ems */
  constructor(rightMargin = MARGIN.right) {
    super("Raw EEG");
    this.rightMargin = rightMargin;
    this.element.classList.add("traces");
  }

  /** The area of the traces, in whole device pixels, so that strips join without a seam. */
  get #area() {
    const scale = devicePixelRatio;
    const left = Math.round(MARGIN.left * this.em * scale);
    const width = Math.round((this.width - this.rightMargin * this.em) * scale) - left;
    return { left, width, height: Math.round((this.height - 1.3 * this.em) * scale) };
  }

  /**
   * Draws only the strip that the sweep has crossed since the last call.
   * @param {Waveform | null} waveform
   * @param {Lead[]} leads
   * @param {number} head a sample number
   */
  sweep(waveform, leads, head) {
    const fresh = this.#frame(waveform, leads, "sweep");
    const { width } = this.#area;
    if (!waveform || width < NARROWEST_PX || !this.height) return;
    const eraser = Math.round(ERASER_PX * devicePixelRatio);
    const to = Math.floor((head * width) / (preferences.sweepSeconds * waveform.rate));
    const whole = fresh || to < this.#reached || to - this.#reached > width - eraser;
    let from = whole ? to - width + eraser : this.#reached;
    if (from === to) return;
    this.#reached = to;
    while (from < to + eraser) {
      const end = Math.min(to + eraser, (Math.floor(from / width) + 1) * width);
      this.#strip(waveform, leads, 0, from, end, to);
      from = end;
    }
  }

  /** @param {Waveform | null} waveform @param {Lead[]} leads @param {number} start seconds */
  page(waveform, leads, start) {
    const { width } = this.#area;
    if (this.#frame(waveform, leads, start) && waveform && width >= NARROWEST_PX) {
      this.#strip(waveform, leads, start * waveform.rate, 0, width, width);
    }
  }

  /**
   * Names and scales.
   * @param {Waveform | null} waveform
   * @param {Lead[]} leads
   * @param {string | number} mode
   */
  #frame(waveform, leads, mode) {
    if (!this.begin(`${waveform?.serial} ${mode} ${leads.map(({ name }) => name)}`)) return false;
    if (leads.length === 0) return true;
    const { em, context } = this;
    const [left, width, height] = Object.values(this.#area).map((size) => size / devicePixelRatio);
    const pitch = height / leads.length;
    context.textAlign = "right";
    context.fillStyle = colour("muted");
    leads.forEach(({ name }, i) => {
      const label = name.length > 8 ? `${name.slice(0, 7)}…` : name;
      context.fillText(label, left - 5, (i + 0.5) * pitch, left - 8);
    });
    const second = width / preferences.sweepSeconds;
    const y = height + 0.65 * em;
    this.rectangle(left + width - second, y, second, 1.5, "muted");
    this.text("1 s", left + width - second - 5, y, "right");
    const perMicrovolt = this.#pixelsPerMicrovolt(leads) / devicePixelRatio;
    const bar = BARS_UV.find((size) => size * perMicrovolt <= Math.min(height / 2, 4 * em)) ?? 5;
    this.rectangle(left + width, y + 1.5 - bar * perMicrovolt, 1.5, bar * perMicrovolt, "muted");
    this.text(`${bar} µV`, left + width + 5, y - 1);
    return true;
  }

  /**
   * A row spans ± the chosen gain. It never scales itself, which would hide suppression.
   * @param {Lead[]} leads
   */
  #pixelsPerMicrovolt(leads) {
    return this.#area.height / leads.length / (2 * preferences.microvolts);
  }

  /**
   * Clears the pixels `from` to `to` of one pass, and draws the traces in them as far as `until`.
   * @param {Waveform} waveform
   * @param {Lead[]} leads
   * @param {number} origin the sample at pixel 0
   * @param {number} from
   * @param {number} to
   * @param {number} until
   */
  #strip(waveform, leads, origin, from, to, until) {
    const { context } = this;
    const { left, width, height } = this.#area;
    const shift = left - Math.floor(from / width) * width;
    const perPixel = (preferences.sweepSeconds * waveform.rate) / width;
    const gain = this.#pixelsPerMicrovolt(leads);
    context.save();
    context.resetTransform();
    context.clearRect(from + shift, 0, to - from, height);
    const second = width / preferences.sweepSeconds;
    for (let k = Math.floor(from / second); Math.round(k * second) < to; k++) {
      const x = Math.round(k * second);
      if (x >= from) this.rectangle(x + shift, 0, 1, height, "grid");
    }
    const end = Math.min(to, until);
    const bold = leads.length <= MOST_BOLD_LEADS && this.width > 500;
    const weight = Math.max(Math.floor(devicePixelRatio), 1) * (bold ? 1.5 : 1);
    const first = Math.floor(origin + (from - weight) * perPixel);
    const last = Math.ceil(origin + (end + weight) * perPixel);
    context.beginPath();
    context.rect(from + shift, 0, Math.max(end - from, 0), height);
    context.clip();
    leads.forEach(({ row }, i) => {
      const middle = ((i + 0.5) * height) / leads.length;
      this.stroke("trace", weight, () => {
        let joined = false;
        for (let sample = first; sample <= last; sample++) {
          const y = middle - gain * waveform.at(row, sample);
          const x = shift + (sample - origin) / perPixel;
          if (joined) context.lineTo(x, y);
          else context.moveTo(x, y);
          joined = !Number.isNaN(y);
        }
      });
    });
    context.restore();
  }
}
