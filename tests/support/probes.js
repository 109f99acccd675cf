// Runs before the dashboard in browser tests. It observes, and changes no behaviour.

{
  const looping = new Map();
  const tones = [];

  const countPulses = (buffer) => {
    let [pulses, last] = [0, -Infinity];
    buffer.getChannelData(0).forEach((sample, i) => {
      if (Math.abs(sample) < 0.01) return;
      if (i - last > 0.04 * buffer.sampleRate) pulses += 1;
      last = i;
    });
    return pulses;
  };

  const { start, stop } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (...rest) {
    if (this.loop) looping.set(this, countPulses(this.buffer));
    else tones.push(countPulses(this.buffer));
    return start.apply(this, rest);
  };
  AudioBufferSourceNode.prototype.stop = function (...rest) {
    looping.delete(this);
    return stop.apply(this, rest);
  };

  addEventListener("securitypolicyviolation", ({ violatedDirective, blockedURI }) => {
    throw new Error(`The policy's ${violatedDirective} blocked ${blockedURI}`);
  });

  const visible = (selector) =>
    [...document.querySelectorAll(selector)].filter((element) => element.checkVisibility());

  const luminance = (colour) => {
    const [r, g, b] = colour.match(/[\d.]+/g).map((byte) => {
      const share = byte / 255;
      return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
    });
    return 0.2126 * r + 0.7152 * g + 0.0722 * b;
  };

  const background = (element) => {
    const colour = getComputedStyle(element).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? background(element.parentElement) : colour;
  };

  const pixels = (selector) => {
    const canvas = document.querySelector(selector);
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    return copy.getImageData(0, 0, canvas.width, canvas.height);
  };

  globalThis.probes = {
    sounding: () =>
      [...looping].reduce((sum, [node, n]) => sum + (node.context.state === "running") * n, 0),

    tones: () => tones.length,

    flashHertz: (selector) =>
      document
        .querySelector(selector)
        .getAnimations({ subtree: true })
        .map(({ effect }) => 1000 / effect.getTiming().duration),

    // Where the trend's green target band begins and ends, as shares of the width.
    band() {
      const { data, width, height } = pixels(".index-trend canvas");
      const row = Array.from({ length: width }, (_, x) => {
        const i = 4 * (Math.round(0.2 * height) * width + x);
        return data[i + 1] - data[i] > 12 && data[i + 1] > data[i + 2];
      });
      return row.includes(true) && [row.indexOf(true) / width, row.lastIndexOf(true) / width];
    },

    ink(selector) {
      const { data, width, height } = pixels(selector);
      const tenths = Array(10).fill(0);
      for (let i = 0; i < width * height; i++) {
        const bright = data[4 * i + 1] + data[4 * i + 2] > 150 && data[4 * i + 3] > 100;
        tenths[Math.floor((10 * (i % width)) / width)] += (10 * bright) / (width * height);
      }
      return tenths;
    },

    smallTargets: () =>
      visible("button, a, select, input")
        .map((element) => (element.type === "checkbox" ? element.closest("label") : element))
        .filter(({ offsetWidth, offsetHeight }) => offsetWidth < 44 || offsetHeight < 44)
        .map((element) => element.outerHTML),

    // Keys and figures that are cut off, or that lie over one another.
    crowded() {
      const parts = visible(
        "header :is(h1, button, select, input, time, .badge, .disclaimer), footer :is(a, button)," +
          ".alarm-bar > *, .vitals :is(.index, .arrow, .state, .value, .label)",
      );
      const boxes = parts.map((element) => element.getBoundingClientRect());
      const overlap = (a, b) =>
        Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
        Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
      const cut = (element) =>
        element.scrollWidth > element.clientWidth + 1 &&
        getComputedStyle(element).textOverflow !== "ellipsis";
      return parts
        .filter((part, i) => cut(part) || boxes.some((box, j) => j < i && overlap(box, boxes[i])))
        .map((element) => element.outerHTML);
    },

    overflow: () => [
      document.documentElement.scrollWidth - innerWidth,
      document.documentElement.scrollHeight - innerHeight,
    ],

    // WCAG's ratio for every piece of text. Disabled keys are exempt, as they are in WCAG.
    contrasts: () =>
      visible("body *")
        .filter((element) => !element.closest(":disabled"))
        .filter(({ childNodes }) => [...childNodes].some((node) => node.nodeValue?.trim()))
        .map((element) => {
          const pair = [getComputedStyle(element).color, background(element)].map(luminance);
          return [element.textContent, (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05)];
        }),
  };
}
