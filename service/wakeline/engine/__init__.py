"""The engine: a function from samples to frames and events."""

from wakeline.engine.core import Engine
from wakeline.engine.settings import EngineSettings
from wakeline.engine.warm import warm_up

__all__ = ["Engine", "EngineSettings", "warm_up"]
