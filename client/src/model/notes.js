/** The events, marks and log of a case, each in order of time. */

/** @import { History, LogEntry, Mark, StateEvent } from "../net/protocol.js" */

const MOST = 2_000;

/**
 * @template {{t: number}} Item
 * @param {Item[]} held
 * @param {Item[]} more
 * @param {(item: Item) => string} key
 */
function union(held, more, key) {
  if (more.length === 0) return held;
  const items = new Map([...held, ...more].map((item) => [key(item), item]));
  return [...items.values()].sort((a, b) => a.t - b.t).slice(-MOST);
}

let revisions = 0;

export class Notes {
  /** @type {StateEvent[]} */
  events = [];
  /** @type {Mark[]} */
  marks = [];
  /** @type {LogEntry[]} */
  log = [];
  revision = ++revisions;

  /** @param {Partial<Pick<History, "events" | "marks" | "log">>} more */
  merge({ events = [], marks = [], log = [] }) {
    this.events = union(this.events, events, ({ t, kind }) => `${t} ${kind}`);
    this.marks = union(this.marks, marks, ({ t, text }) => `${t} ${text}`);
    this.log = union(this.log, log, ({ id }) => id);
    this.revision = ++revisions;
  }
}
