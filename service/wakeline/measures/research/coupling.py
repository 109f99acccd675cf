"""The couplings J of the Curie-Weiss model: phase-lagged synchrony, weighted by band power."""

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.bands import ALPHA, BROAD, Band
from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.window import PART_SAMPLES, Signals, Spectra, Window, part_spectrum, power

BANDS = {"delta": Band(1.0, 4.0), "alpha": ALPHA}


def couplings(window: Window) -> dict[str, NDArray[np.float32]]:
    """For each band, its share of the power times the wPLI of every pair of channels."""
    spectra = window.per_part(part_spectrum)
    density = power(spectra).sum(axis=(0, 1))
    total = density[BROAD.bins(PART_SAMPLES)].sum()
    bins = {name: band.bins(PART_SAMPLES) for name, band in BANDS.items()}
    return {
        name: density[span].sum() / total * wpli(spectra[..., span]) for name, span in bins.items()
    }


def wpli(spectra: Spectra) -> NDArray[np.float32]:
    """|mean Im S| / mean |Im S| over the parts, for each frequency, then its mean over them.

    `spectra` is shaped (parts, channels, frequencies). The diagonal is zero.
    """
    parts, channels, frequencies = spectra.shape
    planes = np.zeros((2, frequencies, channels, -(-parts // 32) * 32), np.float32)
    ordered = spectra.transpose(2, 1, 0)
    planes[0, ..., :parts], planes[1, ..., :parts] = ordered.real, ordered.imag
    lower = np.zeros((channels, channels), np.float32)
    _add_wpli(planes[0], planes[1], lower)
    return (lower + lower.T) / frequencies


@vector_kernel
def _add_wpli(real: Signals, imaginary: Signals, lower: Signals) -> None:
    """The parts lie along the last axis, padded with zeros to fill whole vector registers."""
    for frequency in range(len(real)):
        re, im = real[frequency], imaginary[frequency]
        for one in range(len(lower)):
            for other in range(one):
                signed = absolute = np.float32(0)
                for part in range(re.shape[1]):
                    lagged = im[one, part] * re[other, part] - re[one, part] * im[other, part]
                    signed += lagged
                    absolute += abs(lagged)
                if absolute > 0:
                    lower[one, other] += abs(signed) / absolute
