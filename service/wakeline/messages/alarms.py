"""The alarms of a bed, and its log."""

from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from wakeline.section import Section

Priority = Literal["high", "medium", "low"]
Phase = Literal["unarmed", "armed", "emergence"]

URGENCY: dict[Priority, int] = {"low": 1, "medium": 2, "high": 3}
MIN_INDEX_BAND = 10


class Limits(Section):
    """The alarm limits. `index_high` 100, `index_low` 0 and `suppression_high` 100 never alarm."""

    index_high: int = Field(60, ge=MIN_INDEX_BAND, le=100)
    index_low: int = Field(40, ge=0, le=100 - MIN_INDEX_BAND)
    suppression_high: int = Field(10, ge=1, le=100)

    @model_validator(mode="after")
    def _leave_a_band(self) -> Self:
        if self.index_high - self.index_low < MIN_INDEX_BAND:
            raise ValueError(
                f"index_high ({self.index_high}) must be at least {MIN_INDEX_BAND} "
                f"above index_low ({self.index_low})"
            )
        return self


class Alarm(BaseModel):
    """One raising of one condition."""

    id: str
    """Never used again, so that an acknowledgement cannot hit a later alarm."""
    code: str
    priority: Priority
    technical: bool
    """About the equipment, not the patient."""
    text: str
    t: float
    at: float
    """When it was raised, in Unix seconds."""
    latched: bool = False
    """It stays until it is acknowledged."""
    acknowledged: bool = False


class Alarms(BaseModel):
    """The whole alarm state of a bed. Each one replaces the last."""

    type: Literal["alarms"] = "alarms"
    phase: Phase = "unarmed"
    active: list[Alarm] = Field(default_factory=list)
    """The most urgent first."""
    sound: Priority | None = None
    """What a viewer should sound now."""
    audio_paused_s: float = 0.0
    """What was left of the audio pause when this was sent."""
    limits: Limits = Limits()


class LogEntry(BaseModel):
    """An alarm that began or ended, a notice, or something that a user did."""

    type: Literal["log"] = "log"
    id: str
    t: float
    at: float
    """Unix seconds."""
    kind: Literal["raised", "cleared", "notice", "action"]
    code: str
    text: str
    priority: Priority | None = None
    by: str | None = None
    """The network address that an action came from."""
    span: tuple[float, float] | None = None
    """The stretch of the case that an action named, such as a baseline."""
