"""What the classifier sees: order statistics of each channel's recent usable seconds.

Artefact adds power and never removes it, and it comes and goes. So a low quantile shows the brain
through blinks and bursts of cautery, and the distance to a high quantile shows how unsteady the
signal is. Levels are relative to the channel's own, which enters once, as a feature of its own.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import Second
from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask

VERSION = 1
"""A model file names the features that it was fitted on."""

BANDS_HZ = np.array(
    [[1, 2], [3, 4], [5, 7], [8, 9], [10, 12], [13, 15], [16, 19], [20, 25], [27, 34], [35, 44]]
)
_BANDS = len(BANDS_HZ)
_NARROW_BANDS = 8
WIDE_HZ = 40
"""A channel that carries less than this is judged without the bands above 25 Hz."""
_COLUMNS = _BANDS + 3

# Each row: how many of the latest usable seconds, and the quantile taken over them.
_STATISTICS = np.array(
    [[4, 0.5], [10, 0.2], [10, 0.5], [10, 0.85], [30, 0.15], [30, 0.5], [30, 0.85]]
)
_DEPTH = 30
_OLDEST_S = 60
COUNT = len(_STATISTICS) * _COLUMNS + 2

WARM_UP_S = 8
_RECENT_S = 15
_RECENT_NEEDED = 4


class FeatureHistory:
    """The last usable seconds of every channel, in an unbroken run."""

    def __init__(self, channels: int) -> None:
        self._values = np.zeros((channels, _DEPTH, _COLUMNS))
        self._times = np.full((channels, _DEPTH), -np.inf)
        self.ready: Mask = np.zeros(channels, np.bool_)
        """Which channels have had enough usable seconds, recently enough."""

    def add(self, t: int, second: Second, usable: Mask) -> None:
        """Take the second that ends at `t`."""
        _add(t, second.density, second.band, usable, self._values, self._times, self.ready)

    def features(self, t: int, channels: NDArray[np.intp], bandwidth_hz: Floats) -> Floats:
        """One row of COUNT features for each of the given ready channels."""
        return _features(t, channels, bandwidth_hz, self._values, self._times)


@kernel
def _describe(density: Floats, band: Floats, out: Floats) -> None:
    """Band levels in bels, then the peakedness and the lopsidedness of the wave and its slope."""
    for b in range(_BANDS):
        low, high = BANDS_HZ[b]
        total = 0.0
        for f in range(low, high + 1):  # a mean of logs, which one interfering line hardly moves
            total += math.log10(density[f] + 1e-6)
        out[b] = total / (high - low + 1)
    steps = len(band) // 5
    coarse = np.empty(steps)
    for i in range(steps):
        coarse[i] = band[5 * i : 5 * i + 5].mean()
    middle = coarse.mean()
    m2 = m3 = m4 = s2 = s4 = 1e-9
    for i in range(steps):
        x, slope = coarse[i] - middle, coarse[i] - coarse[max(i - 2, 0)]
        m2, m3, m4 = m2 + x**2, m3 + x**3, m4 + x**4
        s2, s4 = s2 + slope**2, s4 + slope**4
    out[_BANDS] = math.log(steps * m4 / m2**2)
    out[_BANDS + 1] = min(abs(m3) * math.sqrt(steps) / m2**1.5, 3.0)
    out[_BANDS + 2] = math.log(steps * s4 / s2**2)


@kernel
def _add(
    t: int, density: Floats, band: Floats, usable: Mask, values: Floats, times: Floats, ready: Mask
) -> None:
    for c in range(len(usable)):
        if usable[c]:
            for row in range(_DEPTH - 1, 0, -1):
                times[c, row] = times[c, row - 1]
                for column in range(_COLUMNS):
                    values[c, row, column] = values[c, row - 1, column]
            times[c, 0] = t
            _describe(density[c], band[c], values[c, 0])
        ready[c] = (
            times[c, WARM_UP_S - 1] > t - _OLDEST_S and times[c, _RECENT_NEEDED - 1] > t - _RECENT_S
        )


@kernel
def _features(
    t: int, channels: NDArray[np.intp], bandwidth_hz: Floats, values: Floats, times: Floats
) -> Floats:
    out = np.zeros((len(channels), COUNT), np.float32)
    ordered = np.empty(_DEPTH)
    for row in range(len(channels)):
        c = channels[row]
        held = 0
        while held < _DEPTH and times[c, held] > t - _OLDEST_S:
            held += 1
        level = values[c, : min(held, 10), 2:_NARROW_BANDS].mean()
        wide = bandwidth_hz[c] >= WIDE_HZ
        for column in range(_COLUMNS):
            if _NARROW_BANDS <= column < _BANDS and not wide:
                continue
            count = 0
            for s in range(len(_STATISTICS)):
                while count < min(_STATISTICS[s, 0], held):  # an insertion sort that grows
                    place = count
                    while place > 0 and ordered[place - 1] > values[c, count, column]:
                        ordered[place] = ordered[place - 1]
                        place -= 1
                    ordered[place] = values[c, count, column]
                    count += 1
                rank = _STATISTICS[s, 1] * (count - 1)
                below = int(rank)
                value = ordered[below] + (rank - below) * (ordered[below + 1] - ordered[below])
                out[row, s * _COLUMNS + column] = value - level if column < _BANDS else value
        out[row, COUNT - 2] = level
        out[row, COUNT - 1] = wide
    return out
