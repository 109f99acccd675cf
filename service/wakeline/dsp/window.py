"""A window of EEG, with the spectra, band signals and correlations that measures share."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import scipy  # loads its FFT on first use, which a clinical run is spared
from numpy.typing import NDArray

from wakeline.dsp.bands import BROAD, Band, zero_phase_gain
from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.stretches import Stretches
from wakeline.eeg import ENGINE_RATE_HZ, Channel

Signals = NDArray[np.float32]
Spectra = NDArray[np.complex64]
PartCache = dict[int, dict[Callable[..., Any], Any]]
"""By the second at which a part starts, what each function gave for it."""

PART_SAMPLES = 2 * ENGINE_RATE_HZ


class Window:
    """Whole seconds of band-passed microvolts at the engine's rate. Each view is computed once.

    `stretches` says which seconds are clean, by default all. The others hold zeros, and every view
    leaves them out. `unfiltered` is the same signal before the band-pass, where that is known.
    """

    def __init__(
        self,
        data: Signals,
        channels: Sequence[Channel],
        *,
        average_reference: bool = False,
        stretches: Stretches | None = None,
        unfiltered: Signals | None = None,
    ) -> None:
        self.recorded = data
        self.channels = tuple(channels)
        self.average_reference = average_reference
        self.samples: int = data.shape[1]
        self.stretches = stretches or Stretches(np.ones(self.samples // ENGINE_RATE_HZ, np.bool_))
        self._unfiltered = data if unfiltered is None else unfiltered
        self._start_s = 0
        self._parts: PartCache = {}
        self._bands: dict[tuple[Band, int], Spectra] = {}

    def of_channels(self, rows: NDArray[np.intp], *, average_reference: bool = False) -> "Window":
        """The same seconds of some of the channels, as recorded."""
        return Window(
            self.recorded[rows],
            [self.channels[row] for row in rows],
            average_reference=average_reference,
            stretches=self.stretches,
            unfiltered=self._unfiltered[rows],
        )

    def share_parts(self, parts: PartCache, start_s: int) -> None:
        """Read and add to the results of earlier windows of the very same channels."""
        self._parts, self._start_s = parts, start_s

    @cached_property
    def mean(self) -> Signals:
        """The mean of the channels as recorded: in the average reference it would be zero."""
        return self.recorded.mean(axis=0)

    @cached_property
    def mean_deviation(self) -> float:
        return float(self.stretches.joined(self.mean).std())

    @cached_property
    def data(self) -> Signals:
        return self.recorded - self.mean if self.average_reference else self.recorded

    @cached_property
    def clean(self) -> Signals:
        """The clean samples of `data`, end to end."""
        return self.stretches.joined(self.data)

    @cached_property
    def centred(self) -> Signals:
        """`clean`, less each channel's mean."""
        return self.clean - self.clean.mean(axis=1, keepdims=True)

    @cached_property
    def covariance(self) -> NDArray[np.float64]:
        return (self.centred @ self.centred.T).astype(np.float64) / self.centred.shape[1]

    @cached_property
    def correlation(self) -> NDArray[np.float64]:
        return to_correlation(self.covariance)

    @cached_property
    def spectrum(self) -> Spectra:
        return self._transform(self.data)

    @cached_property
    def mean_spectrum(self) -> Spectra:
        return self._transform(self.mean)

    def analytic(self, band: Band, rate_hz: int) -> Spectra:
        """Of each channel in a band, as the function `analytic` gives it."""
        if (band, rate_hz) not in self._bands:
            self._bands[band, rate_hz] = analytic(self.spectrum, band, rate_hz)
        return self._bands[band, rate_hz]

    def _transform(self, signals: Signals) -> Spectra:
        stretches = self.stretches
        return (
            spectrum(signals) if stretches.is_whole else scipy.fft.rfft(signals * stretches.taper)
        )

    def detrended(self, *, as_recorded: bool = False) -> Signals:
        """The unfiltered signal, less a straight line in each clean stretch, and tapered."""
        signals = np.zeros_like(self._unfiltered)
        for span in self.stretches.spans():
            _detrend(self._unfiltered, span.start, span.stop, self.stretches.taper, signals)
        if self.average_reference and not as_recorded:
            signals -= signals.mean(axis=0)
        return signals

    def per_part(self, function: Callable[[Signals], Any]) -> NDArray[Any]:
        """Stack `function` of each clean 2 s part, overlapping by half. Only new ones are run."""
        results = []
        for second in self.stretches.part_starts:
            known = self._parts.setdefault(self._start_s + second, {})
            if function not in known:
                start = second * ENGINE_RATE_HZ
                known[function] = function(self.data[:, start : start + PART_SAMPLES])
            results.append(known[function])
        return np.array(results)

    @cached_property
    def part_spectra(self) -> Spectra:
        """Shaped (parts, channels, frequencies)."""
        return self.per_part(part_spectrum)

    @cached_property
    def part_density(self) -> NDArray[np.float32]:
        """Welch's spectrum in steps of 0.5 Hz, to a constant factor, summed over the channels."""
        parts = self.part_spectra.view(np.float32).reshape(-1, 2 * self.part_spectra.shape[-1])
        squares = np.einsum("pb,pb->b", parts, parts)
        return squares[::2] + squares[1::2]


@vector_kernel
def _detrend(signals: Signals, start: int, stop: int, taper: Signals, out: Signals) -> None:
    count, weights = stop - start, taper[start:stop]
    middle = np.float32((count - 1) / 2)
    for row in range(len(signals)):
        x, y = signals[row, start:stop], out[row, start:stop]
        first, total, moment = x[0], np.float32(0), np.float32(0)  # an offset can be huge
        for i in range(count):
            total += x[i] - first
            moment += (x[i] - first) * (np.float32(i) - middle)
        level, slope = np.float32(total / count), np.float32(12 * moment / (count**3 - count))
        for i in range(count):
            y[i] = (x[i] - first - level - slope * (np.float32(i) - middle)) * weights[i]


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
    return scipy.fft.rfft(np.subtract(signals, level, out=level))


def part_spectrum(parts: Signals) -> Spectra:
    """The Hann-tapered transform of 2 s parts in steps of 0.5 Hz, from 0 to 45 Hz."""
    tapered = (parts - parts.mean(axis=-1, keepdims=True)) * hann(PART_SAMPLES)
    return scipy.fft.rfft(tapered)[..., : BROAD.bins(PART_SAMPLES).stop]


def power(spectra: Spectra) -> NDArray[np.float32]:
    powers = np.empty(spectra.shape, np.float32)
    parts = np.ascontiguousarray(spectra, np.complex64).view(np.float32)
    _square(parts.reshape(-1), powers.reshape(-1))
    return powers


@vector_kernel
def _square(parts: Signals, powers: Signals) -> None:
    for i in range(len(powers)):
        powers[i] = parts[2 * i] * parts[2 * i] + parts[2 * i + 1] * parts[2 * i + 1]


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
    wrapped = np.zeros((*spectra.shape[:-1], length), np.complex64)
    rows = np.ascontiguousarray(spectra, np.complex64).reshape(-1, spectra.shape[-1])
    _wrap(rows, bins.start, gain, wrapped.reshape(-1, length))
    return scipy.fft.ifft(wrapped, overwrite_x=True)


@vector_kernel
def _wrap(spectra: Spectra, first: int, gain: Signals, wrapped: Spectra) -> None:
    for row in range(len(spectra)):
        done = 0
        while done < len(gain):
            source, weights = spectra[row, first + done :], gain[done:]
            target = wrapped[row, (first + done) % wrapped.shape[1] :][: len(weights)]
            for i in range(len(target)):
                target[i] = source[i] * weights[i]
            done += len(target)


@lru_cache(maxsize=8)
def hann(samples: int) -> Signals:
    return (np.sin(np.pi * np.arange(samples) / samples) ** 2).astype(np.float32)


@lru_cache(maxsize=8)
def _ramp(samples: int) -> Signals:
    return np.linspace(0, 1, samples, dtype=np.float32)
