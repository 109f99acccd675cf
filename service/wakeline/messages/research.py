"""What a frame says about its research measures, beyond their values."""

from pydantic import BaseModel, Field


class Fit(BaseModel):
    """One fit of log T against log L."""

    exponent: float
    intercept: float
    low: float
    high: float
    r_squared: float
    failed_gates: list[str]
    """Empty when the fit is stable."""
    log_scale: list[float]
    log_persistence: list[float]
    """The mean at each scale."""


class ResearchDetail(BaseModel):
    """The context of the research values in a frame."""

    t: float
    """The end of the window that they were computed on."""
    unreliable: bool = False
    """More than 20% of the window was artefact."""
    components_used: list[str] = Field(default_factory=list)
    lowest_component: str | None = None
    fits: dict[str, Fit] = Field(default_factory=dict)
    """By measure key, such as `alpha`."""
    baseline: tuple[float, float] | None = None
