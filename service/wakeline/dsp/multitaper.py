"""Multitaper power density with sine tapers (Riedel and Sidorenko, 1995)."""

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft  # unlike NumPy's, it keeps its plans

from wakeline.dsp.jit import vector_kernel
from wakeline.eeg import ENGINE_RATE_HZ, Floats


class Multitaper:
    """One-sided density, in µV²/Hz, of segments of a fixed length at the engine's rate."""

    def __init__(self, samples: int, tapers: int) -> None:
        phase = np.pi * np.arange(1, samples + 1) / (samples + 1)
        shapes = np.sin(np.arange(1, tapers + 1)[:, None] * phase) * np.sqrt(2 / (samples + 1))
        self._tapers = shapes * np.sqrt(2 / (ENGINE_RATE_HZ * tapers))

    def density(self, segments: Floats) -> NDArray[np.float64]:
        """From (channels, samples) to (channels, samples // 2 + 1)."""
        spectra = rfft(segments[:, None, :] * self._tapers)
        return _power(spectra)


@vector_kernel
def _power(spectra: NDArray[np.complex128]) -> NDArray[np.float64]:
    channels, tapers, bins = spectra.shape
    out = np.zeros((channels, bins))
    for channel in range(channels):
        for taper in range(tapers):
            for k in range(bins):
                value = spectra[channel, taper, k]
                out[channel, k] += value.real**2 + value.imag**2
    return out
