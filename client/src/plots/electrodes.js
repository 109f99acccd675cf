/** The head from above, nose up, with each lead's quality told by shape as well as colour. */

import { Surface } from "./surface.js";

/** @import { Channel, Quality } from "../net/protocol.js" */

/** The angle from the vertex that lies on the drawn outline. */
const OUTLINE_RADIANS = 0.58 * Math.PI;

/** @param {Quality | undefined} quality */
export const usable = (quality) => !quality || ["good", "blink", "mains"].includes(quality);

/**
 * Places positioned channels in the unit circle.
 * @param {[number, number, number][]} positions
 */
function project(positions) {
  const flat = positions.length > 4 && positions.every(([, , z]) => z === positions[0][2]);
  const points = positions.map(([x, y, z]) => {
    const across = Math.hypot(x, y) || 1;
    const radius = flat ? across : Math.atan2(across, z) / OUTLINE_RADIANS;
    return [(x / across) * radius, (-y / across) * radius];
  });
  const reach = Math.max(...points.map(([x, y]) => Math.hypot(x, y))) / 0.9;
  const scale = flat ? reach : Math.max(reach, 1);
  return points.map(([x, y]) => [x / scale, y / scale]);
}

export class ElectrodeMap extends Surface {
  constructor() {
    super("Map of the electrodes and their quality");
  }

  /**
   * @param {Channel[]} channels
   * @param {Record<string, Quality> | null} quality null when unknown
   */
  draw(channels, quality) {
    if (!this.begin(JSON.stringify([channels.map(({ name }) => name), quality]))) return;
    const placed = channels.filter(({ position }) => position);
    const loose = channels.filter(({ position }) => !position);
    /** @param {Channel} channel */
    const qualityOf = ({ name }) =>
      quality && (Object.hasOwn(quality, name) ? quality[name] : "good");
    const shelf = placed.length ? Math.min(loose.length, 1) * 0.14 * this.height : this.height;
    if (placed.length) {
      const radius = Math.min(this.width / 2.2, (this.height - shelf) / 2.2);
      const [x, y] = [this.width / 2, (this.height - shelf) / 2 + 0.05 * radius];
      this.#head(x, y, radius);
      const size = Math.min(radius / 8, (0.52 * radius) / Math.sqrt(placed.length));
      project(placed.flatMap(({ position }) => (position ? [position] : []))).forEach(
        ([u, v], i) => {
          this.#lead(x + u * radius, y + v * radius, size, qualityOf(placed[i]));
        },
      );
    }
    const cell = Math.min(0.85 * Math.sqrt((this.width * shelf) / loose.length), shelf, 32);
    const across = Math.min(Math.floor(this.width / cell), loose.length);
    const top = this.height - (shelf + Math.ceil(loose.length / across) * cell) / 2;
    loose.forEach((channel, i) => {
      const x = this.width / 2 + ((i % across) - (across - 1) / 2) * cell;
      this.#lead(x, top + (Math.floor(i / across) + 0.5) * cell, 0.3 * cell, qualityOf(channel));
    });
  }

  /** @param {number} x @param {number} y @param {number} radius */
  #head(x, y, radius) {
    const { context } = this;
    this.stroke("edge", 1.25, () => {
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.moveTo(x - 0.13 * radius, y - 0.99 * radius);
      context.lineTo(x, y - 1.13 * radius);
      context.lineTo(x + 0.13 * radius, y - 0.99 * radius);
    });
    this.font(0.9 * this.em);
    this.text("L", x - 0.92 * radius, y + 0.88 * radius, "center");
    this.text("R", x + 0.92 * radius, y + 0.88 * radius, "center");
  }

  /** @param {number} x @param {number} y @param {number} size @param {Quality | null} quality */
  #lead(x, y, size, quality) {
    const { context } = this;
    if (quality === null) this.dot(x, y, size / 2, "edge");
    else if (quality === "good") this.dot(x, y, size, "good");
    else if (usable(quality))
      this.stroke("good", size / 3, () => context.arc(x, y, 0.85 * size, 0, 7));
    else {
      this.stroke("text", Math.max(size / 2.5, 1.5), () => {
        for (const slope of [size, -size]) {
          context.moveTo(x - size, y - slope);
          context.lineTo(x + size, y + slope);
        }
      });
    }
  }
}
