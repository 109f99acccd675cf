"""Detrended fluctuation analysis of the alpha envelope: how long its memory is."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.bands import Band
from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.window import Spectra, analytic
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Context, Measure, Values

_BAND = Band(8.0, 13.0)
_RATE_HZ = 50
_SHORTEST_S = 0.5
_SCALES = 10


def fluctuation_exponent(
    series: NDArray[np.floating], lengths: NDArray[np.int64], steps: NDArray[np.int64]
) -> float:
    """The slope of log fluctuation against log length: 0.5 for white noise, 1 for 1/f noise.

    Boxes of each length start every so many `steps`.
    """
    profile = np.cumsum(series - series.mean(), dtype=np.float64)
    variances = np.empty(len(lengths))
    _detrended_variances(profile, lengths, steps, variances)
    x = np.log(lengths)
    x -= x.mean()
    return float(x @ np.log(variances) / (2 * x @ x))


@vector_kernel
def _detrended_variances(
    profile: NDArray[np.float64],
    lengths: NDArray[np.int64],
    steps: NDArray[np.int64],
    variances: NDArray[np.float64],
) -> None:
    """For each length, the mean square about a straight line in its boxes."""
    for scale in range(len(lengths)):
        length = lengths[scale]
        boxes, middle, residual = (len(profile) - length) // steps[scale] + 1, (length - 1) / 2, 0.0
        for start in range(0, boxes * steps[scale], steps[scale]):
            box = profile[start : start + length]
            total = squares = moment = 0.0
            for time in range(len(box)):
                value = box[time] - box[0]
                total += value
                squares += value * value
                moment += value * (time - middle)
            residual += squares - (total * total + 12 * moment * moment / (length**2 - 1)) / length
        variances[scale] = residual / (boxes * length)


def dfa(spectrum: Spectra) -> float:
    envelope = np.abs(analytic(spectrum, _BAND, _RATE_HZ))
    lengths = _lengths(len(envelope))
    # Boxes overlap by 80%, so that the value does not hang on where they happen to fall.
    return fluctuation_exponent(envelope, lengths, lengths // 5)


@lru_cache(maxsize=8)
def _lengths(samples: int) -> NDArray[np.int64]:
    return np.rint(np.geomspace(_SHORTEST_S * _RATE_HZ, samples / 5, _SCALES)).astype(np.int64)


def _compute(context: Context) -> Values:
    context.need_channel_mean()
    return {"dfa": dfa(context.window.mean_spectrum)}


MEASURE = Measure(
    _compute,
    (
        Description(
            "dfa",
            "DFA exponent",
            "c_index",
            "How strongly the 8–13 Hz envelope is correlated over seconds.",
        ),
    ),
    band=_BAND,
)
