"""What the classifier sees: order statistics of each channel's recent usable seconds.

Artefact adds power and never removes it, and it comes and goes. So a low quantile shows the brain
through blinks and bursts of cautery, and the distance to a high quantile shows how unsteady the
signal is. Levels are relative to the channel's own, which enters once, as a feature of its own.
Each column is also set against its own trend over a minute or two, since a change in one patient
says more than a level does among many.

A model file names the version of these features: to change them, add a version.
"""

import math

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import Second
from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask

WIDE_HZ = 42
"""A channel that carries less than this is judged on the NARROW features alone."""

# Each band runs from one edge up to the next, in Hz. The last two lie above 25 Hz.
_EDGES = np.array([0, 1, 3, 5, 7, 9, 11, 13, 15, 18, 22, 26, 34, 44])
_BANDS = len(_EDGES) - 1
_LEVEL_BANDS = (3, 11)
(_PEAKED, _LOPSIDED, _STEEP, _SPIKY, _ALPHA_PEAK, _BETA_RATIO, _GAMMA_RATIO, _COLUMNS) = range(
    _BANDS, _BANDS + 8
)

# Each row: how many of the latest usable seconds, and the quantile taken over them.
_STATISTICS = np.array(
    [[4, 0.5], [10, 0.2], [10, 0.5], [10, 0.85], [30, 0.15], [30, 0.5], [30, 0.85]]
)
_DEPTH = 30
_OLDEST_S = 60
_MIDDLE = 2
"""The row of _STATISTICS that is set against the channel's slow trend."""
_TREND_S = 90
_TREND_STEP = 0.6
"""The most that one second's distance from the trend counts for."""

_CHANGES = len(_STATISTICS) * _COLUMNS
COUNT = _CHANGES + _COLUMNS + 2
"""Each statistic of each column; each column's change; the level; and being off the forehead."""
NARROW: Mask = np.append(
    np.tile(
        ~np.isin(np.arange(_COLUMNS), (_BANDS - 2, _BANDS - 1, _GAMMA_RATIO)), len(_STATISTICS) + 1
    ),
    [True, True],
)

WARM_UP_S = 8
_RECENT_S = 15
_RECENT_NEEDED = 4


class FeatureHistory:
    """The last usable seconds of every channel, in an unbroken run."""

    def __init__(self, frontal: Mask) -> None:
        self._frontal = frontal
        self._values = np.zeros((len(frontal), _DEPTH, _COLUMNS))
        self._times = np.full((len(frontal), _DEPTH), -np.inf)
        self._trend = np.zeros((len(frontal), _COLUMNS + 1))
        """The last column counts its seconds."""
        self.ready: Mask = np.zeros(len(frontal), np.bool_)
        """Which channels have had enough usable seconds, recently enough."""

    def add(self, t: int, second: Second, usable: Mask) -> None:
        """Take the second that ends at `t`."""
        _add(t, second.density, second.band, usable, self._values, self._times, self.ready)
        _follow(usable, self._values, self._trend)

    def features(self, t: int, channels: NDArray[np.intp]) -> Floats:
        """One row of COUNT features for each of the given ready channels."""
        return _features(t, channels, self._frontal, self._values, self._times, self._trend)


@kernel
def _describe_spectrum(density: Floats, out: Floats) -> None:
    """In bels. Means are of logs, which one interfering line hardly moves."""
    bels = np.log10(density[: _EDGES[-1]] + 1e-6)
    for band in range(_BANDS):
        out[band] = bels[_EDGES[band] : _EDGES[band + 1]].mean()
    out[_ALPHA_PEAK] = bels[8:13].max() - (bels[5:7].mean() + bels[14:17].mean()) / 2
    out[_BETA_RATIO] = bels[19:26].mean() - bels[5:16].mean()
    out[_GAMMA_RATIO] = bels[30:44].mean() - bels[11:21].mean()


@kernel
def _describe_shape(band: Floats, out: Floats) -> None:
    """Moments of the wave at 50 Hz, of its slope and of its bend.

    Blinks, glances and muscle are abrupt and one-sided. The slow waves of anaesthesia are not.
    """
    steps = len(band) // 5
    wave = np.empty(steps)
    for i in range(steps):
        wave[i] = band[5 * i : 5 * i + 5].mean()
    wave -= wave.mean()
    m2 = m3 = m4 = s2 = s4 = b2 = b4 = 1e-9
    for i in range(2, steps):
        x, slope = wave[i], wave[i] - wave[i - 2]
        bend = wave[i] - 2 * wave[i - 1] + wave[i - 2]
        m2, m3, m4 = m2 + x**2, m3 + x**3, m4 + x**4
        s2, s4, b2, b4 = s2 + slope**2, s4 + slope**4, b2 + bend**2, b4 + bend**4
    out[_PEAKED] = math.log(steps * m4 / m2**2)
    out[_LOPSIDED] = min(abs(m3) * math.sqrt(steps) / m2**1.5, 3.0)
    out[_STEEP] = math.log(steps * s4 / s2**2)
    out[_SPIKY] = math.log(steps * b4 / b2**2)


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
            _describe_spectrum(density[c], values[c, 0])
            _describe_shape(band[c], values[c, 0])
        ready[c] = (
            times[c, WARM_UP_S - 1] > t - _OLDEST_S and times[c, _RECENT_NEEDED - 1] > t - _RECENT_S
        )


@kernel
def _follow(usable: Mask, values: Floats, trend: Floats) -> None:
    for c in range(len(usable)):
        if usable[c]:
            seconds = trend[c, _COLUMNS] = min(trend[c, _COLUMNS] + 1, _TREND_S)
            most = _TREND_STEP if seconds > WARM_UP_S else np.inf
            for column in range(_COLUMNS):
                step = min(max(values[c, 0, column] - trend[c, column], -most), most)
                trend[c, column] += step / seconds


@kernel
def _features(
    t: int, channels: NDArray[np.intp], frontal: Mask, values: Floats, times: Floats, trend: Floats
) -> Floats:
    out = np.zeros((len(channels), COUNT), np.float32)
    ordered = np.empty(_DEPTH)
    for row in range(len(channels)):
        c = channels[row]
        held = 0
        while held < _DEPTH and times[c, held] > t - _OLDEST_S:
            held += 1
        level = values[c, : min(held, 10), _LEVEL_BANDS[0] : _LEVEL_BANDS[1]].mean()
        for column in range(_COLUMNS):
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
                if s == _MIDDLE:
                    out[row, _CHANGES + column] = value - trend[c, column]
        out[row, COUNT - 2] = level
        out[row, COUNT - 1] = not frontal[c]
    return out
