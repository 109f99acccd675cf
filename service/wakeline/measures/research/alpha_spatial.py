"""α across space: how persistence grows with the size of a parcel of electrodes."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.bands import ALPHA, BETA, BROAD, GAMMA, THETA, zero_phase_gain
from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.window import Signals, Window
from wakeline.eeg import Channel, Mask
from wakeline.measures.description import Description
from wakeline.measures.research.alpha import log_of_complete, report
from wakeline.measures.research.measure import CANCELLED, Absent, Context, Measure, Values, lacking
from wakeline.measures.research.persistence import persistence
from wakeline.measures.research.power_law import judge
from wakeline.measures.research.regression import Reals, Slopes, slopes

BANDS = {"theta": THETA, "alpha": ALPHA, "beta": BETA, "gamma": GAMMA, "broadband": BROAD}
_FUSED = ("theta", "alpha", "beta", "gamma")
_FEWEST_CHANNELS = 19


@dataclass(frozen=True)
class Parcels:
    """A parcel round every electrode at each of seven diameters. Equal parcels are kept once."""

    diameters_mm: Reals
    members: NDArray[np.float32]
    """(parcels, channels): 1 for a channel inside."""
    index: NDArray[np.intp]
    """(diameters, electrodes): the row of `members`."""


@lru_cache(maxsize=16)
def parcels(channels: tuple[Channel, ...]) -> Parcels | None:
    """None unless enough channels have a position of their own."""
    placed = [index for index, each in enumerate(channels) if each.position]
    places = [channels[index].position for index in placed]
    if len(set(places)) < _FEWEST_CHANNELS:
        return None
    points = np.array(places, np.float64)
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    spacing = np.median(np.where(distance > 0, distance, np.inf).min(axis=1))
    diameters = spacing * np.geomspace(1, 10, 7)
    inside = np.zeros((len(diameters), len(placed), len(channels)), np.bool_)
    inside[..., placed] = distance <= diameters[:, None, None] / 2 * (1 + 1e-9)
    members, index = np.unique(inside.reshape(-1, len(channels)), axis=0, return_inverse=True)
    return Parcels(diameters, members.astype(np.float32), index.reshape(len(diameters), -1))


def parcel_power(window: Window, layout: Parcels) -> NDArray[np.float32]:
    """The power spectrum of each parcel, up to the highest bin that any band lets through."""
    top = zero_phase_gain(BROAD, window.samples)[0].stop
    powers = np.zeros((len(layout.members), window.spectrum.shape[1]), np.float32)
    _square(layout.members @ window.spectrum[:, :top].view(np.float32), powers)
    return powers


def _scales_with_signal(window: Window, layout: Parcels) -> Mask:
    """In an average reference, a parcel of every channel is zero."""
    together = ((layout.members @ window.covariance) * layout.members).sum(axis=1)
    apart = layout.members @ window.covariance.diagonal()
    return np.all((together > CANCELLED**2 * apart)[layout.index], axis=1)


@vector_kernel
def _square(spectra: Signals, powers: Signals) -> None:
    """Real and imaginary parts alternate."""
    for row in range(len(spectra)):
        for index in range(spectra.shape[1] // 2):
            real, imaginary = spectra[row, 2 * index], spectra[row, 2 * index + 1]
            powers[row, index] = real * real + imaginary * imaginary


def _compute(context: Context) -> Values:
    layout = parcels(context.window.channels)
    if layout is None:
        raise Absent(f"needs {_FEWEST_CHANNELS} channels with positions")
    powers = parcel_power(context.window, layout)
    scales = _scales_with_signal(context.window, layout)
    if scales.sum() < 3:
        raise Absent("the channels of a parcel cancel out")
    carried = {
        name: persistence(powers, band)[layout.index[scales]]
        for name, band in BANDS.items()
        if not lacking(band, context.bandwidth_hz)
    }
    x, regression = np.log(layout.diameters_mm[scales]), context.settings.regression
    y = dict(zip(carried, log_of_complete(np.array(list(carried.values()))), strict=True))
    found = {name: slopes(x, y[name], regression) for name in y}

    values: Values = {}
    for name, band in BANDS.items():
        key = f"alpha_spatial_{name}"
        values[key] = lacking(band, context.bandwidth_hz) or report(
            context, key, judge(x, y[name], found[name], regression)
        )
    if reason := lacking(GAMMA, context.bandwidth_hz):
        return values | {"alpha_spatial": reason}
    fused = Slopes.mean([found[name] for name in _FUSED])
    fit = judge(x, np.mean([y[name] for name in _FUSED], axis=0), fused, regression)
    context.detail.fits["alpha_spatial"] = fit
    return values | {"alpha_spatial": report(context, "alpha_spatial", fit)}


MEASURE = Measure(
    _compute,
    (
        Description(
            "alpha_spatial",
            "Spatial α",
            "alpha",
            "The slope of log persistence against log parcel size: the mean of four bands.",
        ),
        *(
            Description(
                f"alpha_spatial_{name}",
                f"Spatial α, {name}",
                "alpha",
                f"Spatial α at {band.low_hz:g}–{band.high_hz:g} Hz.",
            )
            for name, band in BANDS.items()
        ),
    ),
    band=THETA,
)
