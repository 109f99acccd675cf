/** The choice of theme, EEG channels, gain, speed and spectrogram scale. */

import { openDialog } from "../base/dialog.js";
import { button, field, h, select, setAttribute } from "../base/dom.js";
import { number, sentence } from "../base/format.js";
import { ascending, CHOICES, prefer, preferences } from "../base/preferences.js";

/** @import { Channel } from "../net/protocol.js" */
/** @import { Lead } from "../plots/traces.js" */

const MOST_LEADS = 4;
const FOREHEAD_FIRST = ["Fp1", "Fp2", "F7", "F8", "AF7", "AF8", "F3", "F4"];

/**
 * The channels of the bedside sweep: the viewer's choice, else the forehead.
 * @param {{name: string}[]} channels
 * @returns {Lead[]}
 */
export function chosenLeads(channels) {
  const leads = channels.map(({ name }, row) => ({ name, row }));
  const chosen = leads.filter(({ name }) => preferences.channels.includes(name));
  if (chosen.length) return chosen.slice(0, MOST_LEADS);
  /** @param {Lead} lead */
  const rank = ({ name }) => FOREHEAD_FIRST.indexOf(name.split("-")[0]) + 1 || 99;
  return leads.sort((a, b) => rank(a) - rank(b)).slice(0, innerHeight >= 880 ? MOST_LEADS : 2);
}

/**
 * @param {"microvolts" | "sweepSeconds" | "topDecibels"} name
 * @param {(value: number) => string} label
 */
export function preferenceSelect(name, label) {
  return select(
    ascending(CHOICES[name]).map((value) => [value, label(value)]),
    preferences[name],
    (value) => prefer({ [name]: Number(value) }),
  );
}

export function eegFields() {
  return [
    field(
      "EEG gain",
      preferenceSelect("microvolts", (value) => `±${value} µV`),
    ),
    field(
      "EEG speed",
      preferenceSelect("sweepSeconds", (value) => `${value} s across`),
    ),
  ];
}

/** @param {Channel[]} channels */
export function openDisplay(channels) {
  let chosen = chosenLeads(channels).map(({ name }) => name);
  const showChosen = () => {
    keys.forEach((key, i) => {
      setAttribute(key, "aria-pressed", chosen.includes(channels[i].name));
    });
  };
  /** @param {string} name */
  const toggle = (name) => {
    const others = chosen.filter((other) => other !== name);
    if (others.length === 0) return;
    chosen = chosen.includes(name) ? others : [...others, name].slice(-MOST_LEADS);
    prefer({ channels: chosen });
    showChosen();
  };
  const keys = channels.map(({ name }) => button(name, () => toggle(name)));
  showChosen();
  const theme = select(
    CHOICES.theme.map((name) => [name, sentence(name)]),
    preferences.theme,
    (value) => prefer({ theme: value }),
  );
  const scale = preferenceSelect(
    "topDecibels",
    (top) => `${number(top - 40)} to ${number(top)} dB`,
  );
  openDialog(
    "Display",
    h("div", "row", field("Theme", theme), ...eegFields(), field("Spectrogram", scale)),
    keys.length > 1 && h("h3", {}, `EEG channels, up to ${MOST_LEADS}`),
    keys.length > 1 && h("div", "row keys", ...keys),
  );
}
