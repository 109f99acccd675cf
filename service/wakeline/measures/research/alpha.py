"""α, the coherence exponent: how persistence grows with the length of a cycle."""

import math

import numpy as np

from wakeline.dsp.bands import Band
from wakeline.dsp.window import Window, power, spectrum
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Absent, Context, Measure, Values
from wakeline.measures.research.persistence import persistence
from wakeline.measures.research.power_law import judge
from wakeline.measures.research.regression import Reals, slopes
from wakeline.messages.research import Fit

_CENTRES_HZ = np.geomspace(30, 3, 7)
_BANDS = [Band(centre / math.sqrt(2), centre * math.sqrt(2)) for centre in _CENTRES_HZ.tolist()]
_LOG_CYCLE_S = -np.log(_CENTRES_HZ)
_FEWEST_CHANNELS_AS_POINTS = 4
_PARTS = 5
_CHANGE_SPAN_S = 600
_FEWEST_EARLIER = 15


def cycle_persistence(window: Window) -> Reals:
    """T shaped (scales, points). Points are channels or, if those are few, fifths of each."""
    if len(window.channels) >= _FEWEST_CHANNELS_AS_POINTS:
        spectra = window.spectrum
    else:
        spectra = spectrum(window.data.reshape(-1, window.samples // _PARTS))
    powers = power(spectra)
    return np.array([persistence(powers, band) for band in _BANDS])


def log_of_complete(times: Reals) -> Reals:
    """log T of the points (the last axis) that have a value throughout."""
    complete = np.isfinite(times).reshape(-1, times.shape[-1]).all(axis=0)
    if complete.sum() < _FEWEST_CHANNELS_AS_POINTS:
        raise Absent("too little signal in its bands")
    return np.log(times[..., complete])


def report(context: Context, key: str, fit: Fit) -> float:
    """The exponent, with any gates that it failed noted in the frame."""
    if fit.failed_gates:
        context.detail.unstable[key] = fit.failed_gates
    return fit.exponent


def _compute(context: Context) -> Values:
    regression, history, t = context.settings.regression, context.history, context.detail.t
    y = log_of_complete(cycle_persistence(context.window))
    fit = judge(_LOG_CYCLE_S, y, slopes(_LOG_CYCLE_S, y, regression), regression)
    context.detail.fits["alpha"] = fit
    history.fits += 1
    history.stable_fits += not fit.failed_gates
    history.add("alpha", t, fit.exponent)
    recent = history.between("alpha", t - _CHANGE_SPAN_S, t)
    return {
        "alpha": report(context, "alpha", fit),
        "alpha_low": fit.low,
        "alpha_high": fit.high,
        "alpha_change": round(fit.exponent - float(np.median(recent)), 4) + 0.0
        if len(recent) > _FEWEST_EARLIER
        else Absent("needs 30 s of earlier values"),
        "alpha_pass_rate": history.stable_fits / history.fits,
    }


MEASURE = Measure(
    _compute,
    (
        Description(
            "alpha",
            "α coherence exponent",
            "alpha",
            "The slope of log persistence against log cycle length, from 3 to 30 Hz.",
        ),
        Description("alpha_low", "α low", "alpha", "The lower end of α's 95% interval."),
        Description("alpha_high", "α high", "alpha", "The upper end of α's 95% interval."),
        Description(
            "alpha_change", "α change", "alpha", "α less its median over the last 10 minutes."
        ),
        Description(
            "alpha_pass_rate",
            "α pass rate",
            "alpha",
            "The share of this case's α fits so far that passed every gate.",
        ),
    ),
    band=_BANDS[0],
)
