"""Recognises the pattern of burst suppression, before any model is asked.

Between bursts the spectrum is flat, like that of someone awake, and amplitude alone cannot tell
suppression from a low-voltage EEG. The contrast can: near silence, broken by bursts of rhythm.
"""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats

_QUIET_DB = -11.0
"""The density from 5 to 25 Hz, re 1 µV²/Hz."""
_CONTRAST_DB = 13.0
"""From 9 to 15 Hz, which blinks hardly reach."""
_OVER_MUSCLE_DB = 6.0
_QUIET_SPAN_S, _QUIET_SHARE = 20, 0.25
_BURST_SPAN_S, _BURSTS = 60, 2


class BurstPattern:
    """Follows the usable seconds of an unbroken run."""

    def __init__(self) -> None:
        self._quiet: deque[float | None] = deque(maxlen=_QUIET_SPAN_S)
        self._rhythm: deque[float] = deque(maxlen=_BURST_SPAN_S)

    def update(self, density: Floats, channels: NDArray[np.intp]) -> bool:
        """Take a second, and say whether the pattern is present."""
        broad_db, rhythm_db, muscle_db = _levels(density, channels)
        self._quiet.append(rhythm_db if broad_db < _QUIET_DB else None)
        self._rhythm.append(rhythm_db if rhythm_db > muscle_db + _OVER_MUSCLE_DB else -math.inf)
        floor = [level for level in self._quiet if level is not None]
        if len(floor) < _QUIET_SHARE * len(self._quiet):
            return False
        burst_db = sum(floor) / len(floor) + _CONTRAST_DB
        return sum(level > burst_db for level in self._rhythm) >= _BURSTS


@kernel
def _levels(density: Floats, channels: NDArray[np.intp]) -> tuple[float, float, float]:
    broad = rhythm = muscle = 0.0
    for c in channels:
        broad += math.log10(density[c, 5:26].mean() + 1e-9)
        rhythm += math.log10(density[c, 9:16].mean() + 1e-9)
        muscle += math.log10(density[c, 30:44].mean() + 1e-9)
    to_db = 10 / len(channels)
    return broad * to_db, rhythm * to_db, muscle * to_db
