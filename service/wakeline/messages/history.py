"""A stretch of a case in columns, small enough to send whole."""

from pydantic import BaseModel, Field

from wakeline.messages.alarms import LogEntry
from wakeline.messages.engine import Event, Mark, State

STATE_LETTERS: dict[State, str] = {
    "awake": "a",
    "transition": "t",
    "unconscious": "u",
    "suppressed": "s",
    "no_signal": "n",
}
NO_FRAME_LETTER = "-"

# A spectrum byte b stands for SPECTRUM_FLOOR_DB + b × SPECTRUM_STEP_DB; 0 is "no value".
SPECTRUM_FLOOR_DB = -60.0
SPECTRUM_STEP_DB = 0.5


class History(BaseModel):
    """Column `i` sums up the frames with `start_s + i·step_s < t ≤ start_s + (i+1)·step_s`."""

    case: str | None = None
    start_s: float
    step_s: float
    until_s: float
    """The `t` of the last frame that is included."""
    state: str
    """One letter a column, for its commonest state."""
    index: list[float | None]
    artefact: list[float | None]
    """The share of the column's seconds, 0 to 1."""
    measures: dict[str, list[float | None]]
    """Means. A measure that has no value in the stretch is left out."""
    spectra: dict[str, str]
    """`left` and `right`, or `centre`: Base64 of 90 bytes a column."""
    events: list[Event] = Field(default_factory=list)
    marks: list[Mark] = Field(default_factory=list)
    log: list[LogEntry] = Field(default_factory=list)
