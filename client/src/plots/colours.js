/** The theme's colours for canvases, and the spectrogram's colour map. */

import { preferences } from "../base/preferences.js";

/** @type {Map<string, string>} */
const known = new Map();

/** @param {string} name a custom property of theme.css, without its dashes */
export function colour(name) {
  const key = `${preferences.theme} ${name}`;
  let value = known.get(key);
  if (!value) {
    value = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
    known.set(key, value);
  }
  return value;
}

/**
 * Lightness rises evenly in OKLCH, a perceptually uniform space, while the hue turns evenly from
 * violet through blue to green. It stops short of yellow and red, which belong to alarms.
 * @param {number} share 0 to 1
 */
export function powerColour(share) {
  const lightness = 0.13 + 0.85 * share;
  // Screens have little chroma to give around teal.
  const chroma =
    0.04 + 0.08 * Math.sin(Math.PI * share) ** 0.5 + 0.05 * Math.sin(2 * Math.PI * share) ** 2;
  return `oklch(${lightness} ${chroma} ${315 - 200 * share})`;
}

/** The map as 256 pixels, ready to be copied into an image. */
export const POWER_PIXELS = (() => {
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
    new OffscreenCanvas(256, 1).getContext("2d")
  );
  for (let i = 0; i < 256; i++) {
    context.fillStyle = powerColour(i / 255);
    context.fillRect(i, 0, 1, 1);
  }
  return new Uint32Array(context.getImageData(0, 0, 256, 1).data.buffer);
})();
