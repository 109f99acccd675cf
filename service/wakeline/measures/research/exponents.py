"""What the α exponents share: fitting them, noting their gates in the frame, and their keys."""

from collections.abc import Mapping

import numpy as np

from wakeline.dsp.bands import ALPHA, BETA, GAMMA, THETA, Band
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Absent, Context, Values, lacking
from wakeline.measures.research.power_law import Judgement
from wakeline.measures.research.regression import Reals, Slopes, slopes
from wakeline.messages.research import Fit

FUSED_BANDS = {"theta": THETA, "alpha": ALPHA, "beta": BETA, "gamma": GAMMA}
FEWEST_POINTS = 4


def log_of_complete(times: Reals) -> Reals:
    """log T of the points (the last axis) that have a value throughout."""
    complete = np.isfinite(times).reshape(-1, times.shape[-1]).all(axis=0)
    if np.count_nonzero(complete) < FEWEST_POINTS:
        raise Absent("too little signal in its bands")
    return np.log(times.compress(complete, axis=-1))


def fit_one(context: Context, key: str, x: Reals, times: Reals) -> Fit:
    """Fit T, shaped (scales, points), against `x`, the log of each scale."""
    regression, y = context.settings.regression, log_of_complete(times)
    fit = Judgement(x, y, slopes(x, y, regression), regression).described()
    context.detail.fits[key] = fit
    _note_gates(context, key, fit)
    return fit


def fit_by_band(
    context: Context,
    key: str,
    x: Reals,
    times: Mapping[str, Reals],
    bands: Mapping[str, Band],
    span: float | None = None,
) -> Values:
    """The exponent of each band as `KEY_BAND`, and as `key` the mean of the four fused ones.

    `times` lacks the bands that the source does not carry. `span` is as for `Judgement`.
    """
    regression = context.settings.regression
    y = dict(zip(times, log_of_complete(np.array(list(times.values()))), strict=True))
    found = {name: slopes(x, y[name], regression) for name in y}
    values: Values = {}
    for name, band in bands.items():
        values[f"{key}_{name}"] = lacking(band, context.bandwidth_hz) or _note_gates(
            context, f"{key}_{name}", Judgement(x, y[name], found[name], regression, span)
        )
    if reason := lacking(GAMMA, context.bandwidth_hz):
        return values | {key: reason}
    mean = np.add.reduce([y[name] for name in FUSED_BANDS]) / len(FUSED_BANDS)
    fused = Slopes.mean([found[name] for name in FUSED_BANDS])
    fit = context.detail.fits[key] = Judgement(x, mean, fused, regression, span).described()
    return values | {key: _note_gates(context, key, fit)}


def _note_gates(context: Context, key: str, fit: Fit | Judgement) -> float:
    if fit.failed_gates:
        context.detail.unstable[key] = fit.failed_gates
    return fit.exponent


def with_interval(context: Context, key: str) -> Values:
    """An exponent that was just fitted, the ends of its interval, and its pass rate so far."""
    fit = context.detail.fits[key]
    return {
        key: fit.exponent,
        f"{key}_low": fit.low,
        f"{key}_high": fit.high,
        f"{key}_pass_rate": context.history.count_fit(key, passed=not fit.failed_gates),
    }


def interval_descriptions(key: str, name: str) -> tuple[Description, ...]:
    """Of the keys that `with_interval` adds to an exponent called `name`."""
    summaries = {
        "low": f"The lower end of the 95% interval of {name}.",
        "high": f"The upper end of the 95% interval of {name}.",
        "pass_rate": f"The share of this case's fits of {name} that passed every gate.",
    }
    return tuple(
        Description(f"{key}_{end}", f"{name}, {end.replace('_', ' ')}", "alpha", text, about=key)
        for end, text in summaries.items()
    )
