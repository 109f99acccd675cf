"""Finds mains hum in the raw signal, and tells 50 Hz from 60 Hz."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import apparent_mains
from wakeline.dsp.jit import inner_for, kernel
from wakeline.eeg import Floats

_NEIGHBOUR_HZ = 3.0
_PROMINENCE = 8.0
"""Hum has this many times the power that lies just below it."""
_WEIGHT = 0.1
_SETTLE_S = 3


@lru_cache(maxsize=32)
def _probes(rate_hz: float, samples: int) -> NDArray[np.float64]:
    """Tapered cosines and sines: (mains frequencies, at and below it, cosine and sine, samples)."""
    at = np.array([[f, f - _NEIGHBOUR_HZ] for f in apparent_mains(rate_hz).values()]).reshape(-1, 2)
    phase = 2 * np.pi * at[..., None] * np.arange(samples) / rate_hz
    taper = np.hanning(samples)
    return np.stack([np.cos(phase), np.sin(phase)], axis=2) * (2 * taper / taper.sum())


class Hum(NamedTuple):
    microvolts: NDArray[np.float64]
    """Its amplitude, shaped (channels, seconds); 0 where none stands out."""
    hertz: list[int | None]
    """For each second, the mains frequency, if it is known by then."""


class MainsFinder:
    """Follows the hum of an unbroken run of seconds."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._candidates = [*apparent_mains(rate_hz), None]
        self._prominence = np.zeros(len(self._candidates) - 1)
        self._seconds = 0

    def measure(self, raw: Floats) -> Hum:
        """Take the next seconds, shaped (channels, seconds, samples)."""
        hum_uv, best = np.zeros(raw.shape[:2]), np.full(raw.shape[1], -1)
        probes = _probes(self._rate_hz, raw.shape[2])
        _measure(raw, probes, self._prominence, self._seconds, hum_uv, best)
        self._seconds += raw.shape[1]
        return Hum(hum_uv, [self._candidates[each] for each in best.tolist()])


@inner_for(lambda x, probe: np.square(probe @ (x - x[0])).sum())
def _power(x: Floats, probe: Floats) -> float:
    real = imaginary = 0.0
    for i in range(len(x)):
        real += (x[i] - x[0]) * probe[0, i]
        imaginary += (x[i] - x[0]) * probe[1, i]
    return real * real + imaginary * imaginary


@kernel
def _measure(
    raw: Floats,
    probes: Floats,
    prominence: Floats,
    before: int,
    hum_uv: Floats,
    best: NDArray[np.int64],
) -> None:
    for s in range(len(best)):
        seconds, highest = before + s + 1, math.log(_PROMINENCE)
        weight = max(_WEIGHT, 1 / seconds)
        for candidate in range(len(probes)):
            at = below = 1e-6
            for c in range(len(raw)):
                line = _power(raw[c, s], probes[candidate, 0])
                beside = _power(raw[c, s], probes[candidate, 1])
                at, below = at + line, below + beside
                if line > _PROMINENCE * beside:
                    hum_uv[c, s] = max(hum_uv[c, s], math.sqrt(line))
            prominence[candidate] += weight * (math.log(at / below) - prominence[candidate])
            if prominence[candidate] > highest and seconds >= _SETTLE_S:
                best[s], highest = candidate, prominence[candidate]
