"""The bandwidth that each channel really carries, whatever its sampling rate."""

import math

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import ENGINE_RATE_HZ, Floats, Mask

_NYQUIST_SHARE = 0.9
_LOWEST_HZ = 22
_CLIFF_DB = 8.0
"""A fall between 2 Hz below an edge and 3 Hz above it. EEG itself falls by 5 dB at most."""
_FADED_DB = 30.0
"""A gentle filter has no cliff: its edge is taken where the spectrum is this far under beta."""
_WEIGHT = 1 / 60
_REVIEW_S = 5


class BandwidthFinder:
    """Looks for a low-pass filter's edge in the mean log spectrum of about the last minute."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._limit_hz = float(math.floor(_NYQUIST_SHARE * min(rate_hz, ENGINE_RATE_HZ) / 2))
        self._mean_db = np.zeros((channels, ENGINE_RATE_HZ // 2 + 1))
        self._seconds = np.zeros(channels, np.int64)
        self.hertz: NDArray[np.float64] = np.full(channels, self._limit_hz)

    def update(self, density: Floats, usable: Mask) -> None:
        """Take one second's densities."""
        _update(density, usable, self._mean_db, self._seconds, self._limit_hz, self.hertz)


@kernel
def _edge(mean_db: Floats, limit_hz: float) -> float:
    level = np.empty(len(mean_db))
    for f in range(1, len(level) - 1):
        level[f] = mean_db[f - 1 : f + 2].mean()
    for notch in (50, 60):
        for f in range(notch - 3, notch + 4):
            level[f] = (
                level[notch - 4] + (level[notch + 4] - level[notch - 4]) * (f - notch + 4) / 8
            )
    faded_db = level[14:23].min() - _FADED_DB
    edge, steepest = limit_hz, _CLIFF_DB
    for f in range(_LOWEST_HZ, int(limit_hz)):
        fall = level[f - 10 : f - 1].min() - level[f + 3 : f + 9].max()
        if fall > steepest:
            edge, steepest = f, fall
        elif edge < limit_hz:
            break
        if level[f] < faded_db - max(f - 45, 0) / 5:
            return min(edge, f)
    return edge


@kernel
def _update(
    density: Floats,
    usable: Mask,
    mean_db: Floats,
    seconds: NDArray[np.int64],
    limit_hz: float,
    hertz: Floats,
) -> None:
    for c in range(len(density)):
        if not usable[c]:
            continue
        seconds[c] += 1
        weight = max(_WEIGHT, 1 / seconds[c])
        for f in range(density.shape[1]):
            mean_db[c, f] += weight * (10 * math.log10(density[c, f] + 1e-9) - mean_db[c, f])
        if seconds[c] % _REVIEW_S == 0:
            hertz[c] = _edge(mean_db[c], limit_hz)
