"""A short stretch of a stored case's EEG, for review."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import BaseModel

from wakeline.cases.case import Case
from wakeline.cases.codec import to_microvolts
from wakeline.cases.history import series
from wakeline.dsp import filters
from wakeline.dsp.conditioner import apparent_mains
from wakeline.errors import InputError

MAX_SECONDS = 60.0
MAX_VALUES = 1_000_000
_SETTLING_S = 8.0
_DISPLAY_RATE_HZ = 250


class Waveform(BaseModel):
    """Microvolts, by channel. Null is a lost sample or a gap."""

    start_s: float
    rate_hz: float
    channels: list[str]
    samples: list[list[float | None]]


def read_waveform(
    case: Case, start_s: float, end_s: float, channels: Sequence[str] = (), filtered: bool = True
) -> Waveform:
    """`filtered` gives 0.5 to 45 Hz without mains hum, at under 500 Hz, as the live screen does."""
    names, rate_hz = case.info.names, case.info.rate_hz
    if unknown := [name for name in channels if name not in names]:
        raise InputError(f"The case has no channel {unknown[0]!r}. It has {', '.join(names)}")
    if not 0 < end_s - start_s <= MAX_SECONDS:
        raise InputError(f"end_s must lie after start_s, by at most {MAX_SECONDS:.0f} s")
    rows = [names.index(name) for name in channels or names]
    first, end = (min(max(round(t * rate_hz), 0), case.samples) for t in (start_s, end_s))
    stride = max(math.floor(rate_hz / _DISPLAY_RATE_HZ), 1) if filtered else 1
    if len(rows) * (end - first) / stride > MAX_VALUES:
        raise InputError(f"That is over {MAX_VALUES:,} values. Ask for less time or fewer channels")

    notches = [filters.notch(at, rate_hz) for at in apparent_mains(rate_hz).values()]
    band = filters.band_pass(0.5, min(45, 0.45 * rate_hz), rate_hz)
    display = filters.SosFilter(np.vstack([*notches, band]), len(rows))
    piece = stride * _DISPLAY_RATE_HZ
    lead = piece * math.ceil(_SETTLING_S * rate_hz / piece) if filtered else 0
    blocks = [np.empty((len(rows), 0))]
    for at in range(first - lead, end, piece):
        block = to_microvolts(case.eeg(at, min(piece, end - at))[rows]).astype(np.float64)
        block = display.process(block) if filtered else block
        if at >= first:
            blocks.append(block[:, ::stride].copy())
    return Waveform(
        start_s=first / rate_hz,
        rate_hz=rate_hz / stride,
        channels=[names[row] for row in rows],
        samples=[series(row, 1 if filtered else 3) for row in np.hstack(blocks)],
    )
