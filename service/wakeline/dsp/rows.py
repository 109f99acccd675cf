"""Arithmetic that gives a row the same result, to the last bit, however many come with it.

A live bed computes one second at a time and a file many, and their frames must be identical.
"""

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats


def band_mean(values: Floats, first: int, stop: int) -> Floats:
    """The mean of some bins of the last axis."""
    return np.add.reduce(values[..., first:stop], axis=-1) / (stop - first)


def band_means(rows: Floats, bands: NDArray[np.int64]) -> Floats:
    """From (rows, bins) to (rows, bands). Each band is its first bin, and the one after its last.

    >>> band_means(np.arange(6.0)[None], np.array([[0, 2], [1, 6]])).tolist()
    [[0.5, 3.0]]
    """
    means = np.zeros((len(rows), len(bands)))
    _add_bands(np.ascontiguousarray(rows), bands, means)
    return means


@kernel
def _add_bands(rows: Floats, bands: NDArray[np.int64], means: Floats) -> None:
    for row in range(len(rows)):
        for band in range(len(bands)):
            total = 0.0
            for i in range(bands[band, 0], bands[band, 1]):
                total += rows[row, i]
            means[row, band] = total / (bands[band, 1] - bands[band, 0])


def row_by_row(rows: Floats, matrices: Floats) -> Floats:
    """`rows @ matrices`. BLAS would sum in another order for many rows than for one."""
    return (rows[..., None, :] @ matrices)[..., 0, :]
