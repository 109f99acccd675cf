/** The time axis and the cursor that several plots share. */

import { timeOfDay } from "../base/format.js";
import { Notes } from "../model/notes.js";
import { Timeline } from "../model/timeline.js";

/** @import { Trend } from "../model/trend.js" */
/** @import { Limits } from "../net/protocol.js" */

const TICKS_S = [5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200];
const DAY_S = 86_400;
const SHORTEST_CASE_S = 300;
const REDRAW_MS = 250;
const CURSOR_LINGERS_MS = 15_000;

/**
 * The shortest round length of time that is at least this long.
 * @param {number} seconds
 */
function roundSeconds(seconds) {
  return TICKS_S.find((tick) => tick >= seconds) ?? Math.ceil(seconds / DAY_S) * DAY_S;
}

export class TimeAxis {
  start = 0;
  end = SHORTEST_CASE_S;
  timeline = new Timeline(null, []);
  notes = new Notes();
  /** @type {number | null} */
  epoch = null;
  /** The limits in force, each from its `t` on. @type {(Limits & {t: number})[]} */
  limits = [];
  /** The moment under the pointer. @type {number | null} */
  cursor = null;
  /** The moment that a review shows. @type {number | null} */
  chosen = null;
  /** @type {((t: number) => void) | null} */
  onChoose = null;
  /** Differs whenever the plots should be drawn again. */
  revision = "";
  #followedAt = -Infinity;
  #pointedAt = 0;

  /** @param {number | null} t */
  point(t) {
    this.cursor = t === null ? null : Math.ceil(t);
    this.#pointedAt = performance.now();
  }

  /**
   * Moves along with a live bed, at most a few times a second.
   * @param {Trend} trend
   */
  follow({ bed, span, timeline }) {
    const now = performance.now();
    if (now - this.#pointedAt > CURSOR_LINGERS_MS) this.cursor = null;
    if (timeline === this.timeline && now - this.#followedAt < REDRAW_MS) return;
    this.#followedAt = now;
    const t = timeline.length ? timeline.timeOf(timeline.length) : bed.t;
    const first = timeline.length ? timeline.first : Math.max(t - 1, 0);
    const length = Math.max(t - first, SHORTEST_CASE_S);
    const stride = roundSeconds(length / 12);
    const end = span ? Math.max(t, first + span) : first + Math.ceil(length / stride) * stride;
    this.timeline = timeline;
    this.notes = bed.notes;
    this.epoch = bed.epoch;
    this.limits = bed.alarms ? [{ ...bed.alarms.limits, t: 0 }] : [];
    this.show(span ? end - span : first, end);
  }

  /** @param {number} start @param {number} end */
  show(start, end) {
    this.start = start;
    this.end = end;
    const { timeline, notes, epoch, limits } = this;
    // A column that is still filling is at most a pixel wide, and is worth no drawing of its own.
    const columns = [timeline.serial, timeline.start, timeline.columnAt(timeline.until)];
    this.revision = JSON.stringify([start, end, columns, notes.revision, epoch, limits]);
  }

  /** The first column in view and the one after the last. */
  get columns() {
    const { timeline } = this;
    const first = Math.max(timeline.columnAt(this.start), 0);
    return [first, Math.max(Math.min(timeline.columnAt(this.end) + 1, timeline.length), first)];
  }

  /**
   * Round moments with their labels.
   * @param {number} most
   * @returns {[number, string][]}
   */
  ticks(most) {
    const step = roundSeconds((this.end - this.start) / most);
    const { epoch } = this;
    const offset = epoch === null ? 0 : epoch - new Date(epoch * 1000).getTimezoneOffset() * 60;
    /** @type {[number, string][]} */
    const ticks = [];
    for (let k = Math.ceil((this.start + offset) / step); k * step - offset <= this.end; k++) {
      const t = k * step - offset;
      const date = epoch === null ? null : new Date(Math.round(epoch + t) * 1000);
      ticks.push([t, date ? timeOfDay(date, step < 60) : caseTime(t)]);
    }
    return ticks;
  }
}

/**
 * `25 min`, `1 h 30` or `2 min 30`: never to be mistaken for the time of day.
 * @param {number} t
 */
function caseTime(t) {
  const [hours, minutes, seconds] = [Math.floor(t / 3600), Math.floor(t / 60) % 60, t % 60];
  const pad = (/** @type {number} */ value) => `${value}`.padStart(2, "0");
  const tail = seconds ? ` ${pad(seconds)} s` : "";
  if (!hours) return minutes || !seconds ? `${minutes} min${tail}` : `${seconds} s`;
  return minutes || seconds ? `${hours} h ${pad(minutes)}${tail}` : `${hours} h`;
}
