"""Recognises the plain rhythms of anaesthesia: large slow waves, a strong 10 Hz band, no muscle.

With much fast activity on top, their shape is that of someone awake with closed eyes, and the
model, which must not trust an amplifier's gain, is unsure. Their size settles it: nobody in the
waking sets keeps it up.
"""

import numpy as np

from wakeline.dsp.past import Trail
from wakeline.dsp.rows import band_means
from wakeline.eeg import Floats, Mask

_SLOW_DB, _ALPHA_DB = 7.0, 10.0
"""The density from 3 to 7 Hz, and in the strongest 2 Hz from 7 to 13 Hz, re 1 µV²/Hz."""
_OVER_MUSCLE_DB = 17.0
_SPAN_S = 8
_BANDS_HZ = np.array([[3, 7], [33, 44], [7, 9], [9, 11], [11, 13]])


class PlainRhythms:
    """Follows the usable seconds of the channels that the state rests on."""

    def __init__(self) -> None:
        self._levels = Trail(_SPAN_S, 3)

    def update(self, decibels: Floats) -> Mask:
        """Take the spectrum of each usable second, and say in which they show."""
        bands = band_means(decibels, _BANDS_HZ)
        bands[:, 2] = np.maximum.reduce(bands[:, 2:], axis=1)
        totals, seconds = self._levels.totals(bands[:, :3], np.ones(len(bands), np.bool_))
        slow, muscle, alpha = totals.T / seconds
        return (slow > _SLOW_DB) & (alpha > np.maximum(_ALPHA_DB, muscle + _OVER_MUSCLE_DB))
