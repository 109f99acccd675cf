"""Notices when the source's apparent rate steps, which stretches the whole spectrum at one instant.

EEG that seems twice as fast looks awake within seconds, and it takes half a minute to be sure of a
step. So a step is first suspected, which holds back ROC, and is then either confirmed or dropped.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from wakeline.dsp.jit import kernel
from wakeline.dsp.loops import dot, mean
from wakeline.eeg import Floats, Mask
from wakeline.state.artefacts.gain_steps import BEFORE_S, usual

SOON_S = 6
_SURE_S, LATEST_S = 25, 32
"""Usable seconds since the step."""
_SPEEDS = 2 ** (np.array([k for k in range(-10, 11) if abs(k) >= 3]) / 8)
_LEAST_CHANGE_DB = 2.5
_FAINTEST_DB = -8.0
"""From 5 to 17 Hz. A suppressed EEG has no rhythm by which to tell its speed."""
_GAIN_COST = 0.5
"""A stretch keeps the signal's power, so a change of that counts as misfit too."""
_BEST_FIT_DB = 0.95
"""No fit counts as better than this, so a small change is never a step."""
_SUSPECTED, _STILL_SUSPECTED, _SURE = (2.6, 0.6, 0.7), (3.0, 0.7, 0.8), (2.0, 0.45, 0.55)
"""The most that each of a stretch's `misfits` may be."""


class Stretch(NamedTuple):
    """The speed that best turns one spectrum into another."""

    speed: float
    misfits: tuple[float, float, float]
    """In dB; as a share of the unstretched misfit; and as that share once both have lost their
    power law, since any featureless spectrum can be stretched to fit any other."""

    def is_within(self, limits: tuple[float, float, float]) -> bool:
        return all(misfit < limit for misfit, limit in zip(self.misfits, limits, strict=True))


class RateWatch:
    """Follows the spectra, in dB, of the usable seconds."""

    def __init__(self) -> None:
        self._before: Floats | None = None
        self._since: list[Floats] = []
        self.seems_faster = False
        """A step to a higher rate is suspected, so what looks like waking may be none."""

    @property
    def is_suspicious(self) -> bool:
        return self._before is not None

    def update(self, recent: Floats, top_hz: int) -> float | None:
        """Take the latest seconds, the newest last, and give a step's speed once it is sure.

        Call it when the spectrum has `changed`, and every second while it `is_suspicious`.
        """
        if self._before is None:
            before = usual(recent[-SOON_S - 1 - BEFORE_S : -SOON_S - 1])
            if before[5:18].mean() < _FAINTEST_DB:
                return None
            self._before = before
            self._since, limits = list(recent[-SOON_S:].copy()), _SUSPECTED
        else:
            self._since.append(recent[-1].copy())
            limits = _STILL_SUSPECTED
        after, seconds = usual(np.array(self._since)), len(self._since)
        stretch = _best_stretch(self._before, after, top_hz)
        is_sure = seconds >= _SURE_S and stretch.is_within(_SURE)
        if is_sure or seconds >= LATEST_S or not stretch.is_within(limits):
            self._before = None
        self.seems_faster = self.is_suspicious and stretch.speed > 1
        return stretch.speed if is_sure else None


def changed(past: Floats, count: int) -> list[bool]:
    """For each of the last seconds, whether the spectrum's shape has just changed."""
    found = np.empty(count, np.bool_)
    _find_changes(past, np.empty(24), found)
    return found.tolist()


@kernel
def _find_changes(past: Floats, change: Floats, found: Mask) -> None:
    for i in range(len(found)):
        end = len(past) - len(found) + i + 1
        for f in range(len(change)):
            before = after = 0.0
            for row in range(end - SOON_S - 1 - BEFORE_S, end - SOON_S - 1, 2):
                before += past[row, f + 3]
            for row in range(end - SOON_S, end):
                after += past[row, f + 3]
            change[f] = after / SOON_S - before / (BEFORE_S / 2)
        middle = mean(change)
        variance = dot(change, change) / len(change) - middle * middle
        found[i] = variance > _LEAST_CHANGE_DB * _LEAST_CHANGE_DB


def _best_stretch(before: Floats, after: Floats, top_hz: int) -> Stretch:
    stretching, banding, weights, tilts = _comparisons(top_hz, len(before))
    now = banding @ after
    left = np.array([now - stretching @ before, now - banding @ before])
    means = np.add.reduce(left * weights, axis=2)
    left -= means[:, :, None]
    variances = np.add.reduce(left * left * weights, axis=2) + 1e-9
    curved = np.maximum(variances - np.add.reduce(left * tilts, axis=2) ** 2, 1e-9)
    gains_db = means[0] + 10 * np.log10(_SPEEDS)
    misfits = np.maximum(variances[0] + _GAIN_COST * gains_db**2, _BEST_FIT_DB**2)
    k = (misfits / variances[1]).argmin()
    found = np.sqrt([misfits[k], misfits[k] / variances[1, k], curved[0, k] / curved[1, k]])
    return Stretch(float(_SPEEDS[k]), tuple(found.tolist()))


@lru_cache(maxsize=8)
def _comparisons(top_hz: int, bins: int) -> tuple[Floats, Floats, Floats, Floats]:
    """For each speed: from a spectrum to bands of 2 Hz, stretched and not; each band's weight; and
    the weights that measure a power law."""
    hertz = np.arange(bins)
    stretching, banding = np.zeros((2, len(_SPEEDS), bins // 2, bins))
    weights, tilts = np.zeros((2, len(_SPEEDS), bins // 2))
    for k, speed in enumerate(_SPEEDS):
        first = math.ceil(3 * max(speed, 1))  # the tapers blur what lies under it
        last = int(min(top_hz * speed, top_hz, 32 * max(speed, 1)))
        bands = np.arange(first, last - (last - first) % 2).reshape(-1, 2, 1)
        used, octaves = slice(len(bands)), np.log2(bands).mean(axis=(1, 2))
        stretching[k, used] = np.maximum(1 - abs(bands / speed - hertz), 0).mean(axis=1)
        banding[k, used] = (bands == hertz).mean(axis=1)
        weights[k, used] = 1 / len(bands)
        tilts[k, used] = (octaves - octaves.mean()) / (octaves.std() * len(bands))
    return stretching, banding, weights, tilts
