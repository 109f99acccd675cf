"""Plain loops for kernels. NumPy's own reductions take several times as long to compile."""

import math

from wakeline.dsp.jit import inner, inner_for
from wakeline.eeg import Floats


@inner_for(lambda x: x.sum() / len(x))
def mean(x: Floats) -> float:
    total = 0.0
    for i in range(len(x)):
        total += x[i]
    return total / len(x)


@inner
def mean_log(x: Floats, floor: float) -> float:
    """The mean of ln(x + floor), for up to about twenty densities."""
    product = 1.0
    for i in range(len(x)):
        product *= x[i] + floor
    return math.log(product) / len(x)


@inner_for(lambda a, b: a @ b[: len(a)])
def dot(a: Floats, b: Floats) -> float:
    """Over the length of `a`."""
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@inner_for(lambda x: (x.min(), x.max()))
def extremes(x: Floats) -> tuple[float, float]:
    low = high = x[0]
    for i in range(len(x)):
        low = x[i] if x[i] < low else low
        high = x[i] if x[i] > high else high
    return low, high
