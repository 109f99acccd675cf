"""Persistence T: the lag at which the autocorrelation of a band first falls to 1/e.

The autocorrelation at any lag is a cosine sum over the power spectrum, so no band signal is ever
formed. Lags rise in steps of 6% or 15%, and the crossing is interpolated between two of them.

Most lags need no sum. With r the autocorrelation, √(1 − r) is the distance of a signal from its
shifted self, and that grows no faster than √2·π times the signal's RMS frequency.
"""

import math
from functools import lru_cache

import numpy as np

from wakeline.dsp.bands import Band, zero_phase_gain
from wakeline.dsp.jit import inner, vector_kernel
from wakeline.dsp.window import Signals
from wakeline.eeg import ENGINE_RATE_HZ
from wakeline.measures.research.regression import Reals

LONGEST_S = 5.0
_STEP = 1.06
WIDE_STEP = 1.15
"""For a wide band, whose T can lie anywhere in three decades and whose curve falls gently."""
_FIRST_LAG_CYCLES = 0.08
"""Of the band's top frequency. A pure tone falls to 1/e after 0.19 of a cycle."""
_CROSSED = 0.999 * math.sqrt(1 - 1 / math.e)
"""The distance at the crossing, less a margin for rounding."""


def persistence(
    power: Signals,
    band: Band,
    weights: Signals | None = None,
    *,
    samples: int | None = None,
    passes: int = 2,
    step: float = _STEP,
) -> Reals:
    """T in seconds for each row of one-sided spectra; NaN for an empty band or T over 5 s.

    Args:
        power: Shaped (signals, bins).
        band: It is cut out with a 4th-order Butterworth filter.
        weights: The taper that the signals were multiplied by, at any rate. Its own
            autocorrelation is divided out, so that a seam does not shorten T.
        samples: The window's length at the engine's rate, if `power` lacks the highest bins.
        passes: How often the filter is applied. With 0, every bin up to the band's top counts.
        step: The ratio of each lag to the one before.

    A tone falls to 1/e after arccos(1/e) / 2π of a cycle, which at 10 Hz is 19 ms:

    >>> power = np.eye(1, 3751, 300, dtype=np.float32)
    >>> persistence(power, Band(8, 12)).round(3).tolist()
    [0.019]
    """
    samples = samples or 2 * (power.shape[1] - 1)
    first, lags, table = _cosines(band, samples, passes, step)
    if weights is None:
        overlap = np.ones(len(lags))
    else:
        overlap = np.interp(lags, *_overlap(weights.tobytes(), samples / ENGINE_RATE_HZ))
    if power.shape[1] < first + table.shape[1]:
        raise ValueError(f"{power.shape[1]} bins do not reach the top of {band}")
    times = np.empty(len(power))
    _crossings(np.ascontiguousarray(power, np.float32), first, table, lags, overlap, times)
    return times


@lru_cache(maxsize=8)
def _overlap(weights: bytes, duration_s: float) -> tuple[Reals, Reals]:
    """Lags in seconds, and the share of a taper that overlaps itself at each."""
    taper = np.frombuffer(weights, np.float32).astype(np.float64)
    sums = np.fft.irfft(np.abs(np.fft.rfft(taper)) ** 2, len(taper))
    return np.arange(len(taper)) * duration_s / len(taper), np.maximum(sums / sums[0], 0.05)


@lru_cache(maxsize=64)
def _cosines(band: Band, samples: int, passes: int, step: float) -> tuple[int, Reals, Signals]:
    """The first bin; the lags, from 0; and each bin's weight at each lag, then in 2π²f²."""
    bins = band.bins(samples)
    gain = np.ones(bins.stop - bins.start, np.float32)
    if passes:
        bins, gain = zero_phase_gain(band, samples)
    first_s = _FIRST_LAG_CYCLES / band.high_hz
    lags = np.append(0.0, first_s * step ** np.arange(math.log(LONGEST_S / first_s, step) + 1))
    radians = 2 * np.pi * np.arange(bins.start, bins.stop) * ENGINE_RATE_HZ / samples
    table = np.vstack([np.cos(np.outer(lags, radians)), radians**2 / 2]) * gain**passes
    return bins.start, lags, table.astype(np.float32)


@inner
def _weighted(power: Signals, weights: Signals) -> np.float64:
    total = np.float32(0)
    for i in range(len(weights)):
        total += power[i] * weights[i]
    return np.float64(total)


@vector_kernel
def _crossings(
    powers: Signals, first: int, table: Signals, lags: Reals, overlap: Reals, times: Reals
) -> None:
    for row in range(len(times)):
        power, times[row] = powers[row, first:], np.nan
        variance = _weighted(power, table[0])
        if not variance > 0:
            continue
        pace, level = math.sqrt(_weighted(power, table[-1]) / variance), variance / math.e
        earliest_s = _CROSSED / pace
        for lag in range(1, len(lags)):
            if lags[lag] < earliest_s:
                continue
            covariance = _weighted(power, table[lag])
            below = covariance / overlap[lag]
            if below <= level:
                above = _weighted(power, table[lag - 1]) / overlap[lag - 1]
                share = (above - level) / (above - below)
                time = lags[lag - 1] + share * (lags[lag] - lags[lag - 1])
                times[row] = time if time <= LONGEST_S else np.nan
                break
            earliest_s = lags[lag] + (_CROSSED - math.sqrt(abs(1 - covariance / variance))) / pace
