"""Compiles every research kernel, or loads it from the cache, before the first patient needs it."""

import numpy as np

from wakeline.measures.research.example import measured, noise, tone
from wakeline.measures.research.lempel_ziv import count_by_automaton
from wakeline.measures.research.settings import ResearchSettings


def warm_up(settings: ResearchSettings | None = None) -> None:
    """Run noise, with a peak to fit, through the measures that these settings choose."""
    quick = {"c_index_draws": 0, "surrogates": 0}
    settings = (settings or ResearchSettings()).model_copy(update=quick)
    measured(noise(20, settings.window_s) + 20 * tone(10, seconds=settings.window_s), settings)
    count_by_automaton(np.zeros(2, np.uint8))
