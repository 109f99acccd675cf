/** A tile for each bed, the most urgent first. */

import { h, setAttribute, setText } from "../base/dom.js";
import { Tile } from "./tile.js";

/** @import { Ward } from "../model/ward.js" */
/** @import { BedSummary } from "../net/protocol.js" */

/** @param {number} beds */
function tileSize(beds) {
  if (beds <= 4) return "quarter";
  return beds <= 6 ? "large" : beds <= 12 ? "medium" : "small";
}

export class WardView {
  /** @type {Map<string, Tile>} */
  #tiles = new Map();
  #grid = h("div", "tiles");
  #search = h("input", { type: "search", placeholder: "Find a bed", "aria-label": "Find a bed" });
  #summary = h("p", "summary");
  #shown = "";
  /** Tiles hold their places under a finger, so that a tap opens the bed that was meant. */
  #pressed = false;
  element = h("section", { class: "ward", "aria-label": "Beds" }, this.#grid);
  tools = h("div", "row", this.#search, this.#summary);
  #watcher = new IntersectionObserver(
    (entries) => {
      for (const { target, isIntersecting } of entries) {
        const tile = this.#tiles.get(target.getAttribute("data-bed") ?? "");
        if (tile) tile.inView = isIntersecting;
      }
    },
    { root: this.element, rootMargin: "300px" },
  );

  /** @param {Ward} ward */
  constructor(ward) {
    this.ward = ward;
    for (const type of ["pointerdown", "pointerup", "pointercancel", "pointerleave"]) {
      this.element.addEventListener(type, () => {
        this.#pressed = type === "pointerdown";
      });
    }
  }

  update() {
    const { beds, strips, link, revision } = this.ward;
    const { live } = link;
    const wanted = this.#search.value.trim().toLowerCase();
    const shown = `${revision} ${live} ${wanted}`;
    if (shown !== this.#shown) {
      this.#shown = shown;
      this.#forgetAllBut(new Set(beds.map(({ id }) => id)));
      // A search never hides a bed that is in alarm.
      const found = beds.filter(
        ({ id, name, alarm }) => alarm || `${id} ${name}`.toLowerCase().includes(wanted),
      );
      for (const bed of beds) this.#tile(bed.id).update(bed, live);
      if (!this.#pressed) this.#arrange(found.map(({ id }) => this.#tile(id).element));
      setAttribute(this.#grid, "data-size", tileSize(beds.length));
      setText(this.#summary, live ? summarise(beds) : "Not connected");
    }
    for (const [id, tile] of this.#tiles) if (tile.inView) tile.draw(strips.get(id));
  }

  close() {
    this.#watcher.disconnect();
  }

  /** @param {string} id */
  #tile(id) {
    let tile = this.#tiles.get(id);
    if (!tile) {
      tile = new Tile(id);
      this.#tiles.set(id, tile);
      this.#watcher.observe(tile.element);
    }
    return tile;
  }

  /** @param {Set<string>} ids */
  #forgetAllBut(ids) {
    for (const [id, { element }] of this.#tiles) {
      if (ids.has(id)) continue;
      this.#watcher.unobserve(element);
      this.#tiles.delete(id);
      element.remove();
    }
  }

  /**
   * Puts the tiles in this order, with few moves and without losing the focus.
   * @param {HTMLElement[]} order
   */
  #arrange(order) {
    const grid = this.#grid;
    const focused = document.activeElement;
    let place = grid.firstElementChild;
    for (const element of order) {
      if (place && element === place.nextElementSibling) {
        place.remove();
        place = element;
      }
      if (element === place) place = place.nextElementSibling;
      else grid.insertBefore(element, place);
    }
    while (grid.childElementCount > order.length) grid.lastElementChild?.remove();
    if (focused instanceof HTMLElement && focused !== document.activeElement)
      focused.focus({ preventScroll: true });
  }
}

/** @param {BedSummary[]} beds */
function summarise(beds) {
  if (beds.length === 0) return "No bed has reported yet";
  const counts = [
    ...["high", "medium", "low"].map((priority) => [
      beds.filter(({ alarm }) => alarm?.priority === priority).length,
      `${priority} priority`,
    ]),
    [beds.filter(({ phase }) => phase === "stale").length, "stale"],
  ];
  const parts = counts.filter(([count]) => count).map((part) => part.join(" "));
  return [
    beds.length === 1 ? "1 bed" : `${beds.length} beds`,
    ...(parts.length ? parts : ["no alarm"]),
  ].join(" · ");
}
