"""`aeeg_low`, `aeeg_high`: the margins of the amplitude-integrated EEG.

Formula: the 10th and 90th percentiles, over 15 s, of the peak-to-peak amplitude of each half second
of the 2–15 Hz signal, averaged over the channels.
Unit and range: µV, from 0. Suppression lowers the lower margin.
Source: after Maynard, Prior and Scott, "Device for continuous monitoring of cerebral activity in
resuscitated patients", 1969. The filter here is flat, so values differ from such a device's.

>>> import wakeline
>>> from wakeline.sources.simulator import Simulation
>>> eeg = Simulation(channels=1, story=[("maintenance", 20)]).read()
>>> found = wakeline.measure(eeg, 250).measures
>>> 10 < found["aeeg_low"] < found["aeeg_high"] < 100
True
"""

import numpy as np

from wakeline.dsp.filters import SosFilter, band_pass
from wakeline.dsp.jit import kernel
from wakeline.dsp.loops import extremes
from wakeline.eeg import ENGINE_RATE_HZ, Floats, Mask
from wakeline.measures.clinical.window import ClinicalWindow, Readings
from wakeline.measures.description import Description

_SPAN_S = 15
_NEEDED_S = 8
_HALF = ENGINE_RATE_HZ // 2


class Aeeg:
    """The 10th and 90th percentiles of the 2–15 Hz peak-to-peak amplitude of half seconds."""

    descriptions = tuple(
        Description(
            f"aeeg_{end}",
            f"aEEG {word} margin",
            "clinical",
            f"The {word} margin of the 2–15 Hz peak-to-peak amplitude over {_SPAN_S} s.",
            "µV",
        )
        for end, word in (("low", "lower"), ("high", "upper"))
    )

    def __init__(self, channels: int) -> None:
        self._filter = SosFilter(band_pass(2, 15, ENGINE_RATE_HZ), channels)
        self._sizes, self._before = np.full((_SPAN_S, 2), np.inf), 0
        """A ring of the half seconds' amplitudes, which are infinite where none was clean."""

    def update(self, window: ClinicalWindow) -> Readings:
        filtered, clean = self._filter.process(window.seconds.wide), window.clean
        margins, known = np.zeros((2, len(clean.any))), np.empty_like(clean.any)
        memory = self._before, self._sizes, np.empty(self._sizes.size)
        _find_margins(filtered, np.ascontiguousarray(clean.mask), *memory, margins, known)
        self._before += len(known)
        keys = zip(("aeeg_low", "aeeg_high"), margins, strict=True)
        return {key: window.readings(margin, 1, known) for key, margin in keys}


@kernel
def _find_margins(
    filtered: Floats,
    clean: Mask,
    before: int,
    sizes: Floats,
    ordered: Floats,
    margins: Floats,
    known: Mask,
) -> None:
    for s in range(len(known)):
        for half in range(2):
            total, channels = 0.0, 0
            for c in range(len(clean)):
                if clean[c, s]:
                    low, high = extremes(filtered[c, s, half * _HALF : (half + 1) * _HALF])
                    total, channels = total + (high - low), channels + 1
            sizes[(before + s) % _SPAN_S, half] = total / channels if channels else np.inf
        count = 0
        for i in range(len(ordered)):
            size, place = sizes[i // 2, i % 2], count
            if size < np.inf:
                while place and ordered[place - 1] > size:
                    ordered[place], place = ordered[place - 1], place - 1
                ordered[place], count = size, count + 1
        known[s] = count >= 2 * _NEEDED_S
        if known[s]:
            margins[0, s], margins[1, s] = ordered[count // 10], ordered[count - 1 - count // 10]
