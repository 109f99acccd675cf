"""`sef95` and `median_frequency`: where in the spectrum the EEG's power lies.

Formula: the frequencies below which 95% and 50% of the 0.5–30 Hz power lie, in the mean of the
clean 2 s multitaper spectra of the last 8 s.
Unit and range: Hz, from 0.5 to 30.
Source: Rampil, "A primer for EEG signal processing in anesthesia", 1998.
"""

import numpy as np

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats
from wakeline.measures.clinical.window import STEP_HZ, ClinicalWindow, Readings
from wakeline.measures.description import Description

_TOP_HZ = 30
_LAST = int(_TOP_HZ / STEP_HZ)


class SpectralEdge:
    """Gives both frequencies, if the source carries the top of their range."""

    descriptions = (
        Description(
            "sef95", "SEF 95", "clinical", "95% of the 0.5–30 Hz power lies below this.", "Hz"
        ),
        Description(
            "median_frequency",
            "Median frequency",
            "clinical",
            "Half of the 0.5–30 Hz power lies below this.",
            "Hz",
        ),
    )

    def update(self, window: ClinicalWindow) -> Readings:
        edges = {"sef95": 0.95, "median_frequency": 0.5}
        return {
            key: window.readings(
                edge_frequency(window.density, share), 1, window.has_density, _TOP_HZ
            )
            for key, share in edges.items()
        }


def edge_frequency(density: Floats, share: float) -> Floats:
    """Find the frequency, in Hz, below which a share of the 0.5–30 Hz power lies.

    Args:
        density: µV²/Hz, at 0, 0.5, 1, … Hz, in each row. It is integrated by the trapezoid rule.
        share: From 0 to 1.

    Examples:
        >>> flat = np.ones((1, 251))
        >>> edge_frequency(flat, 0.5).tolist(), edge_frequency(flat, 0.95).round(1).tolist()
        ([15.25], [28.5])
    """
    hertz = np.empty(len(density))
    _find_edges(np.ascontiguousarray(density), share, hertz)
    return hertz


@kernel
def _find_edges(density: Floats, share: float, hertz: Floats) -> None:
    for row in range(len(hertz)):
        total, running, at = 0.0, 0.0, 0
        for i in range(1, _LAST):
            total += density[row, i] + density[row, i + 1]
        while at == 0 or (running < share * total and at + 1 < _LAST):
            at += 1
            running += density[row, at] + density[row, at + 1]
        beyond = (running - share * total) / (density[row, at] + density[row, at + 1])
        hertz[row] = (at + 1 - beyond) * STEP_HZ
