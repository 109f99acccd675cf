"""Persistence T: the lag at which the autocorrelation of a band first falls to 1/e.

The autocorrelation at any lag is a cosine sum over the power spectrum, so no band signal is ever
formed. Lags rise in steps of 6%, and the crossing is interpolated between two of them.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.bands import Band, zero_phase_gain
from wakeline.dsp.jit import kernel
from wakeline.eeg import ENGINE_RATE_HZ

LONGEST_S = 5.0
_STEP = 1.06
_LAGS_AT_ONCE = 31
_FIRST_LAG_CYCLES = 0.08
"""Of the band's top frequency. A pure tone falls to 1/e after 0.19 of a cycle."""


def persistence(power: NDArray[np.float32], band: Band) -> NDArray[np.float64]:
    """T in seconds for each row of one-sided spectra; NaN for an empty band or T over 5 s."""
    samples = 2 * (power.shape[1] - 1)
    bins, _ = zero_phase_gain(band, samples)
    times = np.full(len(power), np.inf)
    waiting: slice | NDArray[np.intp] = slice(None)
    block = 0
    while True:
        lags, cosines = _cosines(band, samples, block)
        times[waiting] = found = _crossings(power[waiting, bins] @ cosines, lags, times[waiting])
        if np.inf not in found or lags[-1] >= LONGEST_S:
            times[times > LONGEST_S] = np.nan
            return times
        block += 1
        if np.isfinite(found).any():
            waiting = np.flatnonzero(times == np.inf)


@lru_cache(maxsize=128)
def _cosines(
    band: Band, samples: int, block: int
) -> tuple[NDArray[np.float64], NDArray[np.float32]]:
    """Lag 0 and a run of lags that starts where the last block ended; their weights by bin."""
    bins, gain = zero_phase_gain(band, samples)
    steps = block * (_LAGS_AT_ONCE - 1) + np.arange(_LAGS_AT_ONCE)
    lags = np.append(0.0, _FIRST_LAG_CYCLES / band.high_hz * _STEP**steps)
    hertz = np.arange(bins.start, bins.stop) * ENGINE_RATE_HZ / samples
    cosines = gain[:, None] ** 2 * np.cos(2 * np.pi * np.outer(hertz, lags))
    return lags, cosines.astype(np.float32)


@kernel
def _crossings(
    covariance: NDArray[np.float32], lags: NDArray[np.float64], times: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Fill in the rows that cross at these lags. The others stay infinite."""
    for row in range(len(times)):
        level = covariance[row, 0] / math.e
        if not level > 0:
            times[row] = np.nan
            continue
        for lag in range(1, len(lags)):
            above, below = covariance[row, lag - 1], covariance[row, lag]
            if below <= level:
                share = (above - level) / (above - below)
                times[row] = lags[lag - 1] + share * (lags[lag] - lags[lag - 1])
                break
    return times
