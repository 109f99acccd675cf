"""Cascades of large deflections across the channels: their branching ratio and power laws."""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import zeta

from wakeline.dsp.window import Window
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Absent, Context, Measure, Values, too_few

Counts = NDArray[np.int64]

_THRESHOLD_SD = 2
_FEWEST_CHANNELS = 8
_FEWEST_AVALANCHES = 100
_LAWS = ("avalanche_size", "avalanche_duration")


def active_channels(window: Window) -> Counts:
    """For each 8 ms bin (two samples), how many channels went beyond 2 SD."""
    limit = _THRESHOLD_SD * np.sqrt(window.covariance.diagonal()).astype(np.float32)
    events = np.abs(window.centred) > limit[:, None]
    return (events.view(np.uint16) != 0).sum(axis=0, dtype=np.uint16).astype(np.int64)


def branching(active: Counts) -> float | Absent:
    """The mean ratio of the count in a bin to that in the bin before, where that one is active."""
    parents = np.flatnonzero(active[:-1])
    if not len(parents):
        return Absent("no deflection beyond 2 SD")
    return float((active[parents + 1] / active[parents]).mean())


def avalanches(active: Counts) -> tuple[Counts, Counts]:
    """The size and duration of each run of active bins. One that the window cuts is left out."""
    quiet = np.flatnonzero(active == 0)
    durations = np.diff(quiet) - 1
    sizes = np.diff(np.cumsum(active)[quiet])
    return sizes[durations > 0], durations[durations > 0]


def discrete_power_law(values: Counts) -> tuple[float, float]:
    """The maximum-likelihood exponent of p(x) ∝ x⁻ᵃ for x ≥ 1, and the KS distance from it."""
    mean_logs, exponents = _likelihood_table()
    exponent = np.interp(np.log(values).mean(), mean_logs, exponents, left=np.nan, right=np.nan)
    observed = np.cumsum(np.bincount(values)[1:]) / len(values)
    expected = np.cumsum(np.arange(1.0, len(observed) + 1) ** -exponent) / zeta(exponent)
    return float(exponent), float(np.abs(observed - expected).max())


@cache
def _likelihood_table() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The likelihood peaks at the exponent whose mean ln x, −ζ′/ζ, equals that of the data."""
    exponents, step = 1 + np.geomspace(11, 0.02, 1000), 1e-5
    return np.log(zeta(exponents - step) / zeta(exponents + step)) / (2 * step), exponents


def cascade_values(active: Counts, distances: dict[str, float]) -> Values:
    """The two exponents. Their KS distances go into `distances`."""
    runs = avalanches(active)
    if len(runs[0]) < _FEWEST_AVALANCHES:
        return dict.fromkeys(_LAWS, Absent(f"needs {_FEWEST_AVALANCHES} avalanches in the window"))
    values: Values = {}
    for key, counts in zip(_LAWS, runs, strict=True):
        exponent, distance = discrete_power_law(counts)
        if np.isnan(exponent):
            values[key] = Absent("the avalanches do not vary")
        else:
            values[key], distances[key] = exponent, round(distance, 3)
    return values


def _compute(context: Context) -> Values:
    active = active_channels(context.window)
    values: Values = {"branching": branching(active)}
    if reason := too_few(context, _FEWEST_CHANNELS):
        return values | dict.fromkeys(_LAWS, reason)
    return values | cascade_values(active, context.detail.avalanche_ks)


MEASURE = Measure(
    _compute,
    (
        Description(
            "branching",
            "Branching ratio",
            "c_index",
            "How many channels are active 8 ms later for each one that is active now.",
        ),
        Description(
            "avalanche_size",
            "Avalanche size exponent",
            "c_index",
            "The power-law exponent of the sizes of cascades across the channels.",
        ),
        Description(
            "avalanche_duration",
            "Avalanche duration exponent",
            "c_index",
            "The power-law exponent of the durations of cascades across the channels.",
        ),
    ),
)
