"""Frequency bands, and the zero-phase filter that picks one out of a spectrum."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import ENGINE_RATE_HZ

_NEGLIGIBLE_GAIN = 1e-3


class Band(NamedTuple):
    low_hz: float
    high_hz: float

    @property
    def centre_hz(self) -> float:
        return (self.low_hz * self.high_hz) ** 0.5

    def bins(self, samples: int) -> slice:
        """The bins in this band, edges included, of the spectrum of so many samples."""
        per_hz = samples / ENGINE_RATE_HZ
        return slice(math.ceil(self.low_hz * per_hz), int(self.high_hz * per_hz) + 1)


DELTA = Band(0.5, 4.0)
THETA = Band(4.0, 8.0)
ALPHA = Band(8.0, 12.0)
BETA = Band(13.0, 30.0)
GAMMA = Band(30.0, 45.0)
BROAD = Band(0.5, 45.0)


@lru_cache(maxsize=128)
def zero_phase_gain(band: Band, samples: int) -> tuple[slice, NDArray[np.float32]]:
    """The bins that a 4th-order Butterworth, run forwards and back, lets through, and its gain.

    They stop at a quarter of the rate, 62.5 Hz: a window holds next to nothing above that.
    """
    warped = np.tan(np.pi * np.arange(1, samples // 4) / samples)
    low, high = np.tan(np.pi * np.array(band) / ENGINE_RATE_HZ)
    gain = 1 / (1 + ((warped**2 - low * high) / (warped * (high - low))) ** 8)
    first, last = np.flatnonzero(gain > _NEGLIGIBLE_GAIN)[[0, -1]]
    return slice(int(first) + 1, int(last) + 2), gain[first : last + 1].astype(np.float32)
