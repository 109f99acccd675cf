/** A canvas that follows its box, in CSS pixels at the screen's full resolution. */

import { h } from "../base/dom.js";
import { preferencesRevision } from "../base/preferences.js";
import { colour } from "./colours.js";

/** @typedef {{x: number, y: number, width: number, height: number}} Box */

/** @type {WeakMap<Element, Surface>} */
const surfaces = new WeakMap();
const observer = new ResizeObserver((entries) => {
  for (const { target, contentRect } of entries) {
    const surface = surfaces.get(target);
    if (!surface) continue;
    surface.width = contentRect.width;
    surface.height = contentRect.height;
    surface.em = Math.round(0.85 * Number.parseFloat(getComputedStyle(document.body).fontSize));
  }
});

export class Surface {
  width = 0;
  height = 0;
  /** The size of lettering, which grows with the screen. */
  em = 12;
  #drawn = "";

  /** @param {string} description what a screen reader says in its place */
  constructor(description) {
    this.canvas = h("canvas", { role: "img", "aria-label": description });
    this.element = h("div", "surface", this.canvas);
    this.context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
    surfaces.set(this.element, this);
    observer.observe(this.element);
  }

  /**
   * Clears the canvas and returns true, unless it already shows `content` as it should.
   * @param {string | number} content anything that differs when the picture would
   */
  begin(content) {
    if (!this.isOutdated(content)) return false;
    this.context.clearRect(0, 0, this.width + 1, this.height + 1);
    return true;
  }

  /**
   * Returns true once for each change of `content`, size or theme, and is then ready to draw on.
   * @param {string | number} content
   */
  isOutdated(content) {
    const key = `${content} ${this.width} ${this.height} ${devicePixelRatio} ${preferencesRevision}`;
    if (key === this.#drawn || this.width < 1 || this.height < 1) return false;
    this.#drawn = key;
    const { canvas, context } = this;
    const width = Math.round(this.width * devicePixelRatio);
    const height = Math.round(this.height * devicePixelRatio);
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.font(this.em);
    context.textBaseline = "middle";
    context.lineJoin = "bevel";
    return true;
  }

  /** @param {number} size */
  font(size) {
    this.context.font = `${size}px ${colour("font")}`;
  }

  /** @param {string} text @param {number} x @param {number} y @param {CanvasTextAlign} [align] */
  text(text, x, y, align = "left", ink = "muted") {
    this.context.fillStyle = colour(ink);
    this.context.textAlign = align;
    this.context.fillText(text, x, y);
  }

  /**
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   * @param {string} ink
   */
  rectangle(x, y, width, height, ink) {
    this.context.fillStyle = colour(ink);
    this.context.fillRect(x, y, width, height);
  }

  /**
   * Strokes the path that `trace` lays.
   * @param {string} ink
   * @param {number} width
   * @param {() => void} trace
   */
  stroke(ink, width, trace) {
    this.context.beginPath();
    trace();
    this.context.strokeStyle = colour(ink);
    this.context.lineWidth = width;
    this.context.stroke();
  }

  /** @param {number} x @param {number} y @param {number} radius @param {string} ink */
  dot(x, y, radius, ink) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fillStyle = colour(ink);
    this.context.fill();
  }

  /** @param {Box} box @param {() => void} draw */
  within({ x, y, width, height }, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(x, y, width, height);
    this.context.clip();
    draw();
    this.context.restore();
  }
}

/**
 * Lets go of the canvases in a part of the page that is being thrown away.
 * @param {Element} root
 */
export function releaseSurfaces(root) {
  for (const element of root.querySelectorAll(".surface")) observer.unobserve(element);
}
