"""Recognises the pattern of burst suppression, before any model is asked.

Between bursts the spectrum is flat, like that of someone awake, and amplitude alone cannot tell
suppression from a low-voltage EEG. The contrast can: near silence, broken by bursts of rhythm.
"""

import math

import numpy as np

from wakeline.dsp.chosen import Chosen
from wakeline.dsp.jit import kernel
from wakeline.dsp.rows import band_means
from wakeline.eeg import Floats, Mask

_BANDS_HZ = np.array([[5, 26], [9, 16], [30, 44]])
"""Broad activity, rhythms and muscle."""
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
        self._quiet_db = np.full(_QUIET_SPAN_S, np.nan)
        self._burst_db = np.full(_BURST_SPAN_S, np.nan)
        """Two rings of the rhythms' level: in the quiet seconds, and where it is over muscle."""
        self._before = 0

    def update(self, density: Floats, clean: Chosen) -> Mask:
        """Take the densities of a block's clean rows. Say which usable seconds show it."""
        levels_db = clean.means_where_any(10 * np.log10(band_means(density, _BANDS_HZ) + 1e-9))
        shown = np.empty(len(levels_db), np.bool_)
        _find(levels_db, self._before, self._quiet_db, self._burst_db, shown)
        self._before += len(shown)
        return shown


@kernel
def _find(levels_db: Floats, before: int, quiet_db: Floats, burst_db: Floats, shown: Mask) -> None:
    for s in range(len(shown)):
        broad, rhythm, muscle, t = levels_db[s, 0], levels_db[s, 1], levels_db[s, 2], before + s
        quiet_db[t % _QUIET_SPAN_S] = rhythm if broad < _QUIET_DB else np.nan
        burst_db[t % _BURST_SPAN_S] = rhythm if rhythm > muscle + _OVER_MUSCLE_DB else np.nan
        quiet, total_db, bursts = 0, 0.0, 0
        for i in range(_QUIET_SPAN_S):
            if not math.isnan(quiet_db[i]):
                quiet, total_db = quiet + 1, total_db + quiet_db[i]
        if quiet >= _QUIET_SHARE * min(t + 1, _QUIET_SPAN_S):
            for i in range(_BURST_SPAN_S):
                bursts += burst_db[i] > total_db / quiet + _CONTRAST_DB
        shown[s] = bursts >= _BURSTS
