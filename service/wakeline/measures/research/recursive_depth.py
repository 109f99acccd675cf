"""Rd, recursive depth: a weighted blend of coupling, spectral entropy and complexity."""

import math

import numpy as np

from wakeline.dsp.bands import BROAD, GAMMA
from wakeline.dsp.window import PART_SAMPLES, Signals, part_spectrum, power
from wakeline.eeg import ENGINE_RATE_HZ
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Context, Measure, Values


def spectral_entropy(signal: Signals) -> float:
    """Of Welch's spectrum from 0.5 to 45 Hz: 1 when flat, and towards 0 for a single tone."""
    seconds = signal.reshape(-1, ENGINE_RATE_HZ)
    density = power(part_spectrum(np.hstack([seconds[:-1], seconds[1:]]))).sum(axis=0)
    shares = density[BROAD.bins(PART_SAMPLES)].astype(np.float64)
    shares /= shares.sum()
    return float(-shares @ np.log(shares + 1e-300)) / math.log(len(shares))


def recursive_depth(pac: float, entropy: float, phi: float, baseline_pac: float | None) -> float:
    blend = 0.35 * pac + 0.35 * entropy + 0.15 * phi
    return blend / 0.85 if baseline_pac is None else blend + 0.15 * max(baseline_pac - pac, 0)


def _compute(context: Context) -> Values:
    pac, phi = context.need("pac"), context.need("phi")
    baseline_pac = context.baseline.mean.get("pac") if context.baseline else None
    entropy = spectral_entropy(context.window.mean)
    return {"recursive_depth": recursive_depth(pac, entropy, phi, baseline_pac)}


MEASURE = Measure(
    _compute,
    (
        Description(
            "recursive_depth",
            "Rd recursive depth",
            "c_index",
            "A blend of phase-amplitude coupling, spectral entropy and Φ.",
        ),
    ),
    band=GAMMA,
)
