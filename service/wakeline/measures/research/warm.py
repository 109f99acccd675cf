"""Compiles every research kernel, or loads it from the cache, before the first patient needs it."""

import numpy as np

from wakeline.eeg import ENGINE_RATE_HZ, Channel
from wakeline.measures.research.contract import Snapshot
from wakeline.measures.research.lempel_ziv import count_by_automaton
from wakeline.measures.research.runner import ResearchMeasures
from wakeline.measures.research.settings import ResearchSettings


def warm_up(settings: ResearchSettings | None = None) -> None:
    """Run a window of noise through the measures that these settings choose."""
    settings = (settings or ResearchSettings()).model_copy(update={"c_index_draws": 0})
    channels = [Channel(f"E{index}", position=(index % 5, index // 5, 0)) for index in range(20)]
    shape = (len(channels), settings.window_s * ENGINE_RATE_HZ)
    noise = 10 * np.random.default_rng(0).standard_normal(shape, np.float32)
    snapshot = Snapshot(settings.window_s, noise, np.ones(len(channels), np.bool_), 45.0, 0.0)
    ResearchMeasures(channels, settings).refresh(snapshot)
    count_by_automaton(np.zeros(2, np.uint8))
