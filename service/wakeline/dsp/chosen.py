"""A choice of channels for each second of a block."""

from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask


class Chosen:
    """Picks the chosen rows out of a block, and averages what is made of them by the second.

    Args:
        mask: Whether each channel is chosen in each second, shaped (channels, seconds).

    Examples:
        >>> chosen = Chosen(np.array([[True, False, True], [True, False, False]]))
        >>> rows = chosen.of(np.array([[1.0, 2.0, 3.0], [5.0, 6.0, 7.0]]))
        >>> rows.tolist(), chosen.mean(rows).tolist(), chosen.any.tolist()
        ([1.0, 5.0, 3.0], [3.0, 0.0, 3.0], [True, False, True])
    """

    def __init__(self, mask: Mask) -> None:
        self.mask = mask
        self._seconds, self._channels = mask.T.nonzero()
        self.counts = np.add.reduce(mask, axis=0, dtype=np.intp)
        self.any: Mask = self.counts > 0
        self._usable = int(np.count_nonzero(self.any))

    def of(self, block: Floats) -> Floats:
        """From (channels, seconds, ...) to a row for each choice, in the order of time."""
        return block[self._channels, self._seconds]

    def rows_of(self, second: int) -> slice:
        """Where the rows of one second lie."""
        return slice(*self._seconds.searchsorted((second, second + 1)))

    def mean(self, rows: Floats) -> Floats:
        """From a row for each choice to a row for each second, which is 0 if it has none."""
        return self._means(rows, len(self.counts))

    def means_where_any(self, rows: Floats) -> Floats:
        """From a row for each choice to a row for each second that has any."""
        return self._means(rows, self._usable)

    def _means(self, rows: Floats, seconds: int) -> Floats:
        if len(rows) == self._usable == seconds:
            return rows
        columns = np.ascontiguousarray(rows[:, None] if rows.ndim == 1 else rows)
        means = np.zeros((seconds, columns.shape[1]))
        _add_means(columns, self.counts, means)
        return means[:, 0] if rows.ndim == 1 else means

    def firsts(self, rows: Floats) -> Floats:
        """From a row for each choice to the first row of each second that has any."""
        return rows if len(rows) == self._usable else rows[self._edges[:-1]]

    def lists(self, rows: Floats) -> list[list[float]]:
        """From a value for each choice to a list for each second that has any."""
        values = rows.tolist()
        return [values[a:b] for a, b in pairwise(self._edges)]

    @property
    def _edges(self) -> list[int]:
        return [0, *accumulate(filter(None, self.counts.tolist()))]


@kernel
def _add_means(rows: Floats, counts: NDArray[np.intp], means: Floats) -> None:
    """If `means` has fewer rows than there are seconds, those without a choice are passed over."""
    row = place = 0
    for s in range(len(counts)):
        for _ in range(counts[s]):
            for i in range(rows.shape[1]):
                means[place, i] += rows[row, i] / counts[s]
            row += 1
        place += counts[s] > 0 or len(means) == len(counts)
