/** What this viewer chose for this screen. Nothing here concerns a patient or an alarm. */

const KEY = "wakeline.display.1";

/** The first of each is the default. A span of 0 is the whole case. */
export const CHOICES = {
  theme: ["dark", "light"],
  span: [0, 600, 1800, 7200],
  microvolts: [50, 5, 10, 25, 100, 250, 500],
  sweepSeconds: [10, 2, 5, 20],
  topDecibels: [20, 0, 10, 30, 40],
};

/**
 * @typedef {{[Name in keyof typeof CHOICES]: (typeof CHOICES)[Name][number]} & {channels:
 *   string[]}} Preferences
 */

/** @returns {Preferences} */
function load() {
  /** @type {Record<string, unknown>} */
  let stored = {};
  try {
    stored = JSON.parse(localStorage.getItem(KEY) ?? "{}") ?? {};
  } catch {
    // Storage is switched off, or holds something else: the defaults serve.
  }
  /** @template T @param {string} name @param {T[]} choices */
  const pick = (name, choices) => choices.find((choice) => choice === stored[name]) ?? choices[0];
  return {
    theme: pick("theme", CHOICES.theme),
    span: pick("span", CHOICES.span),
    microvolts: pick("microvolts", CHOICES.microvolts),
    sweepSeconds: pick("sweepSeconds", CHOICES.sweepSeconds),
    topDecibels: pick("topDecibels", CHOICES.topDecibels),
    channels: Array.isArray(stored.channels) ? stored.channels.map(String) : [],
  };
}

export const preferences = load();
document.documentElement.dataset.theme = preferences.theme;

/** Rises with every change, so that a plot can tell when to draw again. */
export let preferencesRevision = 0;

/** @param {Partial<Preferences>} change */
export function prefer(change) {
  Object.assign(preferences, change);
  preferencesRevision += 1;
  document.documentElement.dataset.theme = preferences.theme;
  try {
    localStorage.setItem(KEY, JSON.stringify(preferences));
  } catch {
    // The choice then lasts until the page is closed.
  }
}

/** @param {number[]} choices */
export function ascending(choices) {
  return choices.toSorted((a, b) => a - b);
}
