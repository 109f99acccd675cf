"""Finds and subtracts regular spikes: a pacemaker, the heart's own signal, a nerve stimulator.

There is seldom an ECG lead, so they are found in the EEG itself. Each channel is whitened against
its own spectrum, which makes anything abrupt stand out. Outliers that come at a steady pace and
have one shape give a template. From then on a matched filter finds each spike, however uneven the
pace, and the template is subtracted and refined.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import inner, inner_for, kernel
from wakeline.dsp.loops import dot, extremes, mean
from wakeline.dsp.past import Past
from wakeline.eeg import ENGINE_RATE_HZ, Floats, Mask
from wakeline.state.artefacts.template import AFTER, BEFORE, SpikeTemplate, at_a_steady_pace

_RATE = ENGINE_RATE_HZ
_MEMORY_S = 16
"""Two trains of a nerve stimulator fit into this."""
_ORDER = 14
_SMOOTHING = np.hanning(11)[1:-1]
"""Keeps the whitening under about 40 Hz."""
_COSINES = np.cos(2 * np.pi * np.outer(np.arange(_ORDER + 1), np.arange(_RATE // 2 + 1)) / _RATE)
_FLOOR = 0.003
"""Of the density from 5 to 17 Hz. What a low-pass has taken under this is not raised again."""
_SPECTRUM_S, _REVIEW_S = 10, 4
_OUTLIER, _PLAIN = 3.6, 9.0
"""In standard deviations."""
_NEEDED, _NEEDED_IF_PLAIN = 8, 5
_APART = _RATE // 5
_HALF, _ALIKE = 12, 0.78
"""Shapes are compared over this many samples to each side, and must correlate this well."""
_UNSETTLED = 20
"""The newest samples are searched with the next second, when what follows them is known."""
_MOST_OUTLIERS = 2 * _MEMORY_S
_TAPS = _ORDER + len(_SMOOTHING)
_SEARCHED = _RATE + _UNSETTLED + _APART


class SpikeRemover:
    """Follows every channel, block by block. Places count samples from the start of the run."""

    def __init__(self, channels: int) -> None:
        self._kept, self._first = Past(channels, _MEMORY_S - 1, _RATE, np.float64), 0
        self._past: Floats = np.empty((channels, (_MEMORY_S - 1) * _RATE))
        self._taps = np.zeros((channels, _TAPS))
        self._spectra = np.zeros((channels, _RATE // 2 + 1)), np.zeros(channels, np.int64)
        self._outliers = np.full((channels, _MOST_OUTLIERS), -(2**40))
        """The latest places, the newest last."""
        self._sizes = np.zeros((channels, _MOST_OUTLIERS))
        self._work = np.empty((3, _SEARCHED))
        self.templates: dict[int, SpikeTemplate] = {}
        """By channel."""

    def begin(self, wide: Floats, missing: Mask) -> None:
        """Take a block."""
        self._first += self._past.shape[1] - (_MEMORY_S - 1) * _RATE
        """The place of the block's first sample."""
        self._past, self._missing = self._kept.joined(wide).reshape(len(wide), -1), missing
        self._recent = np.ascontiguousarray(self._past[:, (_MEMORY_S - 2) * _RATE :])
        """The block, after the one second that its search reaches back into."""

    def pass_over(self, start: int, stop: int, density: Floats, usable: Mask) -> int:
        """Search and adapt until a second may complete a train of spikes, and give that second."""
        logs = np.log(density[:, start:stop] + 1e-6)
        while (reached := self._follow(start, stop, logs, usable, True)) < stop:
            if self._trains(reached):
                break
            self.adapt(reached, density, usable)
            start, logs = reached + 1, np.ascontiguousarray(logs[:, reached + 1 - start :])
        return reached

    def spikes_in(self, s: int, spoilt_s: NDArray[np.int64]) -> Floats:
        """One second's spikes. Where they are new, `spoilt_s` gets the seconds that they spoilt."""
        end = (_MEMORY_S + s) * _RATE
        now = self._first + (s + 1) * _RATE
        if _search(self._recent, (s + 2) * _RATE, now, self._missing, *self._searching):
            for channel, places in self._trains(s).items():
                past = self._past[channel, end - _MEMORY_S * _RATE : end]
                whole = places[places < len(past) - AFTER]
                self.templates[channel] = SpikeTemplate(past, whole, now - len(past))
                spoilt_s[channel] = math.ceil((len(past) - places[0]) / _RATE)
        spikes = np.zeros((len(self._past), _RATE))
        for channel, template in list(self.templates.items()):
            recent = self._past[channel, end - 2 * _RATE : end]
            found = template.spikes_in(recent, self._taps[channel], now)
            if template.is_gone(now):
                del self.templates[channel]
            elif not template.is_discharge:
                spikes[channel] = found[_RATE:]
        return spikes

    def adapt(self, s: int, density: Floats, usable: Mask) -> None:
        """Take the density of a second once it is clean, to whiten the next ones against."""
        self._follow(s, s + 1, np.log(density[:, s : s + 1] + 1e-6), usable, False)

    @property
    def _searching(self) -> tuple[Floats, NDArray[np.int64], Floats, Floats]:
        return self._taps, self._outliers, self._sizes, self._work

    def _follow(self, start: int, stop: int, logs: Floats, usable: Mask, search: bool) -> int:
        block = self._recent, self._first, self._missing, logs, usable
        return _follow(start, stop, search, *block, *self._searching, *self._spectra)

    def _trains(self, s: int) -> dict[int, NDArray[np.int64]]:
        """Where this second's outliers complete a train: its places within the memory."""
        first, trains = self._first + (s + 1 - _MEMORY_S) * _RATE, {}
        new_from = (_MEMORY_S - 1) * _RATE - _UNSETTLED
        for channel in np.flatnonzero(self._outliers[:, -1] - first >= new_from).tolist():
            held = self._outliers[channel] - first >= 2 * BEFORE
            places, sizes = self._outliers[channel, held] - first, self._sizes[channel, held]
            past = self._past[channel, s * _RATE : (s + _MEMORY_S) * _RATE]
            for newest in np.flatnonzero(places >= new_from).tolist():
                needed = _NEEDED_IF_PLAIN if sizes[newest] > _PLAIN else _NEEDED
                if newest + 1 < needed or channel in self.templates or channel in trains:
                    continue
                alike = places[: newest + 1].copy()
                alike = alike[: _keep_alike(past, self._taps[channel], alike, self._work)]
                if len(alike) >= needed and at_a_steady_pace(alike.tolist()):
                    trains[channel] = alike
        return trains


def _convolve(x: Floats, taps: Floats, start: int, white: Floats) -> None:
    white[:] = np.convolve(x[start - _TAPS + 1 : start + len(white)], taps, "valid")


@inner_for(_convolve)
def _whiten(x: Floats, taps: Floats, start: int, white: Floats) -> None:
    """Fill `white` from the sample `start` on, which lies at least a filter's length in."""
    own = x[start - _TAPS + 1 :]
    for i in range(len(white)):
        total = 0.0
        for tap in range(_TAPS):
            total += taps[_TAPS - 1 - tap] * own[i + tap]
        white[i] = total


@kernel
def _keep_alike(past: Floats, taps: Floats, places: NDArray[np.int64], work: Floats) -> int:
    """Keep the outliers that have the newest one's shape and size, each moved to fit it best."""
    seed, around, count = work[0, : 2 * _HALF], work[1, : 2 * _UNSETTLED], 0
    _whiten(past, taps, places[-1] - _HALF, seed)
    energy = dot(seed, seed)
    for i in range(len(places)):
        _whiten(past, taps, places[i] - _UNSETTLED, around)
        best, at = 0.0, 0
        for start in range(2 * (_UNSETTLED - _HALF) + 1):
            product = dot(seed, around[start:])
            if product > best:
                best, at = product, start
        own = dot(around[at : at + 2 * _HALF], around[at:])
        if best > _ALIKE * math.sqrt(energy * own) and 0.25 < own / energy < 4:
            places[count], count = places[i] - _UNSETTLED + at + _HALF, count + 1
    return count


@kernel
def _search(
    past: Floats,
    end: int,
    now: int,
    missing: Mask,
    taps: Floats,
    outliers: NDArray[np.int64],
    sizes: Floats,
    work: Floats,
) -> bool:
    """Note the outliers of the second that ends at `end`, whose place is `now`, if not yet noted.

    Says whether any of them has enough others before it to make a train.
    """
    size, enough = work[0], False
    for c in range(len(past)):
        if missing[c]:
            continue
        _whiten(past[c], taps[c], end - _SEARCHED, size)
        for i in range(_SEARCHED):
            size[i] = abs(size[i])
        i, least = _APART, 0.5 * _OUTLIER * mean(size) + 1e-6
        while i < _SEARCHED - _UNSETTLED:
            if size[i] > least and size[i] >= extremes(size[i - _APART : i + _APART])[1]:
                around = size[i - _APART : i + _APART]
                rest = len(around) * mean(around) - 24 * mean(size[i - 10 : i + 14])
                deviations = size[i] / (1.25 * rest / (len(around) - 24) + 1e-9)
                if deviations > _OUTLIER:
                    if now - _SEARCHED + i > outliers[c, -1]:
                        for k in range(_MOST_OUTLIERS - 1):
                            outliers[c, k], sizes[c, k] = outliers[c, k + 1], sizes[c, k + 1]
                        outliers[c, -1], sizes[c, -1] = now - _SEARCHED + i, deviations
                    needed = _NEEDED_IF_PLAIN if deviations > _PLAIN else _NEEDED
                    enough |= outliers[c, -needed] > now - _MEMORY_S * _RATE
                i += _APART
            i += 1
    return enough


@inner
def _design(log_density: Floats, taps: Floats, work: Floats) -> None:
    """Levinson's recursion, on the autocorrelation that the mean log spectrum implies."""
    power, lags, model = work[0, : len(log_density)], work[1], work[2]
    floor = _FLOOR * math.exp(mean(log_density[5:18]))
    for f in range(len(power)):
        power[f] = (math.exp(log_density[f]) + floor) * (1 if 0 < f < _RATE // 2 else 0.5)
    for lag in range(_ORDER + 1):
        lags[lag], model[lag] = dot(power, _COSINES[lag]), lag == 0
    error = lags[0]
    for order in range(1, _ORDER + 1):
        reflection = 0.0
        for i in range(order):
            reflection -= model[i] * lags[order - i] / error
        for i in range(order // 2 + 1):
            early, late = model[i], model[order - i]
            model[i], model[order - i] = early + reflection * late, late + reflection * early
        error *= 1 - reflection * reflection
    for i in range(_TAPS):
        taps[i] = 0.0
    for i in range(_ORDER + 1):
        for j in range(len(_SMOOTHING)):
            taps[i + j] += model[i] * _SMOOTHING[j]


@kernel
def _follow(
    start: int,
    stop: int,
    search: bool,
    past: Floats,
    first: int,
    missing: Mask,
    logs: Floats,
    usable: Mask,
    taps: Floats,
    outliers: NDArray[np.int64],
    sizes: Floats,
    work: Floats,
    log_density: Floats,
    seconds: NDArray[np.int64],
) -> int:
    for s in range(start, stop):
        end, now = (s + 2) * _RATE, first + (s + 1) * _RATE
        if search and _search(past, end, now, missing, taps, outliers, sizes, work):
            return s
        for c in range(len(past)):
            if not usable[c, s] and seconds[c]:
                continue
            seconds[c] += 1
            weight = 1 / min(seconds[c], _SPECTRUM_S)
            for f in range(log_density.shape[1]):
                log_density[c, f] += weight * (logs[c, s - start, f] - log_density[c, f])
            if seconds[c] <= _SPECTRUM_S or seconds[c] % _REVIEW_S == 0:
                _design(log_density[c], taps[c], work)
    return stop
