"""What a frame says about its research measures, beyond their values."""

from pydantic import BaseModel, Field


class Fit(BaseModel):
    """One fit of log T against log L. Logarithms are natural, and T is in seconds."""

    exponent: float
    intercept: float
    low: float
    high: float
    r_squared: float
    failed_gates: list[str]
    """Empty when the fit is stable. Else some of `decade`, `scales`, `r_squared`, `jackknife`,
    `collapse`, `collapse_exponent` and `ks`."""
    log_scale: list[float]
    log_persistence: list[float]
    """The mean at each scale."""
    standard_error: float | None = None
    """HC3 for least squares; for the other regressions, the spread of the bootstrap draws."""
    jackknife: float | None = None
    """The largest change of the exponent on leaving one scale out."""
    collapse: float | None = None
    collapse_exponent: float | None = None
    ks_p: float | None = None


class ResearchDetail(BaseModel):
    """The context of the research values in a frame."""

    t: float
    """The end of the window that they were computed on."""
    unreliable: bool = False
    """More than 20% of the window was artefact."""
    components_used: list[str] = Field(default_factory=list)
    lowest_component: str | None = None
    fits: dict[str, Fit] = Field(default_factory=dict)
    """By measure key: `alpha` and `alpha_spatial`."""
    baseline: tuple[float, float] | None = None
    """The stretch that the values are set against, once it is in effect."""
    baseline_problem: str | None = None
    """Why a baseline that was marked is not in effect."""
    unstable: dict[str, list[str]] = Field(default_factory=dict)
    """By measure key, the gates that an exponent failed, the spatial bands included."""
    avalanche_ks: dict[str, float] = Field(default_factory=dict)
    """By measure key, the Kolmogorov-Smirnov distance of the avalanches from their power law."""
    duplicates: list[str] = Field(default_factory=list)
    """Channels that were left out because they copy another."""
