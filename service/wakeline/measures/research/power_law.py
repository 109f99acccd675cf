"""The fit of T ∝ L^α, and the gates that say whether the points bear it out."""

import math
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from wakeline.dsp.jit import kernel
from wakeline.errors import InputError
from wakeline.measures.research.regression import Reals, Slopes, slopes
from wakeline.measures.research.settings import Regression
from wakeline.messages.research import Fit

_ROUNDING = 1e-6


def fit_power_law(
    scales: ArrayLike, persistence: ArrayLike, regression: Regression = "least_squares"
) -> Fit:
    """Fit the exponent, with its 95% bootstrap interval, and try it against the gates.

    Args:
        scales: Three or more sizes L, in any unit.
        persistence: T in any unit, shaped (scales, points): as many values at each scale.
        regression: `least_squares`, `orthogonal` or `theil_sen`.

    >>> scales = np.array([1, 2, 5, 10])
    >>> fit = fit_power_law(scales, np.outer(scales**2, [0.9, 1.0, 1.1]))
    >>> fit.exponent, fit.failed_gates
    (2.0, [])
    """
    sizes, times = np.asarray(scales, np.float64), np.asarray(persistence, np.float64)
    if sizes.ndim != 1 or times.ndim != 2 or len(times) != len(sizes):
        raise InputError(
            f"persistence shaped {times.shape} does not suit scales shaped {sizes.shape}: "
            "give one row of values for each scale"
        )
    if len(set(sizes.tolist())) < max(len(sizes), 3) or times.shape[1] < 2:
        raise InputError(
            "a fit needs 3 or more scales, all different, and 2 or more points at each"
        )
    if not all(((values > 0) & np.isfinite(values)).all() for values in (sizes, times)):
        raise InputError("scales and persistence must be finite and above zero")
    order = np.argsort(sizes)
    x, y = np.log(sizes[order]), np.log(times[order])
    return Judgement(x, y, slopes(x, y, regression), regression).described()


class Judgement:
    """Tries a fit of `y`, shaped (scales, points), on `x` against the gates. Both are logarithms.

    `span` is the ratio of the largest scale to the smallest, where `x` overstates it.
    """

    def __init__(
        self, x: Reals, y: Reals, found: Slopes, regression: Regression, span: float | None = None
    ) -> None:
        self._x, self._means, self._span = x, np.empty(len(x)), span or math.exp(x[-1] - x[0])
        slope, residuals = found.whole, np.empty(y.size)
        level, remaining, total, collapse_exponent, uncollapsed, between, error = _sums(
            x, np.ascontiguousarray(y), slope, self._means, residuals
        )
        intercept = np.median(residuals) if regression == "theil_sen" else level
        draws = np.sort(found.bootstrap)
        ks_p, spearman_p = _residual_tests(residuals, len(x))
        self._figures = figures = {
            "intercept": intercept,
            "low": _quantile(draws, 0.025),
            "high": _quantile(draws, 0.975),
            "r_squared": _explained(remaining + y.size * (level - intercept) ** 2, total),
            "standard_error": error if regression == "least_squares" else draws.std(),
            "jackknife": max(abs(each - slope) for each in found.jackknife.tolist()),
            "collapse": _explained(uncollapsed, between),
            "collapse_exponent": collapse_exponent,
            "ks_p": ks_p,
            "spearman_p": spearman_p,
        }
        lowest, highest = figures["low"] - _ROUNDING, figures["high"] + _ROUNDING
        gates = {
            "decade": self._span >= 10 * (1 - _ROUNDING),
            "scales": len(x) >= 4,
            "r_squared": figures["r_squared"] >= 0.6,
            "jackknife": figures["jackknife"] <= 0.15,
            "collapse": figures["collapse"] >= 0.25,
            "collapse_exponent": lowest <= collapse_exponent <= highest,
            "ks": ks_p > 0.05,
            "spearman": spearman_p > 0.05,
        }
        self.exponent = round(slope, 4)
        self.failed_gates = [name for name, passed in gates.items() if not passed]

    def described(self) -> Fit:
        """The fit, with all the figures behind its gates."""
        return Fit(
            exponent=self.exponent,
            failed_gates=self.failed_gates,
            log_scale=self._x.round(3).tolist(),
            log_persistence=self._means.round(3).tolist(),
            span=round(self._span, 2),
            **{name: round(float(value), 4) for name, value in self._figures.items()},
        )


def _residual_tests(residuals: Reals, scales: int) -> tuple[float, float]:
    """Two p-values for the residuals of one scale after another.

    The first is the least exact Kolmogorov-Smirnov p of one scale against the rest, times their
    number. The second is that of Spearman's correlation between residual and scale.
    """
    points, freedom = len(residuals) // scales, len(residuals) - 2
    distance, rho = _by_rank(residuals, residuals.argsort(), np.zeros(scales, np.int64))
    statistic = abs(rho) * math.sqrt(freedom / max(1 - rho * rho, _ROUNDING))
    ks_p = min(scales * _ks_p(points, len(residuals) - points, distance), 1.0)
    return ks_p, 2 * float(scipy.special.stdtr(freedom, -statistic))


@kernel
def _by_rank(values: Reals, order: np.ndarray, seen: np.ndarray) -> tuple[int, float]:
    """The greatest KS distance, and the rank correlation. Ties share their mean rank.

    The distance is in units of one over the number of the other scales' points.
    """
    count, scales = len(values), len(seen)
    greatest, first, offsets, product, squares = 0, 0, 0.0, 0.0, 0.0
    for last in range(count):
        scale = order[last] // (count // scales)
        seen[scale] += 1
        offsets += scale - (scales - 1) / 2
        if last + 1 == count or values[order[last + 1]] != values[order[last]]:
            for scale in range(scales):
                greatest = max(greatest, abs(seen[scale] * scales - last - 1))
            rank = (first + last - count + 1) / 2
            product += rank * offsets
            squares += rank * rank * (last + 1 - first)
            first, offsets = last + 1, 0.0
    spread = math.sqrt(squares * count * (scales * scales - 1) / 12)
    return greatest, product / spread if squares else 0.0


@lru_cache(maxsize=4096)
def _ks_p(few: int, many: int, distance: int) -> float:
    return _leaving_chance(few, many, distance, np.ones(few + 1))


@kernel
def _leaving_chance(few: int, many: int, distance: int, left: Reals) -> float:
    """The share of all orderings of two samples in which their distance reaches `distance`."""
    step = many // few
    for other in range(many + 1):
        for own in range(few + 1):
            if abs(own * step - other) >= distance:
                left[own] = 1.0
            elif own:
                left[own] = (left[own - 1] * own + left[own] * other) / (own + other)
            else:
                left[own] = 0.0
    return left[few]


@kernel
def _sums(x: Reals, y: Reals, slope: float, means: Reals, residuals: Reals) -> tuple[float, ...]:
    """Fill in each scale's mean and each point's residual, and give what a fit is described by.

    That is the intercept, with the squares of the points about the line and about their mean; the
    slope of the means, with the same two sums for them; and the HC3 error of a least-squares slope,
    which is robust to unequal variances.
    """
    scales, points = y.shape
    mean_x = mean_y = spread = product = 0.0
    for scale in range(scales):
        row = 0.0
        for point in range(points):
            row += y[scale, point]
            # Rounded, so that an exact law gives ties, and not an order by rounding.
            residual = np.rint((y[scale, point] - slope * x[scale]) * 1e9) / 1e9
            residuals[scale * points + point] = residual
        means[scale] = row / points
        mean_x += x[scale] / scales
        mean_y += means[scale] / scales
    for scale in range(scales):
        spread += (x[scale] - mean_x) * (x[scale] - mean_x)
        product += (x[scale] - mean_x) * (means[scale] - mean_y)
    own_slope = product / spread
    remaining = total = uncollapsed = between = robust = 0.0
    for scale in range(scales):
        offset, level, squares = x[scale] - mean_x, means[scale] - mean_y, 0.0
        for point in range(points):
            above = y[scale, point] - mean_y
            total += above * above
            squares += (above - slope * offset) * (above - slope * offset)
        weight = offset / (1 - (1 / scales + offset * offset / spread) / points)
        remaining += squares
        robust += squares * weight * weight
        between += level * level
        uncollapsed += (level - own_slope * offset) * (level - own_slope * offset)
    error = math.sqrt(robust) / (points * spread)
    return mean_y - slope * mean_x, remaining, total, own_slope, uncollapsed, between, error


def _explained(remaining: float, total: float) -> float:
    return 1 - remaining / total if total > _ROUNDING**2 else 0.0


def _quantile(ordered: Reals, share: float) -> float:
    place, part = divmod(share * (len(ordered) - 1), 1)
    below, above = ordered.item(int(place)), ordered.item(int(place) + 1)
    return below + part * (above - below)
