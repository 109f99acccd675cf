/** Starts the dashboard once the service has said what it is and what this viewer may do. */

import { fill, h } from "./base/dom.js";
import { get, ServiceError } from "./net/api.js";

const RETRY_MS = 1_000;
const root = /** @type {HTMLElement} */ (document.getElementById("app"));

/** @param {string} title @param {string} advice */
function refuse(title, advice) {
  fill(root, h("main", "notice-page", h("h1", {}, title), h("p", {}, advice)));
}

async function start() {
  try {
    // The service is asked while the rest of the page is still loading.
    const [info, beds, { App }] = await Promise.all([
      get("info"),
      get("beds"),
      import("./shell/app.js"),
    ]);
    new App(root, info, beds);
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    if (error.status === 401 || error.status === 403) {
      refuse("This monitor needs a token", "Open the link that Wakeline printed when it started.");
    } else {
      refuse("Wakeline is not answering", "Nothing is being shown or sounded. Trying again…");
      setTimeout(start, RETRY_MS);
    }
  }
}

start();
