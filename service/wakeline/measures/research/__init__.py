"""Four families of measures from theories of consciousness, over a sliding window."""

from wakeline.measures.research.contract import Refresh, Snapshot
from wakeline.measures.research.listing import DESCRIPTIONS
from wakeline.measures.research.runner import ResearchMeasures, check_baseline
from wakeline.measures.research.settings import ResearchSettings
from wakeline.measures.research.warm import warm_up

__all__ = [
    "DESCRIPTIONS",
    "Refresh",
    "ResearchMeasures",
    "ResearchSettings",
    "Snapshot",
    "check_baseline",
    "warm_up",
]
