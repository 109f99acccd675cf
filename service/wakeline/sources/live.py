"""What a bed reads from: a source that runs in real time and can be stopped."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, Protocol

from wakeline.eeg import Item, SignalInfo

Phase = Literal["waiting", "running", "silent", "refused", "paused", "ended"]


@dataclass(frozen=True)
class Connected:
    """A new signal begins, which needs a new engine. The same amplifier's return is not one."""

    info: SignalInfo
    identity: str
    """Equal for the same amplifier, from one run of the service to the next."""
    start_sample: int = 0


@dataclass(frozen=True)
class Status:
    """How the source is doing. It comes every `pace.heartbeat_s` at least, in every phase.

    `waiting`: no signal yet. `silent`: the signal stopped, and gaps flow by the clock. `refused`:
    the source needs a decision of the user's. `paused` and `ended`: a replay.
    """

    phase: Phase
    message: str = ""
    backlog_s: float = 0.0
    """How long the last piece waited to be taken; from a stream, until it had been dealt with."""
    lost_samples: int = 0
    position_s: float | None = None
    duration_s: float | None = None
    speed: float | None = None
    found: tuple[str, ...] = ()
    """The LSL streams in reach, while none is connected."""


class Source(Protocol):
    """Iterate `run` on one thread; call the rest from any."""

    @property
    def status(self) -> Status: ...

    def run(self) -> Iterator[Connected | Status | Item]:
        """Yield the signal as it comes, until `stop`."""
        ...

    def stop(self) -> None:
        """Make `run` end within half a second."""
        ...
