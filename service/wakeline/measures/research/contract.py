"""What the engine hands to the research measures, and what it gets back."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import Mask
from wakeline.messages import ResearchDetail


@dataclass(frozen=True)
class Snapshot:
    """A private copy of the window that ends at second `t`. It holds no gap and no NaN."""

    t: int
    data: NDArray[np.float32]
    """(channels, window_s × 250) microvolts, causally band-passed to 0.5–45 Hz."""
    usable: Mask
    """For each channel: it was neither flat, railed nor missing in the window."""
    bandwidth_hz: float
    artefact_share: float
    """The part of the window, 0 to 1, that was artefact."""


@dataclass(frozen=True)
class Refresh:
    """The values of one window. Every key is in `measures`; each None has a reason."""

    measures: dict[str, float | None]
    missing: dict[str, str]
    detail: ResearchDetail
