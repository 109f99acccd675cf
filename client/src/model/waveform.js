/** The last seconds of EEG on every channel. A sample is addressed by its number in the case. */

const KEPT_S = 24;
const FORMAT = 1;
const HEADER_BYTES = 24;

let serials = 0;

export class Waveform {
  serial = ++serials;
  /** The number of the sample after the newest. */
  end = 0;

  /** @param {number} channels @param {number} rate */
  constructor(channels, rate) {
    this.rate = rate;
    this.capacity = Math.ceil(KEPT_S * rate);
    this.rows = Array.from({ length: channels }, () => new Float32Array(this.capacity).fill(NaN));
  }

  /**
   * NaN where there is none.
   * @param {number} channel
   * @param {number} sample
   */
  at(channel, sample) {
    const held = sample >= 0 && sample < this.end && sample >= this.end - this.capacity;
    return held ? this.rows[channel][sample % this.capacity] : NaN;
  }

  /**
   * Lets time pass with no signal.
   * @param {number} sample
   */
  skipTo(sample) {
    for (let i = Math.max(this.end, sample - this.capacity); i < sample; i++) {
      for (const row of this.rows) row[i % this.capacity] = NaN;
    }
    this.end = Math.max(this.end, sample);
  }

  /** @param {number} t of the first sample @param {ArrayLike<number | null>[]} rows */
  write(t, rows) {
    const first = Math.round(t * this.rate);
    const count = rows[0]?.length ?? 0;
    this.skipTo(first);
    this.end = Math.max(this.end, first + count);
    const from = Math.max(0, -first, this.end - this.capacity - first);
    rows.forEach((values, channel) => {
      const row = this.rows[channel];
      for (let i = from; i < count; i++) row[(first + i) % this.capacity] = values[i] ?? NaN;
    });
  }
}

/**
 * Adds a binary block of the stream to a waveform, or to a new one if its shape differs.
 * @param {Waveform | null} waveform
 * @param {ArrayBuffer} block
 */
export function withBlock(waveform, block) {
  const header = new DataView(block);
  if (header.getUint16(0, true) !== FORMAT) return waveform;
  const channels = header.getUint16(2, true);
  const samples = header.getUint32(4, true);
  const rate = header.getFloat64(16, true);
  const fits = waveform?.rows.length === channels && waveform.rate === rate;
  const target = fits ? waveform : new Waveform(channels, rate);
  const row = (/** @type {number} */ i) =>
    new Float32Array(block, HEADER_BYTES + 4 * i * samples, samples);
  target.write(
    header.getFloat64(8, true),
    target.rows.map((_, i) => row(i)),
  );
  return target;
}
