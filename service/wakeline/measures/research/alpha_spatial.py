"""`alpha_spatial`: how the persistence of a narrow band grows with the diameter of a parcel.

Formula: the slope of log T against log L, over seven diameters L from one electrode spacing to ten,
for each band. `alpha_spatial` is the mean of the theta, alpha, beta and gamma slopes.
Unit and range: none. A band's persistence is set by its filter, so any signal gives about 0, and
the value cannot test the theory's exponent of 2. `alpha_parcel` can.
Source: Quiceno, "Rhythmic Neuroscience: Conscious Access as Multiscale Coherence".

>>> from wakeline.measures.research.example import measured, noise
>>> abs(measured(noise(channels=19))["alpha_spatial"]) < 0.01
True
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.bands import BROAD, THETA, zero_phase_gain
from wakeline.dsp.window import Window
from wakeline.eeg import Channel, Mask
from wakeline.measures.description import Description
from wakeline.measures.research.exponents import FUSED_BANDS, fit_by_band
from wakeline.measures.research.measure import CANCELLED, Absent, Context, Measure, Values, lacking
from wakeline.measures.research.parcels import need_positions, parcel_power, scalp_of
from wakeline.measures.research.persistence import persistence
from wakeline.measures.research.regression import Reals

BANDS = FUSED_BANDS | {"broadband": BROAD}


@dataclass(frozen=True)
class Parcels:
    """A parcel round every electrode at each of seven diameters. Equal parcels are kept once."""

    diameters_mm: Reals
    members: NDArray[np.float32]
    """(parcels, channels): 1 for a channel inside."""
    index: NDArray[np.intp]
    """(diameters, electrodes): the row of `members`."""
    nearest: NDArray[np.intp]
    plan: NDArray[np.intp]
    """Both as `parcel_power` takes them."""


@lru_cache(maxsize=16)
def parcels(channels: tuple[Channel, ...]) -> Parcels:
    """Discs from one spacing across to ten, round the channels that have a position."""
    scalp = scalp_of(channels)
    order = np.argsort(scalp.rows)
    diameters = scalp.spacing_mm * np.geomspace(1, 10, 7)
    inside = np.zeros((len(diameters), len(order), len(channels)), np.bool_)
    inside[..., scalp.rows] = scalp.distance_mm[order] <= diameters[:, None, None] / 2 * (1 + 1e-9)
    members, firsts, index = np.unique(
        inside.reshape(-1, len(channels)), axis=0, return_index=True, return_inverse=True
    )
    nearest = scalp.rows[np.argsort(scalp.distance_mm[order], axis=1)]
    plan = sorted(zip(firsts % len(order), members.sum(axis=1), range(len(members)), strict=True))
    index = index.reshape(len(diameters), -1)
    return Parcels(diameters, members.astype(np.float32), index, nearest, np.array(plan, np.intp))


def _scales_with_signal(window: Window, layout: Parcels) -> Mask:
    """In an average reference, a parcel of every channel is zero."""
    together = ((layout.members @ window.covariance) * layout.members).sum(axis=1)
    apart = layout.members @ window.covariance.diagonal()
    return np.all((together > CANCELLED**2 * apart)[layout.index], axis=1)


def _compute(context: Context) -> Values:
    need_positions(context)
    window = context.window
    layout, weights = parcels(window.channels), window.stretches.transform_weights
    top = zero_phase_gain(BROAD, window.samples)[0].stop  # no band lets more through
    powers = parcel_power(window.spectrum, top, layout.nearest, layout.plan)
    scales = _scales_with_signal(window, layout)
    if scales.sum() < 3:
        raise Absent("the channels of a parcel cancel out")
    rows = layout.index[scales]
    times = {
        name: persistence(powers, band, weights, samples=window.samples)[rows]
        for name, band in BANDS.items()
        if not lacking(band, context.bandwidth_hz)
    }
    diameters, head_mm = layout.diameters_mm[scales], scalp_of(window.channels).distance_mm.max()
    span = float(min(diameters[-1], head_mm) / diameters[0])
    return fit_by_band(context, "alpha_spatial", np.log(diameters), times, BANDS, span)


MEASURE = Measure(
    _compute,
    (
        Description(
            "alpha_spatial",
            "Narrow-band spatial α",
            "alpha",
            "The slope of log persistence against log parcel diameter: the mean of four bands. "
            "Its filters hold it near 0 for any signal, so it cannot test the theory.",
            fitted=True,
        ),
        *(
            Description(
                f"alpha_spatial_{name}",
                f"Spatial α, {name}",
                "alpha",
                f"The same slope at {band.low_hz:g}–{band.high_hz:g} Hz alone.",
                fitted=True,
            )
            for name, band in BANDS.items()
        ),
    ),
    band=THETA,
)
