"""From a sender's raw time stamps to gaps and its true rate.

A sample's *delay* is its stamp less the time that the count of samples gives it. Bursts and jitter
only add to the delay for a while, so its floor stays level; the floor tilts when the rate is wrong,
and steps up for good when samples are lost.
"""

from collections import deque
from operator import sub
from statistics import median

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import Fault, Floats, Gap, Samples
from wakeline.sources.recording import MAX_GAP_S

Stamps = NDArray[np.float64]

SHORTEST_GAP_S = 0.2
RATE_TOLERANCE = 0.05

_FIRST_TOLERANCE_S = 0.3
_CATCH_UP_S = 0.5
"""A late burst has this long, by the stamps, to show that nothing was lost."""
_LONGEST_HOLD_S = 10.0
_CLOCK_RESET_S = 600.0
"""A longer leap, with no silence to match, is a clock being set."""
_FLOORS = 16
_FLOORS_FOR_RATE = 10
_RIGHT_AGAIN_S = 10
"""A rate fault lasts until the rate has been right this long, since small losses make it waver."""
_REASON = "samples were lost on the way"


class Timeline:
    """Passes samples through, with a `Gap` where the stamps show that some are missing.

    `exact` stamps, those of `wakeline play`, are believed to the sample. In `recorded` ones, no
    silence can vouch for a long gap, so it is believed without.
    """

    def __init__(self, rate_hz: float, exact: bool = False, recorded: bool = False) -> None:
        self._longest_s = MAX_GAP_S if exact or recorded else _CLOCK_RESET_S
        self._rate = rate_hz
        self._exact = exact
        self._block = round(rate_hz)
        self._count = 0
        self._origin: float | None = None
        self._delay = 0.0
        self._floor = np.inf
        self._floors: deque[float] = deque(maxlen=_FLOORS)
        """The least delay in each of the last seconds."""
        self._held: tuple[Floats, Stamps] | None = None
        self._right_s = 0
        self.fault = Fault("rate", None)

    @property
    def held(self) -> int:
        """How many samples wait for a verdict on the leap before them."""
        return len(self._held[1]) if self._held else 0

    @property
    def knows_rate(self) -> bool:
        """Whether enough has come for `fault` to mean something."""
        return len(self._floors) >= _FLOORS_FOR_RATE

    def push(self, values: Floats, stamps: Stamps) -> list[Samples | Gap]:
        """Take values shaped (channels, samples), with a stamp for each sample."""
        if self._held:
            values = np.concatenate([self._held[0], values], axis=1)
            stamps = np.concatenate([self._held[1], stamps])
        return self._judge(values, stamps, wait=True)

    def flush(self) -> list[Samples | Gap]:
        """No more is coming for now: decide on what is held."""
        return self._judge(*self._held, wait=False) if self._held else []

    def restart(self, stamp: float) -> int | None:
        """Go on at this stamp, after a silence. Returns the samples missed, if the stamps tell."""
        if self._origin is None or not abs(stamp) < 1e15:
            return None
        leap = float(self._delays(np.array([stamp]))[0]) - self._expected()
        self._origin += leap
        self._delay = self._expected()
        return round(leap * self._rate) if 0 <= leap <= MAX_GAP_S else None

    def _judge(self, values: Floats, stamps: Stamps, wait: bool) -> list[Samples | Gap]:
        pieces: list[Samples | Gap] = []
        self._held = None
        least = 0.5 / self._rate if self._exact else SHORTEST_GAP_S
        while len(stamps):
            delays = self._delays(stamps)
            leaps = (delays - np.concatenate(([self._delay], delays[:-1])) > least).nonzero()[0]
            if len(leaps) and leaps[0] == 0:
                lost_s = self._lost(delays, wait)
                if lost_s is None:
                    self._held = values, stamps
                    break
                if lost_s:
                    assert self._origin is not None
                    self._origin += lost_s
                    delays -= lost_s
                    believable = lost_s <= self._longest_s
                    pieces.append(Gap(max(1, round(lost_s * self._rate * believable)), _REASON))
                leaps = leaps[1:]
            end = leaps[0] if len(leaps) else len(stamps)
            self._accept(delays[:end])
            pieces.append(Samples(values[:, :end]))
            values, stamps = values[:, end:], stamps[end:]
        return pieces

    def _delays(self, stamps: Stamps) -> Stamps:
        times = (self._count + np.arange(len(stamps))) / self._rate
        usable = np.abs(stamps) < 1e15
        if self._origin is None and usable.any():
            self._origin = float((stamps - times)[usable][0])
        return np.where(usable, stamps - (self._origin or 0.0) - times, self._delay)

    def _lost(self, delays: Stamps, wait: bool) -> float | None:
        """The seconds lost before a leap at the first sample; None if it is too soon to say."""
        if self._exact:
            return float(delays[0]) - self._delay
        counted = np.arange(len(delays)) / self._rate
        over = np.flatnonzero(
            (delays - delays[0] + counted > _CATCH_UP_S) | (counted > _LONGEST_HOLD_S)
        )
        end = over[0] if len(over) else len(delays)
        excess = float(np.min(delays[:end] - self._tilt() * counted[:end])) - self._expected()
        if excess <= self._tolerance():
            return 0.0
        return excess if len(over) or not wait else None

    def _accept(self, delays: Stamps) -> None:
        self._delay = float(delays[-1])
        while len(delays):
            room = self._block - self._count % self._block
            part, delays = delays[:room], delays[room:]
            self._floor = min(self._floor, float(part.min()))
            self._count += len(part)
            if len(part) == room:
                self._floors.append(self._floor)
                self._floor = np.inf
                self._check_rate()

    def _tilt(self) -> float:
        """Seconds of delay gained in each second of samples."""
        floors = list(self._floors)
        span = max(1, min(3, len(floors) // 3))
        if len(floors) < 3:
            return 0.0
        return median(map(sub, floors[span:], floors)) / span * self._rate / self._block

    def _expected(self) -> float:
        """The floor of the delay at the next sample."""
        if self._exact:
            return self._delay
        if len(self._floors) < 3:
            lowest = min([self._floor, *self._floors])
            return lowest if self._count else self._delay
        tilt, into = self._tilt(), self._count % self._block / self._rate
        # A rising delay is least at the start of its second, a falling one at the end.
        return median(self._floors[-back] + tilt * (into + back - (tilt < 0)) for back in (1, 2, 3))

    def _tolerance(self) -> float:
        if len(self._floors) < 3:
            return _FIRST_TOLERANCE_S
        unrest = median(np.abs(np.diff(self._floors) - self._tilt()).tolist())
        return min(max(SHORTEST_GAP_S, 6 * unrest), 1.5)

    def _check_rate(self) -> None:
        if not self.knows_rate:
            return
        ratio = 1 / max(1 + self._tilt(), 1e-3)
        self._right_s = self._right_s + 1 if abs(ratio - 1) < 0.9 * RATE_TOLERANCE else 0
        if self._right_s >= _RIGHT_AGAIN_S:
            self.fault = Fault("rate", None)
        elif abs(ratio - 1) > RATE_TOLERANCE and not self.fault.message:
            self.fault = Fault(
                "rate",
                f"the stream is said to run at {self._rate:g} Hz, but its stamps show about "
                f"{ratio * self._rate:.0f} Hz: correct the sender, or give --rate"
                + (", unless samples are being lost" if ratio < 1 else ""),
            )
