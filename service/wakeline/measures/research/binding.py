"""`binding` (B): how well the gamma phases of the channels agree.

Formula: the mean over time of |Σ exp(iφ)| / N, for the 30–45 Hz phases φ of N channels.
Unit and range: none; 0 to 1. N unrelated channels give about 0.89 / √N.
Source: "The Master Equation of Consciousness: A Unified Five-Component Framework".

>>> from wakeline.measures.research.example import measured, noise, tone
>>> round(measured(noise(channels=4) + 100 * tone(37))["binding"], 2)
1.0
"""

import numpy as np

from wakeline.dsp.bands import GAMMA
from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.window import Signals, Spectra
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Context, Measure, Values

_RATE_HZ = 50


def kuramoto_order(signals: Spectra) -> float:
    """The mean over time of the length of the channels' mean unit phasor: 1 when all agree."""
    total = np.zeros(signals.shape[1], np.complex64)
    _add_phasors(signals.view(np.float32), total.view(np.float32))
    return float(np.abs(total).mean()) / len(signals)


@vector_kernel
def _add_phasors(signals: Signals, total: Signals) -> None:
    """Real and imaginary parts alternate."""
    for channel in range(len(signals)):
        for time in range(len(total) // 2):
            real, imaginary = signals[channel, 2 * time], signals[channel, 2 * time + 1]
            scale = np.float32(1) / np.sqrt(real * real + imaginary * imaginary + np.float32(1e-30))
            total[2 * time] += real * scale
            total[2 * time + 1] += imaginary * scale


def _compute(context: Context) -> Values:
    window = context.window
    gamma = window.stretches.trusted(window.analytic(GAMMA, _RATE_HZ))
    return {"binding": kuramoto_order(gamma)}


MEASURE = Measure(
    _compute,
    (
        Description(
            "binding",
            "B binding",
            "five_component",
            "How closely the channels share one phase at 30–45 Hz.",
        ),
    ),
    channels=2,
    band=GAMMA,
)
