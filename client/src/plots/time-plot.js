/** What all plots against case time have in common: margins, grid, lines and the cursor. */

import { h, setText } from "../base/dom.js";
import { clamp } from "../base/format.js";
import { colour } from "./colours.js";
import { Surface } from "./surface.js";

/** @import { State } from "../net/protocol.js" */
/** @import { TimeAxis } from "./axis.js" */
/** @import { Box } from "./surface.js" */

/** In ems. Equal in all plots, so that a moment lies on one vertical line. */
export const MARGIN = { left: 3.7, right: 4.4 };

/** In device pixels: as much of a plot as a frame has time for. */
const SLICE_AREA = 100_000;
/** A plot of many pixels still takes no longer than this many frames. */
const MOST_SLICES = 6;
/** How far a mark may reach beyond its own column. */
const REACH_PX = 4;

export class TimePlot extends Surface {
  /** The part of the width that is being painted. */
  #slice = { x: 0, width: 0 };
  #nextSlice = 0;
  #slicesDue = 0;
  #hasShownHistory = false;
  #line = h("div", { class: "cursor", hidden: true });
  #chosen = h("div", { class: "cursor chosen", hidden: true });
  #tag = h("output", { class: "cursor-tag", hidden: true, "aria-live": "off" });

  /** @param {string} description @param {TimeAxis} axis */
  constructor(description, axis) {
    super(description);
    this.axis = axis;
    this.element.append(this.#chosen, this.#line, this.#tag);
    this.element.classList.add("time-plot");
    this.element.tabIndex = 0;
    for (const type of /** @type {const} */ (["pointerdown", "pointermove"])) {
      this.element.addEventListener(type, (event) => axis.point(this.timeUnder(event)));
    }
    this.element.addEventListener("pointerleave", ({ pointerType }) => {
      if (pointerType === "mouse") axis.point(null);
    });
    this.element.addEventListener("click", (event) => axis.onChoose?.(this.timeUnder(event)));
    this.element.addEventListener("keydown", (event) => this.#press(event));
  }

  get left() {
    return Math.round(MARGIN.left * this.em);
  }

  get inner() {
    return this.width - this.left - Math.round(MARGIN.right * this.em);
  }

  /** @param {number} y @param {number} height @returns {Box} */
  box(y, height) {
    return { x: this.left, y: Math.round(y), width: this.inner, height: Math.round(height) };
  }

  /** @param {number} t */
  x(t) {
    return this.left + ((t - this.axis.start) / (this.axis.end - this.axis.start)) * this.inner;
  }

  /**
   * Where a column of the timeline begins.
   * @param {number} column
   */
  edge(column) {
    const { timeline } = this.axis;
    return this.x(Math.min(timeline.timeOf(column), timeline.until));
  }

  /** @param {MouseEvent} event */
  timeUnder({ clientX }) {
    const share = (clientX - this.element.getBoundingClientRect().left - this.left) / this.inner;
    return this.axis.start + clamp(share, 0, 1) * (this.axis.end - this.axis.start);
  }

  /**
   * Draws the next upright slice of the plot if one is out of date, and says whether one was. The
   * slices take turns, so each is renewed however often the plot changes.
   * @param {boolean} [whole] in one piece, which a plot that is being dragged needs
   */
  draw(whole = false) {
    const { canvas } = this;
    const outdated = this.isOutdated(this.axis.revision);
    const needed = Math.ceil((canvas.width * canvas.height) / SLICE_AREA);
    // The case so far is what a viewer who has just come is waiting for.
    const opening = outdated && !this.#hasShownHistory && this.axis.timeline.hasHistory;
    this.#hasShownHistory ||= opening;
    const slices = whole || opening ? 1 : clamp(needed, 1, MOST_SLICES);
    if (outdated) this.#slicesDue = slices;
    if (this.#slicesDue === 0) return false;
    this.#slicesDue -= 1;
    this.#nextSlice = (this.#nextSlice + 1) % slices;
    // Whole device pixels, so that slices join without a seam.
    const [x, end] = [this.#nextSlice, this.#nextSlice + 1].map(
      (edge) => Math.round((edge * canvas.width) / slices) / devicePixelRatio,
    );
    this.#slice = { x, width: end - x };
    this.within({ ...this.#slice, y: 0, height: this.height + 1 }, () => {
      this.context.clearRect(x, 0, end - x, this.height + 1);
      this.paint();
    });
    return true;
  }

  /** Paints the whole plot, but may leave out whatever is not `inSlice`. */
  paint() {}

  /** @param {number} x @param {number} width */
  inSlice(x, width) {
    const slice = this.#slice;
    return x + width > slice.x - REACH_PX && x < slice.x + slice.width + REACH_PX;
  }

  /** The first column in or beside the slice, and the one after the last. */
  get columnsInSlice() {
    const { start, end, timeline, columns } = this.axis;
    const { x, width } = this.#slice;
    const at = (/** @type {number} */ edge) =>
      timeline.columnAt(start + ((edge - this.left) / this.inner) * (end - start));
    const wanted = [at(x - REACH_PX) - 1, at(x + width + REACH_PX) + 2];
    return wanted.map((column) => clamp(column, columns[0], columns[1]));
  }

  /**
   * What the plot holds at a moment, in words.
   * @param {number} _t
   */
  describe(_t) {
    return "";
  }

  showCursor() {
    const { cursor, chosen } = this.axis;
    this.#place(this.#chosen, chosen);
    const shown = this.#place(this.#line, cursor) && cursor !== null;
    const text = shown ? this.describe(cursor) : "";
    if (this.#tag.hidden !== !text) this.#tag.hidden = !text;
    if (!shown) return;
    setText(this.#tag, text);
    const x = this.x(cursor);
    const flipped = x > this.width / 2;
    this.#tag.style.left = flipped ? "" : `${x + 8}px`;
    this.#tag.style.right = flipped ? `${this.width - x + 8}px` : "";
  }

  /** @param {HTMLElement} line @param {number | null} t */
  #place(line, t) {
    const shown = t !== null && t >= this.axis.start && t <= this.axis.end;
    if (line.hidden === shown) line.hidden = !shown;
    if (shown) line.style.translate = `${Math.round(this.x(t))}px`;
    return shown;
  }

  /** @param {KeyboardEvent} event */
  #press({ key, shiftKey }) {
    const { axis } = this;
    const at = axis.cursor ?? axis.chosen ?? Math.min(axis.timeline.until, axis.end);
    const stride = Math.ceil((axis.end - axis.start) / (shiftKey ? 20 : 300));
    if (key === "ArrowLeft") axis.point(Math.max(at - stride, axis.start));
    else if (key === "ArrowRight") axis.point(Math.min(at + stride, axis.end));
    else if (key === "Escape") axis.point(null);
    else if (key === "Enter") axis.onChoose?.(at);
  }

  /**
   * Vertical lines at round times, labelled at `labelY` if given.
   * @param {Box} box
   * @param {number} [labelY]
   */
  timeGrid(box, labelY) {
    for (const [t, label] of this.axis.ticks(this.inner / (6.5 * this.em))) {
      this.rectangle(Math.round(this.x(t)), box.y, 1, box.height, "grid");
      if (labelY) this.text(label, this.x(t), labelY, "center");
    }
  }

  /**
   * Calls back with each run of columns that have the same value, as a left edge and a width.
   * @template Value
   * @param {(column: number) => Value} read
   * @param {(value: NonNullable<Value>, x: number, width: number) => void} draw
   */
  runs(read, draw) {
    const [first, end] = this.axis.columns;
    for (let from = first, to = first; from < end; from = to) {
      const value = read(from);
      while (to < end && read(to) === value) to++;
      const x = Math.max(this.edge(from), this.left);
      if (value) draw(value, x, Math.max(Math.min(this.edge(to), this.left + this.inner) - x, 1));
    }
  }

  /**
   * Calls back once for each pixel across, or each column if those are wider, with the least and
   * the greatest value there. Both are NaN in a gap.
   * @param {string} key
   * @param {(x: number, width: number, least: number, greatest: number) => void} visit
   */
  scan(key, visit) {
    const values = this.axis.timeline.series.get(key);
    if (!values) return;
    const [first, end] = this.axis.columns;
    const stride = Math.max(Math.round((end - first) / this.inner), 1);
    let x = this.edge(first);
    for (let from = first; from < end; from += stride) {
      const to = Math.min(from + stride, end);
      let least = values[from];
      let greatest = least;
      for (let i = from + 1; i < to; i++) {
        if (!(values[i] >= least) && !Number.isNaN(values[i])) least = values[i];
        if (!(values[i] <= greatest) && !Number.isNaN(values[i])) greatest = values[i];
      }
      const next = this.edge(to);
      visit(x, next - x, least, greatest);
      x = next;
    }
  }

  /**
   * A series as a line that breaks at every gap. It is built of upright rectangles, which a canvas
   * fills many times faster than it strokes a jagged path.
   * @param {string} key
   * @param {(value: number) => number} y
   * @param {string} ink
   * @param {number} weight
   */
  line(key, y, ink, weight) {
    this.context.fillStyle = colour(ink);
    let before = NaN;
    this.scan(key, (x, width, least, greatest) => {
      const [top, bottom] = [y(greatest), y(least)];
      const middle = (top + bottom) / 2;
      if (!Number.isNaN(middle) && this.inSlice(x, width)) {
        if (Number.isNaN(before)) before = middle;
        const [from, to] = [Math.min(before, top), Math.max(before, bottom)];
        this.context.fillRect(x - weight / 2, from - weight / 2, weight, to - from + weight);
        if (width > weight) this.context.fillRect(x, middle - weight / 2, width, weight);
      }
      before = middle;
    });
  }

  /**
   * A series filled down to `base`.
   * @param {string} key
   * @param {(value: number) => number} y
   * @param {number} base
   * @param {string} ink
   */
  area(key, y, base, ink) {
    this.context.fillStyle = colour(ink);
    this.scan(key, (x, width, _least, greatest) => {
      if (!this.inSlice(x, width)) return;
      const [from, top] = [Math.floor(x), y(greatest)];
      if (top < base) this.context.fillRect(from, top, Math.ceil(x + width) - from, base - top);
    });
  }

  /**
   * The states as a coloured band.
   * @param {Box} box
   * @param {(state: State, x: number, width: number) => void} [decorate]
   */
  ribbon(box, decorate) {
    this.runs(
      (column) => this.axis.timeline.state(column),
      (state, x, width) => {
        this.rectangle(x, box.y, width, box.height, `ribbon-${state}`);
        decorate?.(state, x, width);
      },
    );
  }
}

/**
 * Draws at most one slice of one plot in each animation frame, so that the sweep never stutters.
 * @param {TimePlot[]} plots
 * @param {boolean} [whole] a whole plot instead, where there is no sweep
 */
export function drawInTurn(plots, whole = false) {
  for (const plot of plots) plot.showCursor();
  const drawn = plots.findIndex((plot) => plot.draw(whole));
  if (drawn >= 0) plots.push(...plots.splice(0, drawn + 1));
}
