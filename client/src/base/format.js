/** Numbers, times and states as words. */

/** @import { Frame, Quality, State } from "../net/protocol.js" */

export const DASHES = "– –";

/** @type {Record<State, string>} */
export const STATE_NAMES = {
  awake: "Awake",
  transition: "Transition",
  unconscious: "Unconscious",
  suppressed: "Suppressed",
  no_signal: "No signal",
};

/** @type {Record<Quality, string>} */
export const QUALITY_NAMES = {
  good: "good",
  blink: "blinks",
  mains: "mains hum",
  movement: "movement",
  cautery: "cautery or EMG",
  clipping: "clipping",
  flat: "flat",
  missing: "missing",
};

export const EVENT_NAMES = { LOC: "Loss of consciousness", ROC: "Return of consciousness" };

/** @param {number | null | undefined} value @param {number} [digits] */
export function number(value, digits = 0) {
  if (value == null || !Number.isFinite(value)) return DASHES;
  const text = Math.abs(value).toFixed(digits);
  return value < 0 && Number(text) !== 0 ? `−${text}` : text;
}

/**
 * About three significant digits.
 * @param {number | null | undefined} value
 */
export function precise(value) {
  const size = Math.abs(value ?? 0);
  return number(value, size >= 100 ? 0 : size >= 10 ? 1 : size >= 0.1 || size === 0 ? 2 : 3);
}

/** @param {number} value */
const pad = (value) => `${Math.floor(value)}`.padStart(2, "0");

/**
 * `01:12:40`; the hours run on past a day.
 * @param {number} seconds
 */
export function elapsed(seconds) {
  return `${pad(seconds / 3600)}:${minutesAndSeconds(seconds % 3600)}`;
}

/** @param {number} seconds */
export function minutesAndSeconds(seconds) {
  return `${pad(seconds / 60)}:${pad(seconds % 60)}`;
}

/**
 * `40 s`, `12 min` or `2 h 05 min`.
 * @param {number} seconds
 */
export function duration(seconds) {
  if (seconds < 60) return `${Math.floor(seconds)} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  return `${Math.floor(seconds / 3600)} h ${pad((seconds % 3600) / 60)} min`;
}

/** @param {Date} date @param {boolean} [withSeconds] */
export function timeOfDay(date, withSeconds = false) {
  const text = `${pad(date.getHours())}:${pad(date.getMinutes())}`;
  return withSeconds ? `${text}:${pad(date.getSeconds())}` : text;
}

/** @param {Date} date */
export function dateAndTime(date) {
  const day = `${date.getFullYear()}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
  return `${day} ${timeOfDay(date)}`;
}

/**
 * A moment of a case: the time of day where the signal kept pace with the clock, else case time.
 * @param {number} t
 * @param {number | null} epoch the Unix time, in seconds, of `t` = 0
 */
export function moment(t, epoch) {
  return epoch === null ? elapsed(t) : timeOfDay(new Date((epoch + t) * 1000), true);
}

/** @param {string} text */
export function sentence(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * The first few names, and a count of the rest.
 * @param {string[]} names
 * @param {number} most
 */
export function some(names, most) {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` +${rest}` : "");
}

/** @param {number} value @param {number} low @param {number} high */
export function clamp(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

/** @param {Frame | null} frame @param {string} key */
export function whyMissing(frame, key) {
  return frame && frame.measures[key] == null ? (frame.missing[key] ?? "not computed") : "";
}
