/** The downloads of a case. */

import { openDialog, tell } from "../base/dialog.js";
import { h } from "../base/dom.js";
import { address, casePath, check, explain } from "../net/api.js";

const EXPORTS = [
  ["eeg", "EEG (BDF+)", "The raw EEG, with events and marks as annotations."],
  ["export/csv", "Table (CSV)", "State, index and every measure, one row a second."],
  ["messages", "Messages (JSONL)", "Frames and events, as the stream sent them."],
  ["export/bids", "BIDS folder", "The EEG and its derivatives, as a zip archive."],
  ["export/fhir", "FHIR bundle", "Observations, for a clinical record system."],
  ["export/labels", "Training labels", "The EEG, labelled from the response marks."],
];

/** @param {string} id */
export function openExports(id) {
  const rows = EXPORTS.map(([route, title, about]) => {
    const path = `${casePath(id)}/${route}`;
    const download = route === "messages" ? `${id}.jsonl` : true;
    const key = h("a", { class: "button", href: address(path), download }, title);
    // A browser does not say why a download failed, and this one may well be refused.
    if (route === "export/labels") {
      key.addEventListener("click", () => check(path).catch((error) => tell(explain(error), 8)));
    }
    return h("div", "export", key, h("span", "hint", about));
  });
  openDialog("Export", ...rows);
}
