"""Two-second multitaper spectra: the spectrogram's columns, and the mean that measures read."""

from collections.abc import Sequence

import numpy as np

from wakeline.dsp.chosen import Chosen
from wakeline.dsp.multitaper import Multitaper
from wakeline.dsp.past import Past, Trail
from wakeline.eeg import ENGINE_RATE_HZ, Channel, Floats, Mask
from wakeline.measures.clinical.asymmetry import MIDLINE_MM
from wakeline.measures.clinical.window import AVERAGE_S, STEP_HZ
from wakeline.messages import Spectrum
from wakeline.messages.engine import SPECTRUM_BINS

_TWO_SECONDS = Multitaper(2 * ENGINE_RATE_HZ, tapers=3)
_BLINK_S = 3
"""A blink is in two segments, and the high-pass rings into a third."""
_LEAST_DENSITY = 1e-30
"""A second that has no spectrum still goes through the measures' logarithms."""


class Spectrogram:
    """Follows an unbroken run of seconds."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        across = np.array([channel.position[0] if channel.position else 0 for channel in channels])
        self._sides = {"left": across < -MIDLINE_MM, "right": across > MIDLINE_MM}
        self._two_sided = all(side.any() for side in self._sides.values())
        self._past = Past(len(channels), 1, ENGINE_RATE_HZ)
        self._was_usable: Mask | None = None
        self._clean = Trail(AVERAGE_S - 1, ENGINE_RATE_HZ + 1)
        self._still = Trail(AVERAGE_S - 1, ENGINE_RATE_HZ + 1)
        self._since_blink_s = _BLINK_S

    def update(self, wide: Floats, live: Mask, usable: Mask, blinking: Mask) -> tuple[Floats, Mask]:
        """Take a block. Give each second's mean spectrum, and whether it has one.

        The masks are shaped (channels, seconds). `live` channels may hold artefact.
        """
        count, live = wide.shape[1], live.copy()
        live[:, 0] &= self._was_usable is not None
        before = usable[:, :1] if self._was_usable is None else self._was_usable
        clean = live & usable & np.concatenate((before, usable[:, :-1]), axis=1)
        is_clean, self._was_usable = np.logical_or.reduce(clean), usable[:, -1:]
        shown = self._shown = Chosen(np.where(is_clean, clean, live))
        self._past.joined(wide)
        self._density = _TWO_SECONDS.density(shown.of(self._past.latest(count, 2)))
        mean, still = shown.mean(self._density), is_clean.copy()
        blinks = np.logical_or.reduce(blinking & shown.mask).tolist()
        for s in shown.any.nonzero()[0].tolist():
            self._since_blink_s = 0 if blinks[s] else self._since_blink_s + 1
            if self._since_blink_s < _BLINK_S:
                still[s] = False
        # One blink outweighs seconds of EEG, and would give an awake patient a sleeper's edge.
        totals, seconds = self._still.totals(mean, still)
        others = self._clean.totals(mean, is_clean)
        if not seconds.all():
            restless = seconds == 0
            totals[restless], seconds[restless] = (each[restless] for each in others)
        return totals / np.maximum(seconds, 1)[:, None] + _LEAST_DENSITY, seconds > 0

    def column(self, s: int, t: int, bandwidth_hz: float) -> Spectrum | None:
        """The two seconds that end with one of the block's. Artefact shows if nothing is clean."""
        shown = self._shown.mask[:, s]
        if not shown.any():
            return None
        density = self._density[self._shown.rows_of(s)]
        density = density[:, 1 : 1 + min(SPECTRUM_BINS, int(bandwidth_hz / STEP_HZ))]

        def decibels(rows: Floats) -> list[float] | None:
            if not len(rows):
                return None
            return (10 * np.log10(np.add.reduce(rows) / len(rows) + 1e-6)).round(1).tolist()

        if self._two_sided:
            left, right = (decibels(density[side[shown]]) for side in self._sides.values())
            if left or right:
                return Spectrum(t=t, left=left, right=right)
        return Spectrum(t=t, centre=decibels(density))
