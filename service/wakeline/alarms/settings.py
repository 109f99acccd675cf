"""The `[alarms]` table of the settings."""

from pydantic import Field

from wakeline.messages.alarms import Limits


class AlarmSettings(Limits):
    """The limits that each case starts with, and the delays in seconds of signal."""

    index_high_delay_s: int = Field(10, ge=1, le=300)
    index_low_delay_s: int = Field(30, ge=1, le=600)
    suppression_delay_s: int = Field(10, ge=1, le=600)
    no_eeg_delay_s: int = Field(25, ge=1, le=120)
    """A forehead sensor's routine check leaves 15 to 20 s without an index, and must not alarm."""

    @property
    def limits(self) -> Limits:
        return Limits(**self.model_dump(include=set(Limits.model_fields)))
