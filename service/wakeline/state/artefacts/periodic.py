"""Notices a periodic pattern: one waveform that stands out, and recurs at a steady pace.

Periodic discharges and spike-and-wave seizures look like this, and the model knows neither. It is
a prompt to look at the trace, and no detector of seizures.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import inner, kernel
from wakeline.dsp.loops import dot
from wakeline.dsp.past import Past
from wakeline.eeg import ENGINE_RATE_HZ, Floats, Mask

_STRIDE = 4
_RATE = ENGINE_RATE_HZ // _STRIDE
_WINDOW_S, _EVERY_S, _SHOWN_S = 14, 2, 20
_FEWEST, _FASTEST_S, _SLOWEST_S = 7, 0.24, 2.1
_SLIP, _HALF = 2, 14
"""A waveform is compared over this many samples to each side, about a fifth of a second."""
_STANDS_OUT, _SMALLEST_UV = 2.4, 15.0
_ALIKE, _STEADY_SHARE = 0.72, 0.7


class PeriodicFinder:
    """Follows the seconds of every channel."""

    def __init__(self, channels: int) -> None:
        self._past = Past(channels, _WINDOW_S - 1, _RATE, np.float64)
        self._seconds, self._seen_at, self._channel = 0, -math.inf, 0

    def update(self, level: Floats, usable: Mask) -> list[int | None]:
        """Take seconds of the 2 to 30 Hz signal. Give for each where a pattern was seen lately."""
        past = self._past.joined(level[:, :, : _RATE * _STRIDE : _STRIDE] * usable[:, :, None])
        likeness, peaks = np.zeros(usable.shape), np.empty(_WINDOW_S * _RATE, np.int64)
        if usable.shape[1] > 1 or (self._seconds + 1) % _EVERY_S == 0:
            _compare(
                np.ascontiguousarray(past).reshape(len(past), -1), self._seconds, peaks, likeness
            )
        shown = []
        for s, most in enumerate(likeness.max(axis=0).tolist()):
            self._seconds += 1
            if most > _ALIKE:
                self._seen_at, self._channel = self._seconds, int(likeness[:, s].argmax())
            shown.append(self._channel if self._seconds - self._seen_at < _SHOWN_S else None)
        return shown


@inner
def _peaks(x: Floats, sign: int, least: float, peaks: NDArray[np.int64]) -> int:
    count = 0
    for i in range(_HALF + _SLIP, len(x) - _HALF - _SLIP):
        if sign * x[i] > least:
            if count == 0 or i - peaks[count - 1] >= _FASTEST_S * _RATE:
                peaks[count], count = i, count + 1
            elif sign * x[i] > sign * x[peaks[count - 1]]:
                peaks[count - 1] = i
    return count


@inner
def _likeness(x: Floats, peaks: NDArray[np.int64]) -> float:
    """How alike the waveforms at the peaks are; 0 if they do not recur at a steady pace."""
    total, steady = 0.0, 0
    for i in range(2, len(peaks)):
        interval, before = peaks[i] - peaks[i - 1], peaks[i - 1] - peaks[i - 2]
        steady += 0.6 < interval / before < 1 / 0.6 and interval < _SLOWEST_S * _RATE
    if len(peaks) < _FEWEST or steady < _STEADY_SHARE * (len(peaks) - 2):
        return 0.0
    for i in range(1, len(peaks)):
        best, wave = 0.0, x[peaks[i - 1] - _HALF : peaks[i - 1] + _HALF]
        for at in range(peaks[i] - _SLIP, peaks[i] + _SLIP + 1):
            other = x[at - _HALF : at + _HALF]
            best = max(best, dot(wave, other) / math.sqrt(dot(wave, wave) * dot(other, other)))
        total += best
    return total / (len(peaks) - 1)


@kernel
def _compare(past: Floats, before: int, peaks: NDArray[np.int64], likeness: Floats) -> None:
    for s in range(likeness.shape[1]):
        seconds, end = before + s + 1, (_WINDOW_S + s) * _RATE
        if seconds % _EVERY_S or seconds < _WINDOW_S // 2:
            continue
        for c in range(len(past)):
            x, total = past[c, end - min(seconds, _WINDOW_S) * _RATE : end], 0.0
            for i in range(len(x)):
                total += abs(x[i])
            least = max(_STANDS_OUT * total / len(x), _SMALLEST_UV)
            for sign in range(-1, 2, 2):
                found = peaks[: _peaks(x, sign, least, peaks)]
                likeness[c, s] = max(likeness[c, s], _likeness(x, found))
