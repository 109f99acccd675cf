"""What a bed says about itself."""

from typing import Literal

from pydantic import BaseModel, Field

from wakeline.eeg import Channel
from wakeline.measures.description import Description
from wakeline.messages import Event, Frame, Mark, Spectrum, State
from wakeline.messages.alarms import Alarm, Alarms, LogEntry, Priority

PROTOCOL_VERSION = 1

Role = Literal["view", "control"]
BedPhase = Literal[
    "starting",
    "no_source",
    "waiting",
    "refused",
    "running",
    "silent",
    "paused",
    "ended",
    "standby",
    "failed",
    "stale",
]


class ReplayStatus(BaseModel):
    """Where a replay stands in its recording."""

    position_s: float
    duration_s: float
    speed: float
    paused: bool


class SourceStatus(BaseModel):
    """The source of a bed. Its rate and channels are known once it has connected."""

    kind: Literal["lsl", "replay"]
    name: str
    simulated: bool = False
    rate_hz: float | None = None
    channels: list[Channel] = Field(default_factory=list)
    ignored: dict[str, str] = Field(default_factory=dict)
    warnings: list[str] = Field(default_factory=list)


class CaseStatus(BaseModel):
    """The case that a bed is monitoring."""

    id: str
    started_at: float
    """Unix seconds."""
    baseline: tuple[float, float] | None = None


class BedStatus(BaseModel):
    """What a bed is doing, and on which signal. Each one replaces the last."""

    type: Literal["status"] = "status"
    id: str
    name: str
    phase: BedPhase = "starting"
    message: str = ""
    """The phase in plain words."""
    source: SourceStatus | None = None
    case: CaseStatus | None = None
    can_choose_source: bool = False


class Heartbeat(BaseModel):
    """Sent twice a second, whether or not frames flow."""

    type: Literal["heartbeat"] = "heartbeat"
    at: float
    """The service's clock, in Unix seconds."""
    replay: ReplayStatus | None = None


class Hello(BaseModel):
    """The first message on a bed's stream: all that a viewer needs but the history."""

    type: Literal["hello"] = "hello"
    protocol: int = PROTOCOL_VERSION
    version: str
    role: Role
    catalogue: list[Description]
    status: BedStatus
    alarms: Alarms
    heartbeat: Heartbeat
    frame: Frame | None = None
    """The latest frame, while it is fresh."""
    state_since_s: float | None = None
    """The `t` of the first frame in its state."""


class BedSummary(BaseModel):
    """A bed in the list of beds, and a tile of the overview."""

    id: str
    name: str
    state: State
    """`no_signal` whenever the latest frame is not fresh."""
    index: int | None = None
    suppression_ratio: float | None = None
    reason: str | None = None
    """Why there is no index."""
    classifier: str = "default"
    t: float | None = None
    phase: BedPhase
    source: Literal["lsl", "replay", "simulated"] | None = None
    case: str | None = None
    alarm: Alarm | None = None
    """The most urgent one."""
    sound: Priority | None = None
    urgency: int = 0
    """Higher needs attention sooner."""


class Strip(BaseModel):
    """The newest columns of a tile's spectrogram."""

    end_s: float
    """Where the last column ends."""
    step_s: float
    bins: int
    data: str
    """Base64 of `bins` bytes a column, at 1, 2, … Hz."""


class Overview(BaseModel):
    """Every bed, the most urgent first."""

    type: Literal["overview"] = "overview"
    at: float
    beds: list[BedSummary]
    strips: dict[str, Strip] = Field(default_factory=dict)
    """By bed id: whole at first, and then only the columns that are new."""


class ServiceInfo(BaseModel):
    """The service, and what the caller may do on it."""

    version: str
    protocol: int = PROTOCOL_VERSION
    mode: Literal["bedside", "central"]
    role: Role
    catalogue: list[Description]


BedMessage = Frame | Spectrum | Event | Mark | Alarms | LogEntry | BedStatus | Heartbeat
