"""Notices when the source changes its gain or its rate at one instant."""

from typing import NamedTuple

import numpy as np

from wakeline.dsp.chosen import Chosen
from wakeline.dsp.past import Past
from wakeline.eeg import Floats
from wakeline.state.artefacts.gain_steps import BEFORE_S, SPAN_S, gain_steps, usual
from wakeline.state.artefacts.rate_steps import SOON_S, RateWatch, changed
from wakeline.state.features import floored_bels

_TOP_HZ = 44
_FLOOR = 0.003
"""Of the density from 5 to 17 Hz: a converter's own noise does not step with the rest."""
_PLAIN_DB = 9.0
"""Muscle activity comes and goes at once, so in someone awake only a large gain step counts."""


class SourceStep(NamedTuple):
    """The signal is now this many times as large, and seems this many times as fast."""

    gain: float
    speed: float
    level_db: float
    """The density from 5 to 17 Hz since the step, re 1 µV²/Hz."""
    is_plain: bool = False
    """It counts in any state. Other steps count only in someone who was unconscious before."""


class StepFinder:
    """Follows the usable seconds of the channels that the state rests on."""

    def __init__(self) -> None:
        self._past, self._count = Past(1, SPAN_S - 1, _TOP_HZ + 1, np.float64), 0
        self._rate = RateWatch()

    def update(
        self, density: Floats, clean: Chosen, bandwidth_hz: Floats
    ) -> list[tuple[SourceStep | None, bool]]:
        """Take the densities of a block's clean rows. Give, for each usable second, any step that
        was found, and whether a step to a higher rate is suspected."""
        decibels = 10 * clean.means_where_any(floored_bels(density, _TOP_HZ + 1, _FLOOR, 1e-9))
        past, rate, found = self._past.joined(decibels[None])[0], self._rate, []
        tops_hz = [min(int(hertz), _TOP_HZ) for hertz in bandwidth_hz[clean.any].tolist()]
        gains_db = gain_steps(past, tops_hz, self._count)
        for i, has_changed in enumerate(changed(past, len(tops_hz))):
            self._count += 1
            speed, gain_db, step = None, gains_db.get(i, 0.0), None
            if rate.is_suspicious or (has_changed and self._count > BEFORE_S + SOON_S):
                speed = rate.update(past[i : i + SPAN_S], tops_hz[i])
            if speed or gain_db:
                level_db = float(usual(past[i : i + SPAN_S][-9:, 5:18].mean(axis=1)))
                is_plain = abs(gain_db) >= _PLAIN_DB
                step = SourceStep(10 ** (gain_db / 20), speed or 1.0, level_db, is_plain)
            found.append((step, rate.seems_faster))
        return found
