"""`attention` (A): beta power set against the slower rhythms.

Formula: ½·min(β / 2α, 1) + ½·min(β / (δ + θ), 1), of the mean Welch densities in those bands.
Unit and range: none; 0 to 1. White noise gives 0.5.
Source: "The Master Equation of Consciousness: A Unified Five-Component Framework".

>>> from wakeline.measures.research.example import measured, noise
>>> round(measured(noise(channels=4))["attention"], 1)
0.5
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.bands import ALPHA, BETA, DELTA, THETA
from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.window import Signals
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Context, Measure, Values

_SEGMENT = 256
_HOP = _SEGMENT // 2
_BINS = BETA.bins(_SEGMENT).stop
_SIGNS = np.array([1, 1, -1, -1] * _BINS, np.float32)
"""What a delay of half a segment does to each bin."""


def welch_power(data: Signals) -> NDArray[np.float32]:
    """Welch's spectrum to 30 Hz, to a constant factor, summed over the channels.

    So few bins are needed that one matrix product beats an FFT of each segment.
    """
    hops = data.shape[1] // _HOP
    halves = data[:, : hops * _HOP].reshape(len(data), hops, _HOP) @ _transform()
    total, work = np.zeros((2, halves.shape[2]), np.float32)
    _add_segments(halves, _SIGNS, work, total)
    return total[: 2 * _BINS : 2] + total[1 : 2 * _BINS : 2]


@cache
def _transform() -> Signals:
    """Of the first half of a segment, untapered. Real and imaginary parts alternate."""
    angle = 2 * np.pi * np.outer(np.arange(_HOP), np.arange(_BINS + 1)) / _SEGMENT
    return np.exp(-1j * angle).astype(np.complex64).view(np.float32)


@vector_kernel
def _add_segments(halves: Signals, signs: Signals, whole: Signals, total: Signals) -> None:
    """Join each two halves, and drop their mean. The Hann taper then mixes neighbouring bins."""
    for channel in range(len(halves)):
        for hop in range(halves.shape[1] - 1):
            early, late = halves[channel, hop], halves[channel, hop + 1]
            for i in range(2 * _BINS):
                whole[i + 2] = early[i + 2] + signs[i + 2] * late[i + 2]
            total[0] += whole[2] * whole[2]
            for i in range(2 * _BINS - 2):
                tapered = whole[i + 2] - np.float32(0.5) * (whole[i] + whole[i + 4])
                total[i + 2] += tapered * tapered


def _compute(context: Context) -> Values:
    window = context.window
    density = np.sum([welch_power(window.data[:, span]) for span in window.stretches.spans()], 0)
    bands = (density[band.bins(_SEGMENT)] for band in (DELTA, THETA, ALPHA, BETA))
    delta, theta, alpha, beta = (each.sum() / len(each) for each in bands)
    return {"attention": (min(beta / alpha / 2, 1) + min(beta / (delta + theta), 1)) / 2}


MEASURE = Measure(
    _compute,
    (
        Description(
            "attention",
            "A attention",
            "five_component",
            "Beta power relative to alpha, and to delta and theta.",
        ),
    ),
    band=BETA,
)
