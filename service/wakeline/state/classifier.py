"""The default classifier: from the model's output on a few channels to what the monitor says."""

import math
from typing import NamedTuple

import numpy as np

from wakeline.messages import State
from wakeline.state.transitions import Change, Transitions


class Verdict(NamedTuple):
    state: State
    p_awake: float | None = None
    index: int | None = None  # type: ignore[assignment]  # hides tuple.index
    change: Change | None = None


class Evidence(NamedTuple):
    """One usable second: the model's output for each clean channel, and the suppression ratio."""

    log_odds: list[float]
    index: list[float]  # type: ignore[assignment]  # hides tuple.index
    suppression: float
    bursts: bool = False
    """The pattern of burst suppression is present."""
    interference: bool = False


NO_SIGNAL = Verdict("no_signal")
RIDE_OUT_S = 8
"""The state rests on 10 s and more of signal, so it outlasts this much artefact."""
CLEAN_TO_CHANGE_S = 3
"""The seconds just after artefact often still hold some. They cannot bring on LOC or ROC."""
CONFLICT = 2.5
"""Channels conflict when one has log odds above this and another below minus this."""

# Suppression ratios, in percent.
SUPPRESSED_FROM, SUPPRESSED_UNTIL = 20.0, 15.0
NO_ROC_FROM = 40.0
NO_FIRST_AWAKE_FROM = 55.0
ISOELECTRIC_FROM = 85.0
_INDEX_CEILING = ((5, 10, 20, 40, 100), (100, 60, 42, 30, 0))
"""Bursts are fast and a suppressed spectrum is flat, so the model's index alone would rise."""

_INDEX_RANGE = {
    "awake": (65, 100),
    "transition": (0, 100),
    "unconscious": (0, 75),
    "suppressed": (0, 50),
}

_SUPPRESSED_LOG_ODDS = -4.0
_BURSTS_WEIGHT = 6.0
_ASLEEP_PRIOR = -1.5
"""Added to the log odds for `p_awake`: under anaesthesia, most doubtful seconds are asleep."""
_SMOOTHING = 0.4
_INDEX_SMOOTHING = 0.12


class Classifier:
    """Smooths the evidence, rides out short artefact, and names burst suppression."""

    def __init__(self, transitions: Transitions) -> None:
        self.transitions = transitions
        self.interrupt()

    def interrupt(self) -> Verdict:
        """There is no usable EEG: forget all but the settled state."""
        self.transitions.interrupt()
        self._log_odds = self._index = 0.0
        self._weighed = self._clean_s = self._artefact_s = 0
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
        self._weighed += 1
        self._clean_s += 1
        self._artefact_s = 0
        log_odds = self._pooled(evidence)
        index = sum(evidence.index) / len(evidence.index)
        self._log_odds += max(_SMOOTHING, 1 / self._weighed) * (log_odds - self._log_odds)
        index = self._bounded(index, evidence.suppression)
        self._index += max(_INDEX_SMOOTHING, 1 / self._weighed) * (index - self._index)
        settled = self.transitions.settled
        limit = NO_ROC_FROM if settled else NO_FIRST_AWAKE_FROM
        too_quiet = log_odds > 0 and evidence.suppression >= limit
        held = too_quiet or self._clean_s < CLEAN_TO_CHANGE_S
        change = self.transitions.weigh(log_odds, held, evidence.interference)
        state = self.transitions.shown(self._log_odds)
        limit = SUPPRESSED_UNTIL if self._verdict.state == "suppressed" else SUPPRESSED_FROM
        if state == "unconscious" and evidence.suppression >= limit:
            state = "suppressed"
        prior = _ASLEEP_PRIOR if self.transitions.settled == "unconscious" else 0.0
        p_awake = round(1 / (1 + math.exp(-self._log_odds - prior)), 4)
        lowest, highest = _INDEX_RANGE[state]
        self._verdict = Verdict(
            state, p_awake, round(min(max(self._index, lowest), highest)), change
        )
        return self._verdict

    def _pooled(self, evidence: Evidence) -> float:
        log_odds = min(max(sum(evidence.log_odds) / len(evidence.log_odds), -30.0), 30.0)
        if evidence.suppression >= ISOELECTRIC_FROM:
            return min(log_odds, _SUPPRESSED_LOG_ODDS)
        if evidence.bursts:  # only someone who is awake, and plainly so, outweighs the pattern
            awake = self.transitions.settled == "awake"
            return log_odds - _BURSTS_WEIGHT if awake else min(log_odds, _SUPPRESSED_LOG_ODDS)
        if min(evidence.log_odds) < -CONFLICT and max(evidence.log_odds) > CONFLICT:
            return 0.0
        return log_odds

    def _bounded(self, index: float, suppression: float) -> float:
        """The index is fitted to BIS, which reads low in someone awake with still muscles."""
        if self._log_odds > 0:
            return max(index, min(45 + 15 * self._log_odds, 85))
        if suppression > _INDEX_CEILING[0][0] and self.transitions.settled != "awake":
            return min(index, float(np.interp(suppression, *_INDEX_CEILING)))
        return index
