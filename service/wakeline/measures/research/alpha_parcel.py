"""`alpha_parcel`: how the persistence of the broadband EEG grows with the size of a parcel.

Formula: the slope of log T against log L. T is the lag at which the autocorrelation of a parcel's
mean signal first falls to 1/e. L is the spacing of the electrodes times the square root of how many
the parcel holds.
Unit and range: none; 0 when large parcels are no slower than single electrodes. The theory expects
about 2 awake. A cap of finite size reads below the true exponent.
Source: Quiceno, "Rhythmic Neuroscience: Conscious Access as Multiscale Coherence".

Independent channels of white noise have no such growth:

>>> from wakeline.measures.research.example import measured, noise
>>> abs(measured(noise(channels=25))["alpha_parcel"]) < 0.05
True
"""

import numpy as np
import scipy

from wakeline.dsp.bands import BETA, Band, zero_phase_gain
from wakeline.dsp.window import Window
from wakeline.measures.description import Description
from wakeline.measures.research.exponents import fit_one, interval_descriptions, with_interval
from wakeline.measures.research.measure import Context, Measure, Values
from wakeline.measures.research.parcels import (
    NestedParcels,
    need_positions,
    nested_parcels,
    parcel_power,
)
from wakeline.measures.research.persistence import WIDE_STEP, persistence
from wakeline.measures.research.regression import Reals

BAND = Band(0.1, 45.0)
"""Cut at the usual 0.5 Hz, nothing persists past 0.3 s, so exponents of 2 and 3 read alike."""


def parcel_persistence(window: Window, layout: NestedParcels) -> Reals:
    """T in seconds, shaped (sizes, centres)."""
    top = zero_phase_gain(BAND, window.samples)[0].stop
    powers = parcel_power(scipy.fft.rfft(window.detrended()), top, layout.nearest, layout.plan)
    times = persistence(
        powers, BAND, window.stretches.taper, samples=window.samples, passes=1, step=WIDE_STEP
    )
    return times.reshape(len(layout.counts), -1)


def _compute(context: Context) -> Values:
    need_positions(context)
    layout = nested_parcels(context.window.channels)
    times = parcel_persistence(context.window, layout)
    fit_one(context, "alpha_parcel", np.log(layout.sizes_mm), times)
    return with_interval(context, "alpha_parcel")


MEASURE = Measure(
    _compute,
    (
        Description(
            "alpha_parcel",
            "Parcel α",
            "alpha",
            "The slope of log persistence against log parcel size, for the EEG from 0.1 to 45 Hz.",
            fitted=True,
        ),
        *interval_descriptions("alpha_parcel", "Parcel α"),
    ),
    band=BETA,
)
