"""Finds a signal that stands still, or rests on the amplifier's rails."""

import math

import numpy as np

from wakeline.dsp.conditioner import MAINS_HZ
from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask

CLIPPED_SHARE = 0.3
_CLIPPED_SPAN_UV = 50.0
"""A smaller signal rests at its extremes only because the converter is coarse."""
_SMOOTH_HZ = 125.0
_RIPPLE_UV = 0.25
"""Between smoothed samples on a rail."""
_OVERSHOOT = 0.03
_OFF_CENTRE_UV = 15.0
"""A level stretch nearer than this to the channel's usual value is suppression, and no rail."""
_CENTRE_WEIGHT = 0.1


class RailFinder:
    """Follows an unbroken run of seconds."""

    def __init__(self, rate_hz: float, channels: int) -> None:
        self._stride = round(rate_hz / _SMOOTH_HZ) if rate_hz > 0.96 * _SMOOTH_HZ else 0
        self._taps = _taps(rate_hz / self._stride) if self._stride else None
        self._centre = np.full(channels, np.nan)

    def find(self, raw: Floats) -> tuple[Mask, Mask]:
        """Which channels stood still in this second, and which were clipped."""
        stuck, clipped = _held(raw)
        if self._taps is not None:
            clipped |= _rippled(raw, self._stride, self._taps, self._centre)
        return stuck, clipped


def _taps(rate_hz: float) -> Floats:
    """A smoother that cancels both mains frequencies, and is too short to ring."""
    notches = [[1.0, -2 * math.cos(2 * math.pi * hertz / rate_hz), 1.0] for hertz in MAINS_HZ]
    taps = np.convolve(notches[0], notches[1])
    return taps / taps.sum()


@kernel
def _held(raw: Floats) -> tuple[Mask, Mask]:
    stuck, clipped = np.empty(len(raw), np.bool_), np.empty(len(raw), np.bool_)
    for c, x in enumerate(raw):
        low, high = x.min(), x.max()
        run, longest, extreme = 1, 1, 0
        for i in range(1, len(x)):
            run = run + 1 if x[i] == x[i - 1] else 1
            longest = max(longest, run)
            if run >= 3 and high - low > _CLIPPED_SPAN_UV and (x[i] == low or x[i] == high):
                extreme += 3 if run == 3 else 1
        stuck[c] = longest > (0.9 if extreme >= len(x) / 2 else 0.5) * len(x)
        clipped[c] = extreme > CLIPPED_SHARE * len(x)
    return stuck, clipped


@kernel
def _rippled(raw: Floats, stride: int, taps: Floats, centre: Floats) -> Mask:
    """Clipping whose plateaus are no longer level, because hum or a resampler came after it."""
    clipped = np.zeros(len(raw), np.bool_)
    smooth = np.empty(raw.shape[1] // stride - len(taps) + 1)
    for c, x in enumerate(raw):
        for i in range(len(smooth)):
            smooth[i] = 0.0
            for tap in range(len(taps)):
                smooth[i] += taps[tap] * x[(i + tap) * stride]
        low, high, mean = smooth.min(), smooth.max(), smooth.mean()
        usual = mean if math.isnan(centre[c]) else centre[c]
        centre[c] = usual + _CENTRE_WEIGHT * (mean - usual)
        if high - low <= _CLIPPED_SPAN_UV:
            continue
        margin, run, extreme = _OVERSHOOT * (high - low), 0, 0
        for i in range(1, len(smooth)):
            at_rail = not low + margin < smooth[i] < high - margin
            at_rail = at_rail and abs(smooth[i] - usual) > _OFF_CENTRE_UV
            run = run + 1 if at_rail and abs(smooth[i] - smooth[i - 1]) < _RIPPLE_UV else 0
            if run >= 2:  # smoothing has shortened each plateau
                extreme += len(taps) + 3 if run == 2 else 1
        clipped[c] = extreme > CLIPPED_SHARE * raw.shape[1] / stride
    return clipped
