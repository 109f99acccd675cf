/** A WebSocket that knows when it cannot be trusted, and keeps reconnecting. */

/** Whatever is this old is not shown. It leaves a beat of the watchdog to act within 3 s. */
export const STALE_MS = 2_850;
const RETRY_MS = 500;
const GIVE_UP_MS = 6_000;
const CLOCK_DRIFT_MS = 1;

/** @template {{type: string}} Message */
export class Link {
  /** @type {WebSocket | null} */
  #socket = null;
  #heardAt = performance.now();
  #triedAt = 0;
  #delivering = false;
  #leastDelay = Infinity;
  /** What the service gave as its reason for closing, if anything. */
  refusal = "";

  /**
   * @param {string} url
   * @param {(message: Message) => void} onMessage
   * @param {(bytes: ArrayBuffer) => void} [onBytes]
   */
  constructor(url, onMessage, onBytes) {
    this.url = url.replace(/^http/, "ws");
    this.onMessage = onMessage;
    this.onBytes = onBytes;
    this.#open();
  }

  /** What last came may be shown. */
  get live() {
    return this.#delivering && !this.lost;
  }

  /** It has been down for long enough to raise an alarm. */
  get lost() {
    return performance.now() - this.#heardAt >= STALE_MS;
  }

  /** Call often. */
  watch() {
    const idle = performance.now() - Math.max(this.#heardAt, this.#triedAt);
    if (idle > (this.#socket ? GIVE_UP_MS : RETRY_MS)) this.#open();
  }

  close() {
    if (this.#socket) {
      this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }
    this.#socket = null;
    this.#delivering = false;
  }

  #open() {
    this.close();
    this.#triedAt = performance.now();
    this.#leastDelay = Infinity;
    this.#socket = new WebSocket(this.url);
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onclose = ({ reason }) => {
      this.refusal = reason;
      this.close();
    };
    this.#socket.onmessage = ({ data }) => this.#receive(data);
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    const message = typeof data === "string" ? JSON.parse(data) : null;
    if (["heartbeat", "overview"].includes(message?.type) && this.#isLate(message.at)) {
      this.#open();
      return;
    }
    this.#heardAt = performance.now();
    this.#delivering = true;
    this.refusal = "";
    if (typeof data === "string") this.onMessage(message);
    else this.onBytes?.(data);
  }

  /**
   * A slow network can deliver the past as if it were now. The two clocks need not agree, so this
   * compares a message's delay with the least that was seen.
   * @param {number} sentAt Unix seconds, by the service's clock
   */
  #isLate(sentAt) {
    const delay = performance.now() - sentAt * 1000;
    this.#leastDelay = Math.min(this.#leastDelay + CLOCK_DRIFT_MS, delay);
    return delay - this.#leastDelay > STALE_MS;
  }
}
