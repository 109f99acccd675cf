/**
 * Alarm sounds. Each is one looping buffer, so the audio clock keeps its rhythm and its repeats
 * even where the browser slows the timers of a hidden tab.
 */

/** @import { Priority } from "../net/protocol.js" */
/**
 * @typedef {{onsets: number[], pulse: number, hertz: number, level: number, period: number}}
 *   Pattern
 */

const RATE_HZ = 16_000;
const RAMP_S = 0.025;
const LONGEST_BURST_S = 4;
const HARMONICS = [1, 0.7, 0.5, 0.35, 0.25];
const FIVE_PULSES = [0, 0.22, 0.44, 1.01, 1.23];

/** @type {Record<Priority | "notice", Pattern>} */
const PATTERNS = {
  high: {
    onsets: [...FIVE_PULSES, ...FIVE_PULSES.map((onset) => onset + 2.1)],
    pulse: 0.13,
    hertz: 660,
    level: 0.9,
    period: 8,
  },
  medium: { onsets: [0, 0.38, 0.76], pulse: 0.2, hertz: 523, level: 0.6, period: 15 },
  low: { onsets: [0], pulse: 0.22, hertz: 440, level: 0.4, period: 60 },
  notice: { onsets: [0], pulse: 0.5, hertz: 330, level: 0.15, period: 0.6 },
};

/** @param {Pattern} pattern */
function synthesise({ onsets, pulse, hertz, level, period }) {
  const buffer = new AudioBuffer({ length: period * RATE_HZ, sampleRate: RATE_HZ });
  const samples = buffer.getChannelData(0);
  const scale = level / HARMONICS.reduce((sum, weight) => sum + weight);
  for (let i = 0; i < pulse * RATE_HZ; i++) {
    const t = i / RATE_HZ;
    const envelope = Math.min(1, t / RAMP_S, (pulse - t) / RAMP_S);
    const phase = 2 * Math.PI * hertz * t;
    const wave = HARMONICS.reduce((sum, weight, k) => sum + weight * Math.sin((k + 1) * phase), 0);
    for (const onset of onsets) samples[Math.round(onset * RATE_HZ) + i] = scale * envelope * wave;
  }
  return buffer;
}

export class Sound {
  #context = new AudioContext();
  /** @type {{priority: Priority, node: AudioBufferSourceNode, since: number} | null} */
  #playing = null;

  constructor() {
    for (const type of ["click", "keydown"]) {
      document.addEventListener(type, () => this.muted && this.#context.resume(), true);
    }
  }

  /** Browsers hold sound back until the page has been touched. */
  get muted() {
    return this.#context.state !== "running";
  }

  /**
   * Sounds this priority until told otherwise.
   * @param {Priority | null} wanted
   * @param {boolean} isNew an alarm has just joined it, and must not wait for the next repeat
   */
  alarm(wanted, isNew) {
    const priority = this.muted ? null : wanted;
    const since = this.#context.currentTime;
    const again = isNew && since - (this.#playing?.since ?? since) > LONGEST_BURST_S;
    if (priority === (this.#playing?.priority ?? null) && !again) return;
    this.#playing?.node.stop();
    this.#playing = priority && { priority, since, node: this.#start(priority, true) };
  }

  /** A tone too soft to mask an alarm. */
  notice() {
    if (!this.muted) this.#start("notice", false);
  }

  /** @param {keyof typeof PATTERNS} name @param {boolean} loop */
  #start(name, loop) {
    const buffer = synthesise(PATTERNS[name]);
    const node = new AudioBufferSourceNode(this.#context, { buffer, loop });
    node.connect(this.#context.destination);
    node.start();
    return node;
  }
}
