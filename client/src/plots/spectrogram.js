/** Power by frequency and time for each side of the head, with the spectral edge. */

import { number } from "../base/format.js";
import { preferences } from "../base/preferences.js";
import { SIDES } from "../model/timeline.js";
import { decibelsToByte, SPECTRUM_BINS, SPECTRUM_TOP_HZ } from "../net/protocol.js";
import { colour, POWER_PIXELS, powerColour } from "./colours.js";
import { TimePlot } from "./time-plot.js";

/** @import { TimeAxis } from "./axis.js" */
/** @import { Box } from "./surface.js" */

const RANGE_DB = 40;
const GAP_PX = 4;
const SIDE_NAMES = { left: "Left", right: "Right", centre: "" };

/** @type {Map<number, Uint32Array>} */
const palettes = new Map();

/** The pixel for each spectrum byte. "No value" is transparent. */
export function palette() {
  const top = preferences.topDecibels;
  const [low, high] = [decibelsToByte(top - RANGE_DB), decibelsToByte(top)];
  const pixels =
    palettes.get(top) ??
    POWER_PIXELS.map((_, byte) => {
      const share = Math.min(Math.max((byte - low) / (high - low), 0), 1);
      return byte && POWER_PIXELS[Math.round(255 * share)];
    });
  palettes.set(top, pixels);
  return pixels;
}

/** Fills an image with columns of spectrum bytes, low frequencies at the foot. @param {ImageData} image @param {Uint8Array} bytes @param {number} columns */
export function paintSpectra(image, bytes, columns) {
  const pixels = new Uint32Array(image.data.buffer);
  const colours = palette();
  const { width, height } = image;
  for (let bin = 0; bin < height; bin++) {
    const row = (height - 1 - bin) * width;
    for (let i = 0; i < columns; i++) pixels[row + i] = colours[bytes[i * height + bin]];
  }
}

export class Spectrogram extends TimePlot {
  #scratch = new OffscreenCanvas(1, SPECTRUM_BINS);
  #image = new ImageData(1, SPECTRUM_BINS);

  /** @param {TimeAxis} axis */
  constructor(axis) {
    super("Spectrogram: EEG power by frequency over time", axis);
    this.element.classList.add("spectrogram");
  }

  paint() {
    const { em } = this;
    const { spectra, series } = this.axis.timeline;
    const sides = SIDES.filter((side) => spectra.has(side));
    const rows = Math.max(sides.length, 1);
    const top = Math.round(0.75 * em);
    const height = (this.height - top - 4 - GAP_PX * (rows - 1)) / rows;
    for (let row = 0; row < rows; row++) {
      const box = this.box(top + row * (height + GAP_PX), height);
      const y = (/** @type {number} */ hertz) =>
        box.y + box.height * (1 - (hertz - 0.25) / SPECTRUM_TOP_HZ);
      const bytes = spectra.get(sides[row]);
      this.rectangle(box.x, box.y, box.width, box.height, "well");
      this.timeGrid(box);
      this.within(box, () => {
        if (bytes) this.#spectra(bytes, box);
        this.line("sef95", y, "sef", 1.25);
      });
      for (const hertz of height > 5 * em ? [10, 20, 30, 40] : [10, 25, 40]) {
        this.text(hertz === 40 ? "40 Hz" : `${hertz}`, box.x - 6, y(hertz), "right");
        this.rectangle(box.x - 3, Math.round(y(hertz)), 3, 1, "muted");
      }
      const legend = [
        SIDE_NAMES[sides[row]],
        row === 0 && "line: SEF",
        row === 0 && "bars above: artefact",
      ];
      this.#caption(legend.filter(Boolean).join(" · "), box);
    }
    const artefact = series.get("artefact") ?? [];
    this.runs(
      (column) => artefact[column] >= 0.25,
      (_, x, width) => this.rectangle(x, top - 6, width, 4, "text"),
    );
    this.#scale(top, this.height - top - 4);
  }

  /** @param {number} t */
  describe(t) {
    const { timeline } = this.axis;
    const artefact = timeline.value("artefact", t) >= 0.25 ? " · artefact" : "";
    return `SEF ${number(timeline.value("sef95", t), 1)} Hz${artefact}`;
  }

  /** @param {Uint8Array} bytes @param {Box} box */
  #spectra(bytes, box) {
    const [first, end] = this.axis.columns;
    const columns = end - first;
    if (columns < 1) return;
    if (this.#image.width < columns) {
      this.#scratch.width = columns + 256;
      this.#image = new ImageData(this.#scratch.width, SPECTRUM_BINS);
    }
    paintSpectra(this.#image, bytes.subarray(first * SPECTRUM_BINS), columns);
    this.#scratch.getContext("2d")?.putImageData(this.#image, 0, 0);
    const x = this.edge(first);
    const width = this.edge(end) - x;
    // Smoothing would smear wide columns into the gaps beside them.
    this.context.imageSmoothingEnabled = width < 8 * columns;
    this.context.drawImage(
      this.#scratch,
      0,
      0,
      columns,
      SPECTRUM_BINS,
      x,
      box.y,
      width,
      box.height,
    );
  }

  /** @param {string} text @param {Box} box */
  #caption(text, { x, y }) {
    if (!text) return;
    this.rectangle(x, y, this.context.measureText(text).width + 10, 1.35 * this.em, "veil");
    this.text(text, x + 5, y + 0.7 * this.em, "left", "sef");
  }

  /** @param {number} y @param {number} height */
  #scale(y, height) {
    const { context, em } = this;
    const x = this.left + this.inner + 0.6 * em;
    const gradient = context.createLinearGradient(0, y + height, 0, y);
    for (let i = 0; i <= 16; i++) gradient.addColorStop(i / 16, powerColour(i / 16));
    context.fillStyle = gradient;
    context.fillRect(x, y, 0.7 * em, height);
    context.strokeStyle = colour("line");
    context.strokeRect(x, y, 0.7 * em, height);
    const labels = [
      number(preferences.topDecibels),
      "dB",
      number(preferences.topDecibels - RANGE_DB),
    ];
    labels.forEach((label, i) => {
      this.text(label, x + 1.05 * em, y + em / 2 + (i * (height - em)) / 2);
    });
  }
}
