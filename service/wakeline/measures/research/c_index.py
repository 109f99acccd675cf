"""C(t) = Φg · Rd · (1 − exp(−λ·D)), and its interval by resampling the channels."""

import math

import numpy as np

from wakeline.dsp.window import Window
from wakeline.measures.description import Description
from wakeline.measures.research.avalanches import active_channels, branching, cascade_values
from wakeline.measures.research.criticality import CRITICAL, criticality_distance
from wakeline.measures.research.dfa import dfa
from wakeline.measures.research.measure import Absent, Context, Measure, Values, too_few
from wakeline.measures.research.pac import pac
from wakeline.measures.research.phi import phi
from wakeline.measures.research.phi_gaussian import phi_gaussian
from wakeline.measures.research.recursive_depth import recursive_depth, spectral_entropy

PARTS = ("phi_gaussian", "recursive_depth", "criticality_distance")
_SMOOTHING_S = 4
_FEWEST_TO_RESAMPLE = 8
_SEED = 1979


def c_index(shared: float, depth: float, distance: float, rate: float) -> float:
    """From Φg, Rd, D and λ. As published, it grows with the distance from criticality."""
    return shared * depth * -math.expm1(-rate * distance)


def _redrawn(context: Context, drawn: np.ndarray) -> float:
    """C for one draw of channels. Φ and Φg take each once, since a copy would wreck them."""
    whole, baseline = context.window, context.baseline

    def window_of(rows: np.ndarray) -> Window:
        return Window(whole.data[rows], [whole.channels[row] for row in rows])

    window, distinct = window_of(drawn), window_of(np.unique(drawn))
    summed = Window(whole.recorded[drawn], window.channels)
    active = active_channels(window)
    found = {"branching": branching(active), "dfa": dfa(summed.mean_spectrum)}
    parts = {
        key: value
        for key, value in (found | cascade_values(active, {})).items()
        if key in context.values.keys() & CRITICAL and not isinstance(value, Absent)
    }
    depth = recursive_depth(
        pac(summed.mean_spectrum),
        spectral_entropy(summed.mean),
        phi(distinct.data),
        baseline.mean.get("pac") if baseline else None,
    )
    distance = criticality_distance(parts, baseline)
    return c_index(phi_gaussian(distinct), depth, distance, context.settings.effective_lambda)


def _value(context: Context) -> Values:
    shared, depth, distance = (context.need(key) for key in PARTS)
    value = c_index(shared, depth, distance, context.settings.effective_lambda)
    if context.settings.c_index_smoothing:
        t = context.detail.t
        context.history.add("c_index", t, value)
        value = context.history.between("c_index", t - _SMOOTHING_S, t).mean()
    return {"c_index": value}


def _interval(context: Context) -> Values:
    draws, count = context.settings.c_index_draws, len(context.window.channels)
    if not draws:
        raise Absent("on request: set c_index_draws")
    value = context.need("c_index")
    if reason := too_few(context, _FEWEST_TO_RESAMPLE):
        raise reason
    rows = np.random.default_rng(_SEED).integers(count, size=(draws, count))
    redrawn = [_redrawn(context, drawn) for drawn in rows if len(set(drawn)) > 1]
    low, middle, high = np.percentile(redrawn, (2.5, 50, 97.5))
    # A draw has fewer distinct channels, which shifts them all: keep the spread, not the shift.
    return {"c_index_low": max(value + low - middle, 0.0), "c_index_high": value + high - middle}


MEASURE = Measure(
    _value,
    (
        Description(
            "c_index",
            "C(t)",
            "c_index",
            "The product of Φg, Rd and a term that grows with the distance from criticality.",
        ),
    ),
)

INTERVAL = Measure(
    _interval,
    (
        Description("c_index_low", "C(t) low", "c_index", "The lower end of C's 95% interval."),
        Description("c_index_high", "C(t) high", "c_index", "The upper end of C's 95% interval."),
    ),
)
