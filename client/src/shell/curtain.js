/**
 * Covers the screen if the page's own script hangs or fails. The browser runs an opacity animation
 * on another thread, so it falls even then, unless it is wound back in time.
 */

import { h } from "../base/dom.js";

const FALLS_AFTER_MS = 3_000;
const WIND_BACK_MS = 500;

export class Curtain {
  element = h("div", { class: "curtain", "aria-hidden": "true" });
  #fall = this.element.animate(
    { opacity: [0, 1] },
    { duration: FALLS_AFTER_MS, easing: "steps(1)", fill: "forwards" },
  );
  #woundAt = 0;

  /** Call when the screen is up to date. */
  holdBack() {
    if (performance.now() - this.#woundAt < WIND_BACK_MS) return;
    this.#woundAt = performance.now();
    this.#fall.currentTime = 0;
    this.#fall.play();
  }
}
