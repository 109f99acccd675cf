"""The spectral edge and the median frequency."""

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats
from wakeline.measures.clinical.window import STEP_HZ, ClinicalWindow, Readings
from wakeline.measures.description import Description

_TOP_HZ = 30


class SpectralEdge:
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
        if (reason := window.lacks(_TOP_HZ)) or window.density is None:
            return dict.fromkeys(("sef95", "median_frequency"), reason or window.problem)
        return {
            "sef95": round(edge_frequency(window.density, 0.95), 1),
            "median_frequency": round(edge_frequency(window.density, 0.5), 1),
        }


@kernel
def edge_frequency(density: Floats, share: float) -> float:
    """The frequency below which `share` of the 0.5–30 Hz power lies, by the trapezoid rule.

    A flat spectrum has its median at 15.25 Hz and its 95% edge at 28.5 Hz.
    """
    last = int(_TOP_HZ / STEP_HZ)
    wanted = share * (density[1 : last + 1].sum() - (density[1] + density[last]) / 2)
    for k in range(1, last):
        strip = (density[k] + density[k + 1]) / 2
        if strip >= wanted:
            return (k + wanted / strip) * STEP_HZ
        wanted -= strip
    return float(_TOP_HZ)
