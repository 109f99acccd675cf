"""Compiles the kernels, or loads them from the cache, before the first patient needs them."""

import numpy as np

from wakeline.eeg import Channel, Samples, SignalInfo
from wakeline.engine.core import Engine
from wakeline.engine.settings import EngineSettings
from wakeline.measures import research


def warm_up(settings: EngineSettings | None = None) -> None:
    """Run a little made-up signal through everything that these settings use."""
    settings = settings or EngineSettings()
    info = SignalInfo(rate_hz=128, channels=(Channel("1"), Channel("2")))
    wander = np.random.default_rng(0).normal(0, 3, (2, 12 * 128)).cumsum(axis=1)
    engine = Engine(info, EngineSettings(measures="clinical", model=settings.model))
    for _ in engine.feed(Samples(wander)):
        pass
    if settings.measures == "all" or settings.paper_classifier:
        research.warm_up(settings.research)
