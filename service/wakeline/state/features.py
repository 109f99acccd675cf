"""Features of version 2: one second of one channel as band levels and measures of shape.

They are chosen to depend little on the amplifier. Nothing under 1 Hz is used. Every spectrum gets
the same floor, a fixed distance under its own level, so that it does not matter how far under that
floor an amplifier's noise or its low-pass would have taken it.

A model file names the version of its features: to change them, add a version.
"""

import math

import numpy as np

from wakeline.dsp.jit import inner, kernel
from wakeline.dsp.loops import dot, mean, mean_log
from wakeline.dsp.rows import band_means
from wakeline.eeg import Floats
from wakeline.state.history import FeatureSet

EDGES_HZ = np.array([1, 3, 5, 7, 9, 11, 13, 15, 18, 21, 24, 27, 33, 44])
"""Each band runs from one edge up to the next."""
_BANDS = len(EDGES_HZ) - 1
(_PEAKED, _LOPSIDED, _STEEP, _SPIKY, _HUMP, _PURE, _RHYTHM_HZ, _TILT, _FAST, _COLUMNS) = range(
    _BANDS, _BANDS + 10
)
_FLOOR = 0.01
"""Of the density from 5 to 17 Hz."""
_STRIDE = 5
"""Shape is measured on the wave at 50 Hz."""
_PROBED_HZ = np.arange(6, 15.1, 0.5)
_PHASES = 2 * np.pi * _PROBED_HZ[:, None] * np.arange(48) / 50
_PROBES = np.stack([np.cos(_PHASES), np.sin(_PHASES)])
_CONTRASTS = np.array([[4, 7], [15, 19], [19, 26], [5, 16], [30, 44], [11, 21]])
_MEANS = np.vstack([np.column_stack([EDGES_HZ[:-1], EDGES_HZ[1:]]), _CONTRASTS])


def floored_bels(density: Floats, bins: int, share: float, least: float) -> Floats:
    """log₁₀ of the first bins of each row, after adding `least` and a `share` of its level."""
    floored = np.empty((len(density), bins))
    _add_floor(np.ascontiguousarray(density), share, least, floored)
    return np.log10(floored, out=floored)


@kernel
def _add_floor(density: Floats, share: float, least: float, floored: Floats) -> None:
    for row in range(len(density)):
        floor = least + share * math.exp(mean_log(density[row, 5:18], least))
        for i in range(floored.shape[1]):
            floored[row, i] = density[row, i] + floor


def shapes(waves: Floats) -> Floats:
    """Six figures of each second's wave, taken at 50 Hz.

    The first four are its log kurtosis, its skew, and the log kurtosis of its slope and of its
    bend. Blinks, glances and muscle are abrupt and one-sided, unlike the waves of anaesthesia.

    The last two are the share of the 6 to 15 Hz power that is in its strongest line, and that
    line's frequency. The alpha rhythm of closed eyes is purer than the 10 Hz band of anaesthesia.
    """
    found = np.empty((len(waves), 6))
    _measure_shapes(waves, _PROBES, np.empty((3, waves.shape[1] // _STRIDE)), found)
    return found


@inner
def _peakedness(x: Floats, steps: int) -> float:
    fourth = 1e-9
    for i in range(len(x)):
        fourth += x[i] * x[i] * x[i] * x[i]
    second = dot(x, x) + 1e-9
    return math.log(steps * fourth / (second * second))


@kernel
def _measure_shapes(waves: Floats, probes: Floats, work: Floats, found: Floats) -> None:
    coarse, slope, bend, steps = work[0], work[1, 2:], work[2, 2:], work.shape[1]
    for row in range(len(waves)):
        out, x, third = found[row], coarse[2:], 1e-9
        for i in range(steps):
            coarse[i] = mean(waves[row, i * _STRIDE : (i + 1) * _STRIDE])
        middle = mean(coarse)
        for i in range(steps):
            coarse[i] -= middle
        for i in range(len(x)):
            slope[i], bend[i] = x[i] - coarse[i], x[i] - 2 * coarse[i + 1] + coarse[i]
            third += x[i] * x[i] * x[i]
        second = dot(x, x) + 1e-9
        out[0], out[1] = (
            _peakedness(x, steps),
            min(abs(third) * math.sqrt(steps / second) / second, 3.0),
        )
        out[2], out[3] = _peakedness(slope, steps), _peakedness(bend, steps)
        total, strongest = 1e-9, -1.0
        for probe in range(len(_PROBED_HZ)):
            real, imaginary = dot(slope, probes[0, probe]), dot(slope, probes[1, probe])
            power = real * real + imaginary * imaginary
            total += power
            if power > strongest:
                strongest, out[5] = power, _PROBED_HZ[probe]
        out[4] = strongest / total


def _describe(density: Floats, waves: Floats) -> Floats:
    out = np.empty((len(density), _COLUMNS))
    bels = floored_bels(density, EDGES_HZ[-1], _FLOOR, 1e-6)
    means, shape = band_means(bels, _MEANS), shapes(waves)  # one line hardly moves a mean of logs
    out[:, :_BANDS], out[:, _PEAKED : _SPIKY + 1] = means[:, :_BANDS], shape[:, :4]
    below, above, beta, slow, fast, middle = means[:, _BANDS:].T
    out[:, _HUMP] = np.maximum.reduce(bels[:, 7:14], axis=1) - (below + above) / 2
    out[:, _TILT], out[:, _FAST] = beta - slow, fast - middle
    out[:, _PURE], out[:, _RHYTHM_HZ] = 4 * shape[:, 4], shape[:, 5] / 5
    return out


FEATURES = FeatureSet(_describe, _COLUMNS, _BANDS, level_bands=(2, 10))
