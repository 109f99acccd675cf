"""Three ways to put a line through points that lie at a few scales, each with its resamples.

`x` is the log of each scale, and `y` is shaped (scales, points). A resample is a weight for each
point, so one calculation gives the slope itself, the jackknife and the whole bootstrap.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import vector_kernel
from wakeline.measures.research.settings import Regression

Reals = NDArray[np.float64]
Counts = NDArray[np.uint8]

BOOTSTRAP_DRAWS = 1000
_SEED = 1976


@dataclass(frozen=True)
class Slopes:
    whole: float
    jackknife: Reals
    """With each scale left out in turn."""
    bootstrap: Reals
    """With the points drawn again within each scale."""

    @classmethod
    def mean(cls, several: Sequence["Slopes"]) -> "Slopes":
        """Fits of one size share their draws, so the mean keeps what they have in common."""
        return cls(
            sum(each.whole for each in several) / len(several),
            reduce(np.add, (each.jackknife for each in several)) / len(several),
            reduce(np.add, (each.bootstrap for each in several)) / len(several),
        )


def slopes(x: Reals, y: Reals, method: Regression) -> Slopes:
    weights, totals = _resamples(*y.shape)
    if method == "theil_sen":
        found = _theil_sen(x, y, weights.astype(np.float32), totals)
    else:
        found = _by_moments(x, y, weights, totals, orthogonal=method == "orthogonal")
    return Slopes(float(found[0]), found[1 : len(x) + 1], found[len(x) + 1 :])


@lru_cache(maxsize=8)
def _resamples(scales: int, points: int) -> tuple[Counts, Reals]:
    """Weights shaped (scales, points, resamples), and their sum at each scale."""
    draws = np.random.default_rng(_SEED).multinomial(
        points, np.full(points, 1 / points), (scales, BOOTSTRAP_DRAWS)
    )
    weights = np.ones((scales, points, 1 + scales + BOOTSTRAP_DRAWS), np.uint8)
    weights[:, :, 1 : scales + 1] -= np.eye(scales, dtype=np.uint8)[:, None]
    weights[:, :, scales + 1 :] = draws.transpose(0, 2, 1)
    return weights, weights.sum(axis=1, dtype=np.float64)


def _by_moments(x: Reals, y: Reals, weights: Counts, totals: Reals, *, orthogonal: bool) -> Reals:
    def summed(values: Reals, factors: Reals) -> Reals:
        sums = np.zeros(totals.shape[1])
        work = np.zeros(len(sums), np.float32)
        _add_resamples(np.ascontiguousarray(values), weights, totals, factors, work, sums)
        return sums

    count, offsets, xx = _spread(x.astype(np.float64).tobytes(), y.shape[1])
    xy = summed(y, offsets)
    if not orthogonal:
        return xy / xx
    ones = np.ones_like(offsets)
    yy = summed(y**2, ones) - summed(y, ones) ** 2 / count
    return np.tan(np.arctan2(2 * xy, xx - yy) / 2)


@vector_kernel
def _add_resamples(
    values: Reals,
    weights: Counts,
    totals: Reals,
    factors: Reals,
    work: NDArray[np.float32],
    sums: Reals,
) -> None:
    """For each resample, add up its weighted values, each times the factor of its scale."""
    for scale in range(len(values)):
        level = values[scale, 0]  # kept out of float32, which would round it
        for point in range(values.shape[1]):
            value, counts = np.float32(values[scale, point] - level), weights[scale, point]
            for each in range(len(sums)):
                work[each] += value * np.float32(counts[each])
        for each in range(len(sums)):
            sums[each] += factors[scale, each] * (work[each] + level * totals[scale, each])
            work[each] = 0


@lru_cache(maxsize=32)
def _spread(scales: bytes, points: int) -> tuple[Reals, Reals, Reals]:
    """For each resample: its weight, each scale's distance from its mean, and their squares."""
    x = np.frombuffer(scales)
    totals = _resamples(len(x), points)[1]
    count = totals.sum(axis=0)
    offsets = x[:, None] - x @ totals / count
    return count, offsets, (offsets**2 * totals).sum(axis=0)


def _theil_sen(x: Reals, y: Reals, weights: NDArray[np.float32], totals: Reals) -> Reals:
    """The median slope of the pairs at different scales. They are sorted once for all resamples."""
    scale = np.repeat(np.arange(len(x)), y.shape[1])
    first, second = np.nonzero(scale[:, None] < scale)
    pairs = (y.flat[second] - y.flat[first]) / (x[scale[second]] - x[scale[first]])
    order = np.argsort(pairs)
    pair_weight = (totals.sum(axis=0) ** 2 - (totals**2).sum(axis=0)) / 2
    middle = np.zeros((2, len(pair_weight)), np.int32)
    remaining = (pair_weight / 2).astype(np.float32)
    _weighted_middle(first[order], second[order], weights.reshape(y.size, -1), remaining, middle)
    return pairs[order[middle]].mean(axis=0)


@vector_kernel
def _weighted_middle(
    first: NDArray[np.intp],
    second: NDArray[np.intp],
    weights: NDArray[np.float32],
    remaining: NDArray[np.float32],
    middle: NDArray[np.int32],
) -> None:
    """Count the pairs before half of each resample's weight is reached, and before it is passed."""
    lower, upper = middle[0], middle[1]
    for pair in range(len(first)):
        one, other = weights[first[pair]], weights[second[pair]]
        unfinished = False
        for resample in range(len(remaining)):
            left = remaining[resample] - one[resample] * other[resample]
            remaining[resample] = left
            lower[resample] += np.int32(left > 0)
            upper[resample] += np.int32(left >= 0)
            unfinished |= left >= 0
        if not unfinished:
            return
