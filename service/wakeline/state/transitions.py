"""From second-by-second evidence to a settled state, and to LOC and ROC."""

from typing import Literal, NamedTuple

from wakeline.messages import State

Settled = Literal["awake", "unconscious"]
Change = Literal["LOC", "ROC"]


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


class Rule(NamedTuple):
    """Page's cumulative sum: strong evidence settles a state soon, weak evidence never."""

    slack: float
    """The log odds that a second must exceed to count."""
    cap: float
    """The most that one second can add or take, so that no brief outlier decides."""
    needed: float

    def advance(self, total: float, log_odds: float, held: bool) -> float:
        return max(total + _within(log_odds - self.slack, -self.cap, 0 if held else self.cap), 0.0)


TO_AWAKE = Rule(slack=1.0, cap=6.0, needed=36.0)
TO_UNCONSCIOUS = Rule(slack=2.0, cap=3.0, needed=8.0)
BACK_TO_UNCONSCIOUS = Rule(slack=3.0, cap=3.0, needed=8.0)
AT_LAST_UNCONSCIOUS = Rule(slack=2.0, cap=1.0, needed=60.0)
"""Someone who has just woken drifts, so after a ROC the evidence must be stronger, or must last."""
FIRST_AWAKE = Rule(slack=0.25, cap=2.0, needed=6.0)
FIRST_UNCONSCIOUS = Rule(slack=2.0, cap=5.0, needed=16.0)
"""A case's first state: awake is the safer thing to say, so that settles sooner."""

# Some patients look light all through an operation, and some deep. So waking is judged against the
# mean log odds of this anaesthesia: TO_AWAKE's slack moves with it, within limits.
_USUAL_LEVEL = -6.0
_USUAL_S, _LEVEL_SPAN_S = 20, 1800
"""The usual level counts for the first number of seconds; the mean spans the second at most."""
_LEVEL_RANGE = (-10.0, 2.0)
_LEVEL_WEIGHT, _LEVEL_REACH = 0.8, (-1.0, 2.0)
INTERFERENCE_SLACK = 4.0

# A settled state is shown only while the log odds favour it. To call an awake patient unconscious
# is the worse error, so that takes more.
SHOW_AWAKE_FROM = 0.3
SHOW_UNCONSCIOUS_FROM = -1.5


class Transitions:
    """Remembers the settled state through artefact and gaps, so a change across them is told."""

    def __init__(self, settled: Settled | None = None) -> None:
        self.settled = settled
        self.forget()

    def forget(self) -> None:
        """A gap: keep the settled state alone, which is all that a resumed case has."""
        self._has_woken = False
        self._level, self._level_s = _USUAL_LEVEL, _USUAL_S
        self.interrupt()

    def interrupt(self) -> None:
        """Drop the evidence gathered so far."""
        self._to_awake = 0.0
        self._to_unconscious: dict[Rule, float] = {}

    def weigh(self, log_odds: float, held: bool, interference: bool = False) -> Change | None:
        """Take one usable second. If `held`, it may count against a change but not for one."""
        before = self.settled
        if before != "awake" and self._is_waking(log_odds, held, interference):
            self.settled, self._has_woken = "awake", before is not None
            self._level, self._level_s = _USUAL_LEVEL, _USUAL_S
        elif before != "unconscious" and self._is_sleeping(-log_odds, held):
            self.settled = "unconscious"
        else:
            return None
        self.interrupt()
        if before is None:
            return None
        return "ROC" if self.settled == "awake" else "LOC"

    def _is_waking(self, log_odds: float, held: bool, interference: bool) -> bool:
        rule = FIRST_AWAKE
        if self.settled:
            self._level_s = min(self._level_s + 1, _LEVEL_SPAN_S)
            self._level += (_within(log_odds, *_LEVEL_RANGE) - self._level) / self._level_s
            moved = _within(_LEVEL_WEIGHT * (self._level - _USUAL_LEVEL), *_LEVEL_REACH)
            rule, log_odds = TO_AWAKE, log_odds - moved - INTERFERENCE_SLACK * interference
        self._to_awake = rule.advance(self._to_awake, log_odds, held)
        return self._to_awake >= rule.needed

    def _is_sleeping(self, log_odds: float, held: bool) -> bool:
        rules = [TO_UNCONSCIOUS if self.settled else FIRST_UNCONSCIOUS]
        if self._has_woken:
            rules = [BACK_TO_UNCONSCIOUS, AT_LAST_UNCONSCIOUS]
        totals = self._to_unconscious
        for rule in rules:
            totals[rule] = rule.advance(totals.get(rule, 0.0), log_odds, held)
        return any(totals[rule] >= rule.needed for rule in rules)

    def shown(self, log_odds: float) -> State:
        """The settled state if the present evidence still supports it."""
        if self.settled == "awake" and log_odds >= SHOW_AWAKE_FROM:
            return "awake"
        if self.settled == "unconscious" and log_odds <= SHOW_UNCONSCIOUS_FROM:
            return "unconscious"
        return "transition"
