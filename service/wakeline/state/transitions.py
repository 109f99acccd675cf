"""From second-by-second evidence to a settled state, and to LOC and ROC."""

from typing import Literal, NamedTuple

from wakeline.messages import State

Settled = Literal["awake", "unconscious"]
Change = Literal["LOC", "ROC"]


class Rule(NamedTuple):
    """Page's cumulative sum: strong evidence settles a state soon, weak evidence never."""

    slack: float
    """The log odds that a second must exceed to count."""
    cap: float
    """The most that one second can add or take, so that no brief outlier decides."""
    needed: float

    def advance(self, total: float, log_odds: float) -> float:
        return max(total + min(max(log_odds - self.slack, -self.cap), self.cap), 0.0)


TO_AWAKE = Rule(slack=2.0, cap=5.0, needed=20.0)
TO_UNCONSCIOUS = Rule(slack=2.0, cap=3.0, needed=8.0)
FIRST_AWAKE = Rule(slack=0.25, cap=2.0, needed=6.0)
FIRST_UNCONSCIOUS = Rule(slack=2.0, cap=5.0, needed=16.0)
"""A case's first state: awake is the safer thing to say, so that settles sooner."""

# A settled state is shown only while the log odds favour it. To call an awake patient unconscious
# is the worse error, so that takes more.
SHOW_AWAKE_FROM = 0.3
SHOW_UNCONSCIOUS_FROM = -1.5


class Transitions:
    """Remembers the settled state through artefact and gaps, so a change across them is told."""

    def __init__(self, settled: Settled | None = None) -> None:
        self.settled = settled
        self._to_awake = self._to_unconscious = 0.0

    def interrupt(self) -> None:
        """Drop the evidence gathered so far."""
        self._to_awake = self._to_unconscious = 0.0

    def weigh(self, log_odds: float, held: bool) -> Change | None:
        """Take one usable second. If `held`, it may count against a change but not for one."""
        before = self.settled
        waking, sleeping = (
            (TO_AWAKE, TO_UNCONSCIOUS) if before else (FIRST_AWAKE, FIRST_UNCONSCIOUS)
        )
        for_waking, for_sleeping = log_odds, -log_odds
        if held:
            for_waking, for_sleeping = min(log_odds, waking.slack), min(-log_odds, sleeping.slack)
        self._to_awake = waking.advance(self._to_awake, for_waking)
        self._to_unconscious = sleeping.advance(self._to_unconscious, for_sleeping)
        if before != "awake" and self._to_awake >= waking.needed:
            self.settled = "awake"
        elif before != "unconscious" and self._to_unconscious >= sleeping.needed:
            self.settled = "unconscious"
        else:
            return None
        self.interrupt()
        if before is None:
            return None
        return "ROC" if self.settled == "awake" else "LOC"

    def shown(self, log_odds: float) -> State:
        """The settled state if the present evidence still supports it."""
        if self.settled == "awake" and log_odds >= SHOW_AWAKE_FROM:
            return "awake"
        if self.settled == "unconscious" and log_odds <= SHOW_UNCONSCIOUS_FROM:
            return "unconscious"
        return "transition"
