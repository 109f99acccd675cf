"""Finds mains hum in the raw signal, and tells 50 Hz from 60 Hz."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import apparent_mains
from wakeline.dsp.jit import vector_kernel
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


class MainsFinder:
    """Follows the hum of an unbroken run of seconds."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._candidates = list(apparent_mains(rate_hz))
        self._prominence = np.zeros(len(self._candidates))
        self._seconds = 0
        self.hertz: int | None = None

    def measure(self, raw: Floats) -> NDArray[np.float64]:
        """The amplitude of each channel's hum in this second, in µV; 0 where none stands out."""
        self._seconds += 1
        weight = max(_WEIGHT, 1 / self._seconds)
        hum_uv, best = _measure(raw, _probes(self._rate_hz, raw.shape[1]), self._prominence, weight)
        self.hertz = self._candidates[best] if best >= 0 and self._seconds >= _SETTLE_S else None
        return hum_uv


@vector_kernel
def _measure(
    raw: Floats, probes: Floats, prominence: Floats, weight: float
) -> tuple[NDArray[np.float64], int]:
    hum_uv = np.zeros(len(raw))
    power = np.empty(2)
    best, highest = -1, np.log(_PROMINENCE)
    for candidate in range(len(probes)):
        at = below = 1e-6
        for channel in range(len(raw)):
            for place in range(2):
                real = imaginary = 0.0
                for i in range(raw.shape[1]):
                    value = raw[channel, i] - raw[channel, 0]
                    real += value * probes[candidate, place, 0, i]
                    imaginary += value * probes[candidate, place, 1, i]
                power[place] = real * real + imaginary * imaginary
            at += power[0]
            below += power[1]
            if power[0] > _PROMINENCE * power[1]:
                hum_uv[channel] = max(hum_uv[channel], np.sqrt(power[0]))
        prominence[candidate] += weight * (np.log(at / below) - prominence[candidate])
        if prominence[candidate] > highest:
            best, highest = candidate, prominence[candidate]
    return hum_uv, best
