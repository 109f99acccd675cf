"""Training examples: the engine's own features, from a recording and from disturbed copies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from wakeline.dsp.seconds import SecondCutter
from wakeline.eeg import Floats
from wakeline.evaluation.disturb import Track, disturbed
from wakeline.state import features
from wakeline.state.front_end import FrontEnd

COPIES = 8
_MEDLEY_S = 1500
_MEDLEY_COPIES = 16
_SETTLE_S = 5
"""After a splice, this long is not asked about: the model learns to follow within it."""
_KEEP_ASLEEP = 0.12
_KEEP_OTHER = 0.5
"""Neighbouring seconds say much the same, and most of an operation is steady anaesthesia."""


class Examples(NamedTuple):
    """Rows of features with their targets (NaN: unknown)."""

    rows: Floats
    awake: Floats
    index: Floats

    @classmethod
    def join(cls, parts: Sequence["Examples"]) -> "Examples":
        empty = cls(np.empty((0, features.COUNT), np.float32), np.empty(0), np.empty(0))
        return cls(*(np.concatenate(column) for column in zip(empty, *parts, strict=True)))


def examples(tracks: Sequence[Track], random: Generator) -> Examples:
    """From the channels of one recording."""
    copies = max(COPIES // len(tracks), 3)
    parts = [_extract([*tracks, *(disturbed(t, random) for t in [*tracks] * copies)], random)]
    awake = tracks[0].awake
    if (awake > 0.9).sum() >= 30 and (awake < 0.1).sum() >= 30:
        chosen = [tracks[i % len(tracks)] for i in range(_MEDLEY_COPIES)]
        parts.append(_extract([_medley(track, random) for track in chosen], random))
    return Examples.join(parts)


def _medley(track: Track, random: Generator) -> Track:
    """Awake and anaesthetised stretches in turn, so that the model answers a change quickly."""
    rate = track.rate_hz
    pools = [np.flatnonzero(track.awake > 0.9), np.flatnonzero(track.awake < 0.1)]
    pieces, awake, index, seconds = [], [], [], 0
    while seconds < _MEDLEY_S:
        pools.reverse()
        length = min(int(random.integers(40, 120)), len(track.awake) - 1)
        first = int(
            np.clip(random.choice(pools[0]) - length // 2, 0, len(track.awake) - 1 - length)
        )
        samples = round((seconds + length) * rate) - round(seconds * rate)
        pieces.append(track.microvolts[round(first * rate) :][:samples])
        unknown = np.where(np.arange(length) < _SETTLE_S, np.nan, 0)
        awake.append(track.awake[first : first + length] + unknown)
        index.append(track.index[first : first + length] + unknown)
        seconds += length
    joined = np.concatenate(pieces)[: round(_MEDLEY_S * rate)]
    targets = (np.concatenate(column)[:_MEDLEY_S] for column in (awake, index))
    return disturbed(Track(joined, rate, *targets), random)


def _extract(tracks: Sequence[Track], random: Generator) -> Examples:
    """Run tracks of one length through the front end together, as if they were channels."""
    rate = tracks[0].rate_hz
    awake = np.array([track.awake for track in tracks])
    index = np.array([track.index for track in tracks])
    wanted = random.random(awake.shape) < np.where(awake < 0.01, _KEEP_ASLEEP, _KEEP_OTHER)
    wanted &= np.isfinite(awake)
    front_end = FrontEnd(rate, np.ones(len(tracks), np.bool_))
    data = np.array([track.microvolts for track in tracks], np.float32)
    parts = []
    for t, samples in SecondCutter(rate, len(tracks)).push(data):
        if samples is None or t > awake.shape[1]:
            break
        usable = front_end.process(t, samples).usable
        chosen = np.flatnonzero(usable & front_end.history.ready & wanted[:, t - 1])
        rows = front_end.history.features(t, chosen, front_end.bandwidth.hertz)
        parts.append(Examples(rows, awake[chosen, t - 1], index[chosen, t - 1]))
    return Examples.join(parts)
