"""The default classifier: from the model's output on a few channels to what the monitor says."""

import math
from typing import NamedTuple

from wakeline.messages import State
from wakeline.state.transitions import Change, Transitions


class Verdict(NamedTuple):
    state: State
    p_awake: float | None = None
    index: int | None = None
    change: Change | None = None


class Evidence(NamedTuple):
    """One usable second: the model's output for each clean channel, and the suppression ratio."""

    log_odds: list[float]
    index: list[float]
    suppression: float


NO_SIGNAL = Verdict("no_signal")
RIDE_OUT_S = 8
"""The state rests on 10 s and more of signal, so it outlasts this much artefact."""
CLEAN_TO_WAKE_S = 3
SUPPRESSED_FROM = 20.0
_SMOOTHING = 0.4
_INDEX_SMOOTHING = 0.2


class Classifier:
    """Smooths the evidence, rides out short artefact, and names burst suppression."""

    def __init__(self, transitions: Transitions) -> None:
        self.transitions = transitions
        self.interrupt()

    def interrupt(self) -> Verdict:
        """There is no usable EEG: forget all but the settled state."""
        self.transitions.interrupt()
        self._log_odds: float | None = None
        self._index = 0.0
        self._clean_s = self._artefact_s = 0
        self._verdict = NO_SIGNAL
        return NO_SIGNAL

    def ride_out(self) -> Verdict:
        """This second is artefact, and so is no evidence either way."""
        self._clean_s = 0
        self._artefact_s += 1
        if self._artefact_s > RIDE_OUT_S:
            return self.interrupt()
        return self._verdict._replace(change=None)

    def weigh(self, evidence: Evidence) -> Verdict:
        """Take a usable second."""
        self._clean_s += 1
        self._artefact_s = 0
        log_odds = sum(evidence.log_odds) / len(evidence.log_odds)
        index = sum(evidence.index) / len(evidence.index)
        if self._log_odds is None:
            self._log_odds, self._index = log_odds, index
        self._log_odds += _SMOOTHING * (log_odds - self._log_odds)
        self._index += _INDEX_SMOOTHING * (index - self._index)
        change = self.transitions.weigh(log_odds, self._clean_s >= CLEAN_TO_WAKE_S)
        state = self.transitions.shown(self._log_odds)
        if state == "unconscious" and evidence.suppression >= SUPPRESSED_FROM:
            state = "suppressed"
        p_awake = 1 / (1 + math.exp(-min(max(self._log_odds, -30), 30)))
        self._verdict = Verdict(
            state, round(p_awake, 4), round(min(max(self._index, 0), 100)), change
        )
        return self._verdict
