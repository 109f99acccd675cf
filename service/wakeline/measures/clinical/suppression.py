"""`suppression_ratio`: how much of the last minute the EEG was flat.

Formula: the share of the last 63 s in which the 1–45 Hz signal stayed within ±5 µV for 0.5 s or
longer, averaged over the clean channels.
Unit and range: percent, from 0 to 100.
Source: Rampil, "A primer for EEG signal processing in anesthesia", 1998.

>>> import wakeline
>>> from wakeline.sources.simulator import Simulation
>>> def ratio(stage):
...     eeg = Simulation(channels=1, story=[("maintenance", 10), (stage, 40)]).read()
...     return wakeline.measure(eeg, 250).measures["suppression_ratio"]
>>> ratio("maintenance"), ratio("suppression") > 30
(0.0, True)
"""

import math

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.filters import SosFilter, high_pass
from wakeline.dsp.jit import kernel
from wakeline.eeg import ENGINE_RATE_HZ, Floats, Mask
from wakeline.measures.clinical.window import ClinicalWindow, Readings
from wakeline.measures.description import Description

LIMIT_UV = 5.0
_SHORTEST = ENGINE_RATE_HZ // 2
_SPAN_S = 63
_NEEDED_S = 8


class SuppressionRatio:
    """The mean over the clean channels, so that their number does not change it.

    Seconds of artefact or of a dead lead count neither as suppressed nor as not. Tones and
    regular spikes are taken out first, since they would hide suppression.
    """

    descriptions = (
        Description(
            "suppression_ratio",
            "Suppression ratio",
            "clinical",
            f"The share of the last {_SPAN_S} s in which the EEG stayed within ±5 µV for 0.5 s "
            "or more.",
            "%",
        ),
    )

    def __init__(self, channels: int) -> None:
        self._samples, self._before = np.full(_SPAN_S, np.nan), 0
        """A ring of each second's suppressed samples, or NaN for one that does not count."""
        self._without_drift = SosFilter(high_pass(1, ENGINE_RATE_HZ, order=2), channels)
        self._runs = np.zeros(channels, np.int64)

    def update(self, window: ClinicalWindow) -> Readings:
        level, clean = self._without_drift.process(window.brain.band), window.clean
        found, low = np.zeros(len(clean.any)), window.low_voltage
        count_suppressed(level, clean.mask, self._runs, found)
        percent = np.empty_like(found)
        _find_ratios(found, clean.counts, low, self._before, self._samples, percent)
        self._before += len(found)
        readings = window.readings(percent, 1, percent >= 0)
        for s in low.nonzero()[0].tolist():
            readings[s] = "a low-voltage waking EEG would pass for suppression"
        return {"suppression_ratio": readings}


@kernel
def _find_ratios(
    found: Floats, channels: NDArray[np.intp], low: Mask, before: int, ring: Floats, percent: Floats
) -> None:
    """Of the seconds since the voltage was last low; −1 if those are too few."""
    for s in range(len(found)):
        ring[(before + s) % _SPAN_S] = found[s] / channels[s] if channels[s] else np.nan
        samples, seconds = 0.0, 0
        for i in range(_SPAN_S):
            if low[s]:
                ring[i] = np.nan
            elif not math.isnan(ring[i]):
                samples, seconds = samples + ring[i], seconds + 1
        is_known = seconds >= _NEEDED_S
        percent[s] = 100 * min(samples / (seconds * ENGINE_RATE_HZ), 1.0) if is_known else -1.0


@kernel
def count_suppressed(level: Floats, clean: Mask, runs: NDArray[np.int64], found: Floats) -> None:
    """Add to each second the samples that it shows to be suppressed, in the clean channels.

    `runs` carries the length of each channel's open quiet run from block to block.
    """
    for c in range(len(clean)):
        for s in range(len(found)):
            run, total = runs[c], 0
            for i in range(level.shape[2]):
                run = (run + 1) * (abs(level[c, s, i]) <= LIMIT_UV)
                if run >= _SHORTEST:
                    total += _SHORTEST if run == _SHORTEST else 1
            runs[c] = run * clean[c, s]
            found[s] += total * clean[c, s]
