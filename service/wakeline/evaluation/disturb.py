"""Copies of a recording as other amplifiers, other heads and other theatres would give them.

One hospital's recordings teach a model that hospital's amplifier. Training on disturbed copies
leaves it only what the disturbances keep: the shape and the steadiness of the brain's rhythms.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import signal

from wakeline.eeg import Floats, Mask

_PIECE_S = 240
"""Each piece of a copy gets its own amplifier."""


class Track(NamedTuple):
    """One channel, with what is known of each of its seconds (NaN: nothing)."""

    microvolts: Floats
    rate_hz: float
    awake: Floats
    index: Floats


def disturbed(track: Track, random: Generator) -> Track:
    """A copy with its pieces disturbed, each in its own way."""
    x, rate = np.nan_to_num(track.microvolts), track.rate_hz
    awake, index = track.awake.copy(), track.index.copy()
    out = np.empty(len(x))
    edges = [0, *range(int(random.integers(60, _PIECE_S)), len(awake) - 60, _PIECE_S), len(awake)]
    for first, last in zip(edges, edges[1:], strict=False):
        span = slice(round(first * rate), round(last * rate) if last < len(awake) else None)
        piece = x[span] - x[span].mean()
        asleep = bool((awake[first:last] == 0).all())
        dead = _dead(piece, rate)
        if asleep and random.random() < 0.15:
            piece = _suppressed(piece, rate, random)
            index[first:last] = np.nan
        elif random.random() < 0.2:
            piece = piece + _bursts_of_noise(len(piece), rate, random)
        out[span] = np.where(dead, 0, _through_amplifier(piece, rate, random))
        if first:  # the history still holds the last piece's amplifier
            awake[first : first + 10] = index[first : first + 10] = np.nan
    return Track(out, rate, awake, index)


def _dead(x: Floats, rate: float) -> Mask:
    """Sensor checks, which must stay flat, or added noise would make them look like EEG."""
    steps = np.abs(np.diff(x, prepend=x[0]))
    return np.convolve(steps, np.ones(round(rate)) / round(rate), "same") < 0.05


def _coloured(samples: int, rate: float, slope: float, random: Generator) -> Floats:
    """Noise whose density is 1 µV²/Hz at 20 Hz and goes as frequency to the power −slope."""
    hertz = np.maximum(np.fft.rfftfreq(samples, 1 / rate), 1.0)
    white = np.fft.rfft(random.normal(0, np.sqrt(rate / 2), samples))
    return np.fft.irfft(white * (hertz / 20) ** (-slope / 2), samples)


def _gate(samples: int, rate: float, on_s: float, off_s: float, random: Generator) -> Floats:
    """Ones and zeros in turn, in runs of about these lengths."""
    turns = int(samples / rate / (on_s + off_s)) * 3 + 5
    lengths = random.gamma(3, np.tile([on_s, off_s], turns) / 3) * rate
    return np.resize(np.repeat(np.tile([1.0, 0.0], turns), lengths.astype(int) + 1), samples)


def _bursts_of_noise(samples: int, rate: float, random: Generator) -> Floats:
    """Electrocautery, weak enough in part to pass the quality check."""
    gate = _gate(samples, rate, random.uniform(0.5, 8), random.uniform(2, 15), random)
    noise = _coloured(samples, rate, random.uniform(-0.3, 1.2), random)
    return gate * noise * 10 ** (random.uniform(-6, 14) / 20)


def _suppressed(x: Floats, rate: float, random: Generator) -> Floats:
    """Burst suppression made of anaesthetised EEG, with bursts that may be fast and low."""
    gate = _gate(len(x), rate, random.uniform(0.7, 5), random.uniform(1.5, 12), random)
    ramp = np.hanning(round(rate * random.uniform(0.2, 1)))
    gate = np.convolve(gate, ramp / ramp.sum(), "same")
    fast = _coloured(len(x), rate, random.uniform(0, 1), random) * 10 ** random.uniform(-0.7, 0.2)
    bursts = x * 10 ** random.uniform(-0.6, 0.3) + fast
    floor = _coloured(len(x), rate, random.uniform(0, 1.5), random)
    return gate * bursts + floor / floor.std() * random.uniform(0.7, 2.5)


def _through_amplifier(x: Floats, rate: float, random: Generator) -> Floats:
    hertz = np.maximum(np.fft.rfftfreq(len(x), 1 / rate), 0.3)
    response = 2 ** random.uniform(-1.3, 1.3) * (hertz / 12) ** random.normal(0, 0.1)
    response *= 1 + (10 ** random.uniform(-0.3, 0.4) - 1) / (1 + (hertz / 1.5) ** 2)
    chance = random.random()
    if chance < 0.6:
        corner = random.uniform(25, 31) if chance < 0.45 else random.uniform(31, 48)
        response /= np.sqrt(1 + (hertz / corner) ** (2 * random.choice([2, 4, 8, 12, 20])))
    x = signal.detrend(np.fft.irfft(np.fft.rfft(x) * response, len(x)), type="constant")
    if random.random() < 0.15:
        limit = random.uniform(40, 120)
        x = np.clip(x, -limit * random.uniform(1, 3), limit)
    step = 2 ** random.uniform(-3, 0)
    return np.round(x / step) * step
