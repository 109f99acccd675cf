"""A window of EEG, with the spectra, band signals and correlations that measures share."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from wakeline.dsp.bands import BROAD, Band, zero_phase_gain
from wakeline.eeg import ENGINE_RATE_HZ, Channel

Signals = NDArray[np.float32]
Spectra = NDArray[np.complex64]
PartCache = dict[int, dict[Callable[..., Any], Any]]
"""By the second at which a part starts, what each function gave for it."""

PART_SAMPLES = 2 * ENGINE_RATE_HZ


class Window:
    """Whole seconds of band-passed microvolts at the engine's rate. Each view is computed once."""

    def __init__(
        self, data: Signals, channels: Sequence[Channel], *, average_reference: bool = False
    ) -> None:
        self.recorded = data
        self.channels = tuple(channels)
        self.average_reference = average_reference
        self.samples: int = data.shape[1]
        self._start_s = 0
        self._parts: PartCache = {}

    def share_parts(self, parts: PartCache, start_s: int) -> None:
        """Read and add to the results of earlier windows of the very same channels."""
        self._parts, self._start_s = parts, start_s

    @cached_property
    def mean(self) -> Signals:
        """The mean of the channels as recorded: in the average reference it would be zero."""
        return self.recorded.mean(axis=0)

    @cached_property
    def mean_deviation(self) -> float:
        return float(self.mean.std())

    @cached_property
    def data(self) -> Signals:
        return self.recorded - self.mean if self.average_reference else self.recorded

    @cached_property
    def centred(self) -> Signals:
        return self.data - self.data.mean(axis=1, keepdims=True)

    @cached_property
    def covariance(self) -> NDArray[np.float64]:
        return (self.centred @ self.centred.T).astype(np.float64) / self.samples

    @cached_property
    def correlation(self) -> NDArray[np.float64]:
        return to_correlation(self.covariance)

    @cached_property
    def spectrum(self) -> Spectra:
        return spectrum(self.data)

    @cached_property
    def mean_spectrum(self) -> Spectra:
        return spectrum(self.mean)

    def per_part(self, function: Callable[[Signals], Any]) -> NDArray[Any]:
        """Stack `function` of each 2 s part, overlapping by half. Only new parts are computed."""
        results = []
        for second in range(self.samples // ENGINE_RATE_HZ - 1):
            known = self._parts.setdefault(self._start_s + second, {})
            if function not in known:
                start = second * ENGINE_RATE_HZ
                known[function] = function(self.data[:, start : start + PART_SAMPLES])
            results.append(known[function])
        return np.array(results)


def to_correlation(covariance: NDArray[np.float64]) -> NDArray[np.float64]:
    """Scale to a unit diagonal. A channel without variance correlates with nothing."""
    deviation = np.sqrt(np.maximum(covariance.diagonal(), 1e-30))
    return covariance / np.outer(deviation, deviation)


def spectrum(signals: Signals) -> Spectra:
    """The Fourier transform, less the straight line that joins the two ends of each signal.

    The transform treats a signal as a loop. Without that line the seam would be a step, and a
    step under large slow waves would swamp the faint fast bands of an anaesthetised EEG.
    """
    level = (signals[..., -1:] - signals[..., :1]) * _ramp(signals.shape[-1])
    return fft.rfft(np.subtract(signals, level, out=level))


def part_spectrum(parts: Signals) -> Spectra:
    """The Hann-tapered transform of 2 s parts in steps of 0.5 Hz, from 0 to 45 Hz."""
    tapered = (parts - parts.mean(axis=-1, keepdims=True)) * hann(PART_SAMPLES)
    return fft.rfft(tapered)[..., : BROAD.bins(PART_SAMPLES).stop]


def power(spectra: Spectra) -> NDArray[np.float32]:
    return np.square(spectra.real) + np.square(spectra.imag)


def analytic(spectra: Spectra, band: Band, rate_hz: int) -> Spectra:
    """The analytic signal of a band, to a constant factor, sampled at `rate_hz`.

    The rate need only exceed the width of the band with its skirts: the bins are wrapped round,
    which gives exactly the values that the full-rate signal has at those times.
    """
    samples = 2 * (spectra.shape[-1] - 1)
    bins, gain = zero_phase_gain(band, samples)
    length = samples * rate_hz // ENGINE_RATE_HZ
    if len(gain) > length:
        raise ValueError(f"{band} does not fit a rate of {rate_hz} Hz")
    passed = spectra[..., bins] * gain
    start = bins.start % length
    head = min(len(gain), length - start)
    wrapped = np.zeros((*spectra.shape[:-1], length), np.complex64)
    wrapped[..., start : start + head] = passed[..., :head]
    wrapped[..., : len(gain) - head] = passed[..., head:]
    return fft.ifft(wrapped, overwrite_x=True)


@lru_cache(maxsize=8)
def hann(samples: int) -> Signals:
    return (np.sin(np.pi * np.arange(samples) / samples) ** 2).astype(np.float32)


@lru_cache(maxsize=8)
def _ramp(samples: int) -> Signals:
    return np.linspace(0, 1, samples, dtype=np.float32)
