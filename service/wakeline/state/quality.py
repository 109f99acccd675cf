"""The quality of each channel in each second."""

import math
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import Second
from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask
from wakeline.messages import Quality

Codes = NDArray[np.int8]

NAMES: tuple[Quality, ...] = get_args(Quality)
GOOD, BLINK, MAINS, MOVEMENT, CAUTERY, CLIPPING, FLAT, MISSING = range(8)
"""Indices into NAMES. Up to MAINS a second is usable; from FLAT the lead is dead."""

REASONS = {
    MOVEMENT: "movement artefact",
    CAUTERY: "electrocautery or very strong muscle activity",
    CLIPPING: "the amplifier is clipping",
    FLAT: "flat signal: a lead is off, or the sensor is being checked",
    MISSING: "the source sends no values for these channels",
}

FLAT_UV = 0.25
"""RMS over half a second. A suppressed brain, through a real electrode, stays above this."""
QUIET_UV = 2.5
STRONG_HUM_UV = 20.0
OPEN_LEAD_HUM_UV = 100.0
MOVEMENT_UV = 700.0
CLIPPED_SHARE = 0.3
_FLAT_MEMORY_S = 5

# Cautery is broadband. Each row: a band in Hz, the density in dB re 1 µV²/Hz that no EEG reaches,
# and a lower density that counts if it is also this many dB over the channel's recent level. The
# second row serves sources that are low-passed below the first.
_CAUTERY = np.array([[31, 44, 14, 6, 17], [19, 25, 18, 10, 14]])
_RECENT_WEIGHT = 0.1
_CREEP_DB = 0.05
"""How fast the recent level rises during cautery, so that a lasting change is accepted at last."""


class QualityJudge:
    """Judges an unbroken run of seconds."""

    def __init__(self, channels: int, frontal: Mask) -> None:
        self._frontal = frontal
        self._recent_db = np.full((channels, len(_CAUTERY)), np.nan)
        self._since_flat = np.full(channels, _FLAT_MEMORY_S + 1)
        self._previous = np.zeros(channels, np.int8)

    def judge(self, second: Second, hum_uv: Floats) -> Codes:
        """One code for each channel."""
        self._previous = _judge(
            *(second.raw, second.missing, second.wide, second.level, second.density, hum_uv),
            *(self._frontal, self._previous, self._recent_db, self._since_flat),
        )
        return self._previous


@kernel
def _rms(x: Floats) -> float:
    total = 0.0
    for value in x:
        total += value * value
    return math.sqrt(total / len(x))


@kernel
def _stuck_shares(raw: Floats) -> tuple[float, float]:
    """The longest run of one value, and the time spent held at an extreme, as shares."""
    low, high = raw.min(), raw.max()
    run, longest, clipped = 1, 1, 0
    for i in range(1, len(raw)):
        run = run + 1 if raw[i] == raw[i - 1] else 1
        longest = max(longest, run)
        if run >= 3 and (raw[i] == low or raw[i] == high):
            clipped += 3 if run == 3 else 1
    return longest / len(raw), clipped / len(raw) if high - low > 50 else 0.0


@kernel
def _is_cautery(density: Floats, recent_db: Floats) -> bool:
    found = False
    now_db = np.empty(len(_CAUTERY))
    for row in range(len(_CAUTERY)):
        low, high, certain_db, likely_db, jump_db = _CAUTERY[row]
        now_db[row] = 10 * math.log10(density[low : high + 1].mean() + 1e-9)
        jumped = now_db[row] >= likely_db and now_db[row] >= recent_db[row] + jump_db
        found = found or jumped or now_db[row] >= certain_db
    for row in range(len(_CAUTERY)):
        if found:
            recent_db[row] += _CREEP_DB
        elif math.isnan(recent_db[row]):
            recent_db[row] = now_db[row]
        else:
            recent_db[row] += _RECENT_WEIGHT * (now_db[row] - recent_db[row])
    return found


@kernel
def _is_blink(wide: Floats) -> bool:
    """One smooth deflection, large, and far beyond the rest of the second."""
    smooth = np.empty(len(wide) // 10)
    for i in range(len(smooth)):
        smooth[i] = wide[10 * i : 10 * i + 10].mean()
    middle = smooth.mean()
    peak = third = second = 0.0
    for value in smooth:
        peak = max(peak, abs(value - middle))
        second += (value - middle) ** 2 / len(smooth)
        third += (value - middle) ** 3 / len(smooth)
    return peak > 50 and abs(third) > second**1.5


@kernel
def _judge(
    raw: Floats,
    missing: Mask,
    wide: Floats,
    level: Floats,
    density: Floats,
    hum_uv: Floats,
    frontal: Mask,
    previous: Codes,
    recent_db: Floats,
    since_flat: NDArray[np.int64],
) -> Codes:
    codes = np.zeros(len(raw), np.int8)
    half = level.shape[1] // 2
    for c in range(len(raw)):
        stuck, clipped = _stuck_shares(raw[c])
        quietest = min(_rms(level[c, :half]), _rms(level[c, half:]))
        quiet = quietest < QUIET_UV
        # An open input picks up hum and nothing else.
        dead = quietest < FLAT_UV or (quiet and hum_uv[c] > OPEN_LEAD_HUM_UV)
        dead = dead or stuck > 0.9 or (stuck > 0.5 and clipped < 0.5)
        since_flat[c] = 0 if dead else since_flat[c] + 1
        if missing[c]:
            codes[c] = MISSING
        elif dead or (quiet and since_flat[c] <= _FLAT_MEMORY_S):
            codes[c] = FLAT  # a sensor check flickers, which must not pass for suppression
        elif clipped > CLIPPED_SHARE:
            codes[c] = CLIPPING
        elif previous[c] >= FLAT or wide[c].max() - wide[c].min() > MOVEMENT_UV:
            codes[c] = MOVEMENT  # a lead comes back with a step
        elif _is_cautery(density[c], recent_db[c]):
            codes[c] = CAUTERY
        elif frontal[c] and _is_blink(wide[c]):
            codes[c] = BLINK
        elif hum_uv[c] > STRONG_HUM_UV:
            codes[c] = MAINS
    return codes
