"""Tracks and cancels steady tones: folded mains harmonics, warming blankets, pumps and shavers.

A tone is a narrow line in the spectrum of the last four seconds whose amplitude hardly changes
from one second to the next. A rhythm of the brain waxes and wanes, however narrow it is. Each
second is fitted on its own, so a tone may drift, and a gap need not keep its phase.
"""

import math
from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import Seconds
from wakeline.dsp.jit import inner, kernel
from wakeline.dsp.loops import mean, mean_log
from wakeline.dsp.past import Past
from wakeline.eeg import ENGINE_RATE_HZ, Floats, Mask

BRAIN_RHYTHMS_HZ = 16.0
"""Under this, the brain makes narrow rhythms of its own, so a tone must prove itself for longer."""
_WINDOW_S = 4
_SAMPLES = _WINDOW_S * ENGINE_RATE_HZ
_TAPER = (4 * np.hanning(_SAMPLES)).astype(np.float32)
"""Scaled so that a bin gives a sine's amplitude."""
_LOWEST_HZ, _HIGHEST_HZ = 3.75, 72.0
"""The spike-and-wave of a seizure, at 3 Hz, can be as steady as a machine."""
_NOTCHED_FROM_HZ = 46
"""From here on, a mains notch may have emptied one side of a line."""
_NEAR, _FAR = 3, 10
"""A line is held against the bins that lie this far to each side, in quarters of a hertz."""
_PROMINENCE = 14.0
_PROOF = 5.0
"""The sum, over the seconds in a row in which a line stood out, of ln(2 × its excess)."""
_SMALLEST_UV = 0.7
_MOST_LINES = 6
_SAME_HZ = 0.8
_FAST, _SLOW = (3, 0.3), (8, 0.11)
"""For how many seconds the amplitude must be steady, and its greatest relative spread."""
_SLOW_DRIFT_HZ = 0.05
_BARE_UV = 0.8
"""A slow sine with less than this beneath it is taken for a calibration signal, and left in."""
_LINGER_S = 6
_PHASES = 2 * np.pi * np.arange(ENGINE_RATE_HZ) / ENGINE_RATE_HZ
_PARABOLA = (_PHASES / np.pi - 1) ** np.arange(3)[:, None, None]


@dataclass
class Tone:
    """A line in one channel."""

    hertz: float
    background_uv: float
    """The amplitude that the EEG alone would give a sine of this frequency in one second."""
    amplitude_uv: float = 0.0
    proof: float = 0.0
    confirmed: bool = False
    absent_s: int = 0
    seen_at_hz: deque[float] = field(default_factory=lambda: deque(maxlen=_SLOW[0] - _WINDOW_S))

    @property
    def proof_s(self) -> int:
        """About how long it has been in the signal when it is confirmed."""
        return (_SLOW if self.hertz < BRAIN_RHYTHMS_HZ else _FAST)[0] + 1


class Cancelled(NamedTuple):
    """A tone that is being cancelled in one second."""

    channel: int
    hertz: float
    amplitude_uv: float


class ToneCanceller:
    """Follows the seconds of every channel."""

    def __init__(self, channels: int) -> None:
        self._past, self._held_s = Past(channels, _SLOW[0] - 1, ENGINE_RATE_HZ), 0
        self._tracked: dict[int, list[Tone]] = {}

    def process(
        self, seconds: Seconds, humming: Mask, spoilt_s: NDArray[np.int64]
    ) -> tuple[Floats, dict[int, list[Cancelled]]]:
        """The `wide` signal without its tones, and those tones by the second.

        `humming` marks mains hum, whose harmonics may fold to any frequency. Where a tone is first
        confirmed, `spoilt_s` gets the seconds that it has spoilt.
        """
        wide, count = seconds.wide, seconds.wide.shape[1]
        if seconds.missing.all():
            return wide, {0: lines} if (lines := self._confirmed()) else {}
        past, before = self._past.joined(wide), self._held_s
        self._held_s += count
        seen, cancelled = _lines_by_second(self._past.latest(count, _WINDOW_S)), {}
        for s in range(max(_WINDOW_S - 1 - before, 0), count):
            for channel, *line in seen.get(s, ()):
                self._see(int(channel), *line)
            if not self._tracked:
                continue
            for channel, tone in self._still_there():
                tone.absent_s += 1
                if not tone.confirmed and tone.proof >= _PROOF:
                    held = past[channel, max(s, _SLOW[0] - 1 - before) : s + _SLOW[0]]
                    if _is_steady(tone, held, humming[channel, s]):
                        tone.confirmed, spoilt_s[channel, s] = True, tone.proof_s
                if tone.confirmed:
                    wide = wide.copy() if wide is seconds.wide else wide
                    wide[channel, s] -= _fitted(wide[channel, s], tone)
            if lines := self._confirmed():
                cancelled[s] = lines
        return wide, cancelled

    def _confirmed(self) -> list[Cancelled]:
        tracked = self._tracked.items()
        return [
            Cancelled(c, t.hertz, t.amplitude_uv) for c, ts in tracked for t in ts if t.confirmed
        ]

    def _still_there(self) -> list[tuple[int, Tone]]:
        for channel, tones in list(self._tracked.items()):
            tones[:] = [t for t in tones if t.absent_s < (_LINGER_S if t.confirmed else 1)]
            if not tones:
                del self._tracked[channel]
        return [(channel, tone) for channel, tones in self._tracked.items() for tone in tones]

    def _see(self, channel: int, hertz: float, background_uv: float, excess: float) -> None:
        tones = self._tracked.setdefault(channel, [])
        tone = next((tone for tone in tones if abs(tone.hertz - hertz) < _SAME_HZ), None)
        if tone is None:
            tones.append(tone := Tone(hertz, background_uv))
        tone.hertz, tone.absent_s = hertz, 0
        tone.proof += math.log(2 * excess)
        # A burst of artefact must not pass for the background, or the tone would be left in.
        tone.background_uv = min(background_uv, 1.3 * tone.background_uv)
        tone.seen_at_hz.append(hertz)


def _is_steady(tone: Tone, past: Floats, humming: bool) -> bool:
    """`past` holds the channel's last seconds, one to a row."""
    slow, seen = tone.hertz < BRAIN_RHYTHMS_HZ, tone.seen_at_hz
    seconds, spread = _SLOW if slow else _FAST
    if len(past) < seconds:
        return False
    if slow and (len(seen) != seen.maxlen or max(seen) - min(seen) > _SLOW_DRIFT_HZ):
        return False
    if slow and tone.background_uv < _BARE_UV and not humming:
        return False
    probe = np.exp(1j * tone.hertz * _PHASES) * np.sin(_PHASES / 2) * (np.pi / ENGINE_RATE_HZ)
    amplitudes = np.abs(past[-seconds:] @ probe)
    tone.amplitude_uv = float(amplitudes.mean())
    return bool(amplitudes.std() < spread * tone.amplitude_uv)


def _lines_by_second(windows: Floats) -> dict[int, list[list[float]]]:
    """Each line that stands out: its channel, frequency, background and excess prominence."""
    spectra = np.fft.rfft(windows * _TAPER, norm="forward")  # with no norm, it would use doubles
    power = np.empty(int(_HIGHEST_HZ * _WINDOW_S) + _FAR + 1)
    lines = np.empty((len(spectra) * spectra.shape[1] * _MOST_LINES, 5))
    seen: dict[int, list[list[float]]] = {}
    for s, *line in lines[: _find_lines(spectra.view(np.float32), power, lines)].tolist():
        seen.setdefault(int(s), []).append(line)
    return seen


@inner
def _background(power: Floats, k: int) -> float:
    """What a bin is held against."""
    below, above = power[k - _FAR : k - _NEAR + 1], power[k + _NEAR : k + _FAR + 1]
    left, right = mean(below), mean(above)
    around = min(left, right)  # another tone may lie to one side
    if power[k] < _PROMINENCE * around:
        return around
    if k > _NOTCHED_FROM_HZ * _WINDOW_S:
        return max(left, right)
    # Or the edge of a filter. This is the mean that noise with such a geometric mean would have.
    return max(around, 1.5 * math.exp(max(mean_log(below, 0.0), mean_log(above, 0.0))))


@kernel
def _find_lines(spectra: Floats, power: Floats, lines: Floats) -> int:
    """In `spectra`, real and imaginary parts alternate."""
    total = 0
    for channel in range(len(spectra)):
        for s in range(spectra.shape[1]):
            parts, full = spectra[channel, s], total + _MOST_LINES
            for k in range(len(power)):
                power[k] = parts[2 * k] * parts[2 * k] + parts[2 * k + 1] * parts[2 * k + 1] + 1e-12
            for k in range(int(_LOWEST_HZ * _WINDOW_S), len(power) - _FAR - 1):
                least = max(_SMALLEST_UV * _SMALLEST_UV, max(power[k - 1], power[k + 1]))
                if power[k] < least or total == full:
                    continue
                around = _background(power, k)
                excess = power[k] / (_PROMINENCE * around)
                if excess > 1:
                    left = math.log(power[k - 1] / power[k])
                    right = math.log(power[k + 1] / power[k])
                    line, total = lines[total], total + 1
                    line[0], line[1] = s, channel
                    line[2] = (k + (left - right) / (2 * (left + right) - 1e-12)) / _WINDOW_S
                    line[3], line[4] = math.sqrt(around * _WINDOW_S / 1.5), excess
    return total


def _fitted(x: Floats, tone: Tone) -> Floats:
    """The tone in this second, less as much as the EEG itself would have had at its frequency."""
    fitted, amplitude_uv = _fit(x, tone.hertz, tone.amplitude_uv, tone.background_uv)
    if abs(amplitude_uv / tone.amplitude_uv - 1) < 0.3 and amplitude_uv > 3 * tone.background_uv:
        tone.absent_s = min(tone.absent_s, 1)  # artefact may hide a line that is still there
    tone.amplitude_uv += 0.2 * (amplitude_uv - tone.amplitude_uv) if tone.absent_s <= 1 else 0
    return fitted


def _fit(x: Floats, hertz: float, usual_uv: float, background_uv: float) -> tuple[Floats, float]:
    """Least squares on the slope, which keeps the slow waves out of the fit.

    The sine's amplitude and phase may each follow a parabola through the second.
    """
    phases = hertz * _PHASES
    basis = (_PARABOLA * (np.cos(phases), np.sin(phases))).reshape(6, -1)
    slopes = basis[:, 1:] - basis[:, :-1]
    products = slopes @ slopes.T
    untangle = np.linalg.inv(np.linalg.cholesky(products / products[0, 0]))
    weights = untangle @ (slopes @ (x[1:] - x[:-1])) / products[0, 0]
    found = np.hypot(weights[::2], weights[1::2]) + 1e-9
    kept = np.minimum(np.maximum(found - (usual_uv, 0, 0), -background_uv), background_uv)
    return (weights * (1 - kept / found).repeat(2)) @ untangle @ basis, float(found[0])
