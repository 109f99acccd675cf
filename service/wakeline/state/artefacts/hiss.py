"""Recognises steady broadband interference that is too weak for the quality check.

It has the spectrum of muscle activity, and is no steadier. But it is switched on at once, keeps its
level, and leaves the slow waves as they were, which someone who wakes hardly ever does.
"""

from collections import deque
from collections.abc import Sequence
from statistics import median, stdev
from typing import NamedTuple

import numpy as np

from wakeline.dsp.rows import band_means
from wakeline.eeg import Floats

_BANDS_HZ = np.array([[20, 45], [1, 13], [1, 4]])
_BEFORE_S, _AFTER_S = 12, 6
_STEP_DB = 6.0
_STEADY_DB = 1.6
"""The second-by-second level of pure noise has a standard deviation of about 1.1 dB."""
_STRAY_DB = 2.5
_MOVEMENT_DB = 5.0
"""Eyes and head raise the delta band by this much."""
_FADING_DB = 3.5
"""The rhythms of anaesthesia have faded when they have lost this much."""
_LINGER_S = 15
"""The model's features remember the interference for about this long."""


class _Levels(NamedTuple):
    """In dB: from 20 to 44 Hz, from 1 to 12 Hz, and from 1 to 3 Hz."""

    fast: float
    slow: float
    delta: float

    @classmethod
    def typical(cls, seconds: Sequence["_Levels"]) -> "_Levels":
        return cls(*map(median, zip(*seconds, strict=True)))


class HissFinder:
    """Follows the usable seconds of an unbroken run."""

    def __init__(self) -> None:
        self._seconds: deque[_Levels] = deque(maxlen=_BEFORE_S + 1 + _AFTER_S)
        self._onset: _Levels | None = None
        """The fast level since the onset, and the others before it."""
        self._linger_s = 0

    def update(self, decibels: Floats) -> list[bool]:
        """Take the spectrum of each usable second, and say which hold a hiss."""
        return list(map(self._take, map(_Levels._make, band_means(decibels, _BANDS_HZ).tolist())))

    def _take(self, now: _Levels) -> bool:
        seconds = self._seconds
        seconds.append(now)
        if self._onset:
            self._follow(self._onset, list(seconds))
        elif len(seconds) == seconds.maxlen and _has_risen(seconds):
            self._onset = _find_onset(list(seconds))
        return self._onset is not None

    def _follow(self, onset: _Levels, seconds: list[_Levels]) -> None:
        recent = _Levels.typical(seconds[-_AFTER_S:])
        if recent.fast < onset.fast - _STRAY_DB:
            self._linger_s += 1
        if (
            self._linger_s > _LINGER_S
            or recent.fast > onset.fast + _STRAY_DB
            or _Levels.typical(seconds[-_BEFORE_S:]).slow < onset.slow - _FADING_DB
        ):
            self._onset, self._linger_s = None, 0


def _has_risen(seconds: Sequence[_Levels]) -> bool:
    least = seconds[_BEFORE_S - 1].fast + _STEP_DB / 2
    return seconds[-1].fast > least and seconds[-3].fast > least and seconds[-5].fast > least


def _find_onset(seconds: list[_Levels]) -> _Levels | None:
    before, after = _Levels.typical(seconds[:_BEFORE_S]), _Levels.typical(seconds[-_AFTER_S:])
    is_onset = (
        after.fast - before.fast >= _STEP_DB
        and after.delta - before.delta < _MOVEMENT_DB
        and after.slow - before.slow > -_FADING_DB / 2
        and stdev(second.fast for second in seconds[-_AFTER_S:]) < _STEADY_DB
    )
    return before._replace(fast=after.fast) if is_onset else None
