/** The usual right-hand side: EEG, spectrogram, trends and the research line. */

import { h } from "../base/dom.js";
import { preferences } from "../base/preferences.js";
import { Trend } from "../model/trend.js";
import { TimeAxis } from "../plots/axis.js";
import { IndexTrend, TREND_MEASURES } from "../plots/index-trend.js";
import { Spectrogram } from "../plots/spectrogram.js";
import { drawInTurn } from "../plots/time-plot.js";
import { BedsideEeg } from "./live-eeg.js";
import { ResearchStrip } from "./research-strip.js";

/** @import { Bed } from "../model/bed.js" */

export class TrendsPane {
  #axis = new TimeAxis();
  #plots = [new Spectrogram(this.#axis), new IndexTrend(this.#axis)];

  /** @param {Bed} bed */
  constructor(bed) {
    this.trend = new Trend(bed, preferences.span, TREND_MEASURES);
    this.eeg = new BedsideEeg(bed);
    this.strip = new ResearchStrip(bed);
    const plots = h("section", "trends panel", ...this.#plots.map(({ element }) => element));
    // The raw EEG stays at the bedside.
    this.element = h(
      "div",
      "trends-pane",
      !bed.remote && this.eeg.element,
      plots,
      this.strip.element,
    );
  }

  update() {
    this.trend.setSpan(preferences.span);
    this.eeg.update();
    this.strip.update();
  }

  /** @param {number} now */
  draw(now) {
    this.eeg.draw(now);
    this.#axis.follow(this.trend);
    drawInTurn(this.#plots);
  }

  close() {
    this.trend.close();
  }
}
