"""Decides which leads and which seconds of a window are fit to measure, and removes the rest."""

from functools import cache
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp import filters
from wakeline.dsp.stretches import Stretches
from wakeline.dsp.window import Signals
from wakeline.eeg import ENGINE_RATE_HZ, Mask
from wakeline.measures.research.contract import RINGING_S, Snapshot

UNRELIABLE_SHARE = 0.2
"""A window that has lost more of its seconds than this is flagged as unreliable."""

NO_SIGNAL = "no usable signal"
ARTEFACT = "artefact"
NOISY = "far larger than the other leads"

_FLAT_UV = 0.01
_EDGE_RATIO = 3.0
"""Beside an artefact, a second this many times its lead's usual size is part of the artefact."""
_EDGE_ROUNDS = 3
_NOISY_RATIO = 5.0
_FEWEST_TO_COMPARE = 4
_STRAY_RATIO, _STRAY_CORRELATION, _FEWEST_NEIGHBOURS = 2.0, 0.4, 8
"""A lead of twice the usual size that follows no other lead of a cap is off the scalp."""


class Screened(NamedTuple):
    """What is left of a snapshot."""

    data: Signals
    """Every channel, with zeros in the bad seconds."""
    stretches: Stretches
    left_out: dict[int, str]
    """By the channel's index, why it is not to be used."""

    @property
    def is_unreliable(self) -> bool:
        """Artefact took over a fifth of the seconds, or of the live leads and more than one."""
        reasons = list(self.left_out.values())
        dead = reasons.count(NO_SIGNAL)
        leads, seconds = len(reasons) - dead, self.stretches.clean
        return bool(
            leads > max(1, UNRELIABLE_SHARE * (len(self.data) - dead))
            or (~seconds).sum() / len(seconds) > UNRELIABLE_SHARE
        )


def screen(snapshot: Snapshot) -> Screened:
    """Leave out whole leads or whole seconds, so that no artefact remains in the rest."""
    data = snapshot.data
    sizes = _sizes(data)
    spoilt = np.zeros(sizes.shape, np.bool_) if snapshot.spoilt is None else snapshot.spoilt.copy()
    lost = np.zeros(sizes.shape[1], np.bool_) if snapshot.lost is None else snapshot.lost
    usual = _medians(sizes, ~(spoilt | lost))
    alive = snapshot.usable & (np.isfinite(sizes) | spoilt | lost).all(axis=1)
    alive &= np.where(lost, 0, sizes).max(axis=1) > _FLAT_UV
    noisy = _noisy(data, usual, alive & (usual > _FLAT_UV), spoilt | lost)

    for _ in range(1 + _EDGE_ROUNDS):
        kept = _leads_to_keep(spoilt, lost, alive & ~noisy)
        artefact = spoilt[kept].any(axis=0)
        stretches = Stretches(~(artefact | lost))
        rings = snapshot.ringing is not None and bool(snapshot.ringing[kept].any())
        data = snapshot.data
        if rings or not stretches.is_whole:
            data = _without_ringing(data, stretches, from_the_start=rings)
        if not artefact.any():
            break
        beside = (np.convolve(artefact, [1, 0, 1], "same") > 0) & stretches.clean
        edges = kept[:, None] & beside & (_sizes(data) > _EDGE_RATIO * usual[:, None])
        if not edges.any():
            break
        spoilt |= edges
    left_out = {
        at: NO_SIGNAL if not alive[at] else NOISY if noisy[at] else ARTEFACT
        for at in np.flatnonzero(~kept).tolist()
    }
    return Screened(data, stretches, left_out)


def _noisy(data: Signals, usual: Signals, known: Mask, bad: Mask) -> Mask:
    """The leads that are too large to be EEG beside the others, even in their better seconds."""
    if known.sum() < _FEWEST_TO_COMPARE:
        return np.zeros_like(known)
    ratio = np.where(known, usual / median(usual[known].tolist()), 0)
    noisy = ratio > _NOISY_RATIO
    suspects = np.flatnonzero((ratio > _STRAY_RATIO) & ~noisy)
    if len(suspects) and known.sum() >= _FEWEST_NEIGHBOURS:
        sound = np.where(np.repeat(bad, ENGINE_RATE_HZ, axis=1), 0, data)
        sound /= np.linalg.norm(sound, axis=1, keepdims=True)
        alike = np.abs(sound[suspects] @ sound.T)
        alike[np.arange(len(suspects)), suspects] = 0
        noisy[suspects] = alike[:, known].max(axis=1) < _STRAY_CORRELATION
    return noisy


def _sizes(data: Signals) -> Signals:
    """The peak-to-peak size of each channel in each second."""
    return np.ptp(data.reshape(len(data), -1, ENGINE_RATE_HZ), axis=2)


def _medians(values: Signals, counted: Mask) -> Signals:
    """Of each row, over the counted places; NaN if there are none."""
    ordered = np.sort(np.where(counted, values, np.nan), axis=1)
    return ordered[np.arange(len(values)), np.maximum(counted.sum(axis=1) - 1, 0) // 2]


def _leads_to_keep(spoilt: Mask, lost: Mask, candidates: Mask) -> Mask:
    """All the candidates, if their bad seconds are few. Else those that leave the most signal.

    Dropping a few seconds changes no measure's meaning, whereas dropping a lead does.
    """
    in_any = np.count_nonzero(spoilt[candidates].any(axis=0) | lost)
    if in_any / len(lost) <= UNRELIABLE_SHARE or not candidates.any():
        return candidates
    best_first = np.flatnonzero(candidates)[np.argsort(spoilt[candidates].sum(1), kind="stable")]
    bad = np.logical_or.accumulate(spoilt[best_first] | lost, axis=0)
    lead_seconds = np.arange(1, len(bad) + 1) * (~bad).sum(axis=1)
    count = len(bad) - int(lead_seconds[::-1].argmax())
    return np.isin(np.arange(len(candidates)), best_first[:count])


def _without_ringing(data: Signals, stretches: Stretches, *, from_the_start: bool) -> Signals:
    """Zero the bad seconds, and take out what they left behind in the 0.5 Hz high-pass filter.

    Whatever the artefact was, the filter then rings as a sum of four known damped waves. Their best
    fit is subtracted from the start of the next stretch.
    """
    cleaned = np.zeros_like(data)
    for span in stretches.spans():
        cleaned[:, span] = data[:, span]
        if span.start or from_the_start:
            start = cleaned[:, span][:, : RINGING_S * ENGINE_RATE_HZ]
            waves = _ringing_waves(start.shape[1])
            start -= start @ waves @ waves.T
    return cleaned


@cache
def _ringing_waves(samples: int) -> NDArray[np.float32]:
    """An orthonormal basis, shaped (samples, 4), of what the filter can give with no input."""
    poles = np.array([np.roots(row[3:])[0] for row in filters.high_pass(0.5, ENGINE_RATE_HZ)])
    waves = poles ** np.arange(samples)[:, None]
    return np.linalg.qr(np.hstack([waves.real, waves.imag]))[0].astype(np.float32)
