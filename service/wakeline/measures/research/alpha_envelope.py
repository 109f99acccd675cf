"""`alpha_envelope`: how the persistence of a rhythm's amplitude grows with the size of a parcel.

Formula: as `alpha_parcel`, but T is that of the mean of the electrodes' envelopes in one band. The
theta, alpha, beta and gamma bands each give an exponent, and `alpha_envelope` is their mean.
Unit and range: none; 0 when the amplitude of a large parcel changes as fast as that of a small one.
Source: Quiceno, "Rhythmic Neuroscience: Conscious Access as Multiscale Coherence".

Channels that all swell and fade together, slowly, have an exponent well above 0:

>>> from wakeline.measures.research.example import measured, noise, tone
>>> measured(noise(channels=25) * (1 + 0.3 * tone(0.3)))["alpha_envelope"] > 0.5
True
"""

import numpy as np
import scipy

from wakeline.dsp.bands import THETA, Band
from wakeline.dsp.window import Window
from wakeline.measures.description import Description
from wakeline.measures.research.exponents import (
    FUSED_BANDS,
    fit_by_band,
    interval_descriptions,
    with_interval,
)
from wakeline.measures.research.measure import Absent, Context, Measure, Values, lacking
from wakeline.measures.research.parcels import (
    NestedParcels,
    need_positions,
    nested_parcels,
    parcel_power,
)
from wakeline.measures.research.persistence import WIDE_STEP, persistence
from wakeline.measures.research.regression import Reals

_KEY = "alpha_envelope"
_INTERVAL = interval_descriptions(_KEY, "Envelope α")


def envelope_persistence(window: Window, layout: NestedParcels, band: Band) -> Reals:
    """T in seconds of the parcels' mean envelopes, shaped (sizes, centres)."""
    stretches = window.stretches
    rate_hz = 25 if band.high_hz - band.low_hz < 5 else 50  # enough for the band and its skirts
    envelopes = np.abs(window.analytic(band, rate_hz))
    envelopes -= stretches.trusted(envelopes).mean(axis=1, keepdims=True)
    weights = None if stretches.is_whole else stretches.trusted_weights(rate_hz)
    spectra = scipy.fft.rfft(envelopes if weights is None else envelopes * weights)
    powers = parcel_power(spectra, spectra.shape[1], layout.nearest, layout.plan)
    times = persistence(
        powers, Band(0.0, rate_hz / 2), weights, samples=window.samples, passes=0, step=WIDE_STEP
    )
    return times.reshape(len(layout.counts), -1)


def _compute(context: Context) -> Values:
    need_positions(context)
    layout = nested_parcels(context.window.channels)
    times = {
        name: envelope_persistence(context.window, layout, band)
        for name, band in FUSED_BANDS.items()
        if not lacking(band, context.bandwidth_hz)
    }
    values = fit_by_band(context, _KEY, np.log(layout.sizes_mm), times, FUSED_BANDS)
    if isinstance(reason := values[_KEY], Absent):
        return values | {each.key: reason for each in _INTERVAL}
    return values | with_interval(context, _KEY)


MEASURE = Measure(
    _compute,
    (
        Description(
            _KEY,
            "Envelope α",
            "alpha",
            "The slope of log persistence against log parcel size, for the amplitude of a rhythm: "
            "the mean of four bands.",
            fitted=True,
        ),
        *_INTERVAL,
        *(
            Description(
                f"{_KEY}_{name}",
                f"Envelope α, {name}",
                "alpha",
                f"Envelope α at {band.low_hz:g}–{band.high_hz:g} Hz.",
                fitted=True,
            )
            for name, band in FUSED_BANDS.items()
        ),
    ),
    band=THETA,
)
