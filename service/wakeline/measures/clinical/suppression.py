"""The suppression ratio."""

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import ENGINE_RATE_HZ, Floats
from wakeline.measures.clinical.window import ClinicalWindow, Readings, Trail
from wakeline.measures.description import Description

LIMIT_UV = 5.0
_SHORTEST = ENGINE_RATE_HZ // 2
_SPAN_S = 63
_NEEDED_S = 8


class SuppressionRatio:
    """Suppression is quiet on every clean channel at once: a burst anywhere ends it.

    Seconds of artefact or of a dead lead count neither as suppressed nor as not.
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

    def __init__(self) -> None:
        self._suppressed = Trail(_SPAN_S, 1)
        self._run = 0

    def update(self, window: ClinicalWindow) -> Readings:
        if len(window.clean):
            samples, self._run = suppressed_samples(window.second.level, window.clean, self._run)
            self._suppressed.add(np.array([samples]))
        else:
            self._run = 0
            self._suppressed.add(None)
        if self._suppressed.count < _NEEDED_S:
            return {"suppression_ratio": window.problem}
        share = float(self._suppressed.total()[0]) / (self._suppressed.count * ENGINE_RATE_HZ)
        return {"suppression_ratio": round(100 * min(share, 1.0), 1)}


@kernel
def suppressed_samples(level: Floats, channels: NDArray[np.intp], run: int) -> tuple[int, int]:
    """The samples newly known to be suppressed, and the length of the quiet run still open."""
    found = 0
    for i in range(level.shape[1]):
        run += 1
        for channel in channels:
            if abs(level[channel, i]) > LIMIT_UV:
                run = 0
        if run >= _SHORTEST:
            found += _SHORTEST if run == _SHORTEST else 1
    return found, run
