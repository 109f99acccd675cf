"""`aperiodic_exponent`: how steeply the spectrum falls, once its peaks are set aside.

Formula: χ in log P(f) = b − χ·log f + Gaussian peaks, fitted from 2 to 40 Hz. P is Welch's spectrum
with 2 s segments, averaged over the channels.
Unit and range: none; 0 for white noise, 1 for pink and 2 for brown. It is no coherence exponent α.
Source: the steps follow the specparam (FOOOF) package with no knee, which the tests compare it to.

>>> hertz = np.arange(2, 40.5, 0.5)
>>> peak = 0.8 * np.exp(-((hertz - 10) ** 2) / 2)
>>> round(aperiodic_exponent(hertz, 2 - 1.5 * np.log10(hertz) + peak), 1)
1.5
"""

import math
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wakeline.dsp import filters
from wakeline.dsp.bands import BROAD, Band
from wakeline.dsp.jit import inner, kernel
from wakeline.dsp.loops import dot, mean
from wakeline.dsp.window import PART_SAMPLES
from wakeline.eeg import ENGINE_RATE_HZ
from wakeline.measures.description import Description
from wakeline.measures.research.measure import Absent, Context, Measure, Values
from wakeline.measures.research.regression import Reals

BAND = Band(2.0, 40.0)
MOST_PEAKS = 6
LEAST_PEAK = 0.1
"""In log₁₀ of power."""
PEAK_WIDTHS_HZ = (1.0, 12.0)
"""Twice a Gaussian's standard deviation."""

_PEAK_SD = 2.0
_OVERLAP_SD = 0.75
_CENTRE_REACH_SD = 3.0
_STEPS = 30


class _Peak(NamedTuple):
    centre: float
    height: float
    deviation: float


def aperiodic_exponent(hertz: Reals, log_power: Reals) -> float:
    """χ of a spectrum, given as log₁₀ of the power at evenly spaced frequencies."""
    x = np.log10(hertz)
    slope, intercept = _line(x, log_power)
    under = log_power <= slope * x + intercept
    if np.count_nonzero(under) < 2:
        return -slope
    slope, intercept = _line(x[under], log_power[under])
    flat = log_power - (slope * x + intercept)
    guess = _guess_peaks(hertz, flat)
    peaks = _fit_peaks(hertz, flat, guess) if guess else 0.0
    return -_line(x, log_power - peaks)[0]


@kernel
def _line(x: Reals, y: Reals) -> tuple[float, float]:
    """The slope and the intercept of least squares."""
    middle, product, spread = mean(x), 0.0, 0.0
    for i in range(len(x)):
        product += (x[i] - middle) * y[i]
        spread += (x[i] - middle) * (x[i] - middle)
    return product / spread, mean(y) - product / spread * middle


def _guess_peaks(hertz: Reals, flat: Reals) -> list[_Peak]:
    """The tallest bumps, less those at an edge or under another."""
    left, peaks = flat.copy(), []
    for _ in range(MOST_PEAKS):
        peak = _Peak(*_take_tallest(hertz, left))
        if not peak.height:
            break
        if hertz[0] + peak.deviation < peak.centre < hertz[-1] - peak.deviation:
            peaks.append(peak)
    peaks.sort()
    hidden = [
        b if b.height < a.height else a
        for a, b in pairwise(peaks)
        if b.centre - a.centre < _OVERLAP_SD * (a.deviation + b.deviation)
    ]
    return [peak for peak in peaks if peak not in hidden]


@kernel
def _take_tallest(hertz: Reals, left: Reals) -> tuple[float, float, float]:
    """Subtract the tallest bump, and give it. Its height is 0 if none stands out."""
    top, steps = 0, len(left)
    for i in range(len(left)):
        top = i if left[i] > left[top] else top
    height, variance = left[top], dot(left, left) / len(left) - mean(left) * mean(left)
    if height <= LEAST_PEAK or height * height <= _PEAK_SD * _PEAK_SD * variance:
        return 0.0, 0.0, 0.0
    for i in range(1, len(left)):
        if left[i] <= height / 2 and abs(i - top) < steps:
            steps = abs(i - top)
    width_hz = 2 * steps * (hertz[1] - hertz[0])
    deviation = min(max(width_hz / 2.355, PEAK_WIDTHS_HZ[0] / 2), PEAK_WIDTHS_HZ[1] / 2)
    for i in range(len(left)):
        z = (hertz[i] - hertz[top]) / deviation
        left[i] -= height * math.exp(-z * z / 2)
    return hertz[top], height, deviation


def _fit_peaks(hertz: Reals, flat: Reals, guess: list[_Peak]) -> Reals:
    """The sum of the Gaussians that fit best near the guess, by bounded Levenberg-Marquardt."""
    bounds, (narrowest, widest) = [], PEAK_WIDTHS_HZ
    for centre, _, deviation in guess:
        reach = _CENTRE_REACH_SD * deviation
        centres = max(centre - reach, hertz[0]), min(centre + reach, hertz[-1])
        bounds += [centres, (0.0, math.inf), (narrowest / 2, widest / 2)]
    best, limits, damping = np.array(guess).ravel(), np.array(bounds), 0.1
    tried, system = np.empty(len(best)), np.empty((len(best), len(best) + 1))
    fit, new_fit = np.empty((2, len(best) + 1, len(hertz)))
    misfit = _gaussians(hertz, flat, best, fit)
    for _ in range(_STEPS):
        _step(best, limits, fit, damping, system, tried)
        new_misfit = _gaussians(hertz, flat, tried, new_fit)
        gain = 1 - new_misfit / misfit if misfit else 0.0
        if gain > 0:
            best, tried, fit, new_fit, misfit = tried, best, new_fit, fit, new_misfit
        if abs(gain) < 1e-4:
            break
        damping *= 0.3 if gain > 0 else 5
    return flat - fit[-1]


@kernel
def _gaussians(hertz: Reals, flat: Reals, peaks: Reals, fit: Reals) -> float:
    """Fill `fit` with their sum's derivative by each centre, height and SD in turn, and last with
    what they leave of `flat`. Give the squares of that."""
    for at in range(len(hertz)):
        fit[-1, at] = flat[at]
        for first in range(0, len(peaks), 3):
            centre, height, deviation = peaks[first], peaks[first + 1], peaks[first + 2]
            z = (hertz[at] - centre) / deviation
            bell = math.exp(-z * z / 2)
            fit[-1, at] -= height * bell
            fit[first, at] = height * bell * z / deviation
            fit[first + 1, at] = bell
            fit[first + 2, at] = height * bell * z * z / deviation
    return dot(fit[-1], fit[-1])


@kernel
def _step(
    best: Reals, limits: Reals, fit: Reals, damping: float, system: Reals, tried: Reals
) -> None:
    """One damped step. A value that is pulled against its limit stays there."""
    for i in range(len(best)):
        for j in range(i, len(fit)):
            system[i, j] = dot(fit[i], fit[j])
        system[i, i] += damping * system[i, i] + 1e-9
    for i in range(len(best)):
        pull = system[i, -1]
        if (best[i] <= limits[i, 0] and pull < 0) or (best[i] >= limits[i, 1] and pull > 0):
            system[i, i] = math.inf
    _solve(system, tried)
    for i in range(len(best)):
        tried[i] = min(max(best[i] + tried[i], limits[i, 0]), limits[i, 1])


@inner
def _solve(system: Reals, solution: Reals) -> None:
    """From the upper triangle of a positive definite matrix, with the right side as last column."""
    size = len(solution)
    for i in range(size):
        for row in range(i + 1, size):
            for column in range(row, size + 1):
                system[row, column] -= system[i, row] / system[i, i] * system[i, column]
    for i in range(size - 1, -1, -1):
        solution[i] = (system[i, size] - dot(solution[i + 1 :], system[i, i + 1 :])) / system[i, i]


@cache
def _frequencies() -> tuple[Reals, Reals]:
    """Those of the fit, and the power gain that the window's own filter has at each."""
    hertz = np.fft.rfftfreq(PART_SAMPLES, 1 / ENGINE_RATE_HZ)[BAND.bins(PART_SAMPLES)]
    delays = np.exp(-2j * np.pi * np.outer(np.arange(3), hertz) / ENGINE_RATE_HZ)
    sections = filters.band_pass(*BROAD, ENGINE_RATE_HZ)
    response = ((sections[:, :3] @ delays) / (sections[:, 3:] @ delays)).prod(axis=0)
    return np.asarray(hertz, np.float64), np.abs(response) ** 2


def _compute(context: Context) -> Values:
    if context.bandwidth_hz < BAND.high_hz:
        raise Absent(f"needs a source that carries {BAND.high_hz:g} Hz")
    hertz, gain = _frequencies()
    density = context.window.part_density[BAND.bins(PART_SAMPLES)] / gain
    if not (density > 0).all():
        raise Absent("too little signal in its band")
    return {"aperiodic_exponent": aperiodic_exponent(hertz, np.log10(density))}


MEASURE = Measure(
    _compute,
    (
        Description(
            "aperiodic_exponent",
            "Aperiodic exponent",
            "alpha",
            "How steeply the spectrum falls from 2 to 40 Hz, peaks aside. It is not an α.",
        ),
    ),
)
