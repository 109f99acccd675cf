"""Joins each block of seconds to the seconds before it."""

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask


class Past:
    """Keeps the last few seconds of some signals, which begin as zeros.

    It has room for half as many again, so that most new seconds move none of the old ones. What it
    gives is a view, which is valid until the next block.

    Examples:
        >>> past = Past(signals=1, seconds=1, samples=2)
        >>> past.joined(np.array([[[1, 2], [3, 4]]])).tolist()
        [[[0.0, 0.0], [1.0, 2.0], [3.0, 4.0]]]
        >>> past.joined(np.array([[[5, 6]]])).tolist()
        [[[3.0, 4.0], [5.0, 6.0]]]
        >>> past.latest(count=1, seconds=2).tolist()
        [[[3.0, 4.0, 5.0, 6.0]]]
    """

    def __init__(
        self, signals: int, seconds: int, samples: int, dtype: DTypeLike = np.float32
    ) -> None:
        self._room = np.zeros((signals, seconds + seconds // 2 + 1, samples), dtype)
        self._kept = self._end = seconds

    def joined(self, block: Floats) -> Floats:
        """The kept seconds and then the block, which is shaped (signals, seconds, samples)."""
        room, count, kept = self._room, block.shape[1], self._kept
        if self._end + count > room.shape[1]:
            if kept + count > room.shape[1]:
                self._room = np.empty_like(room, shape=(len(room), kept + count, room.shape[2]))
            self._room[:, :kept], self._end = room[:, self._end - kept : self._end], kept
        start, self._end = self._end, self._end + count
        self._room[:, start : self._end] = block
        return self._room[:, start - kept : self._end]

    def latest(self, count: int, seconds: int) -> Floats:
        """The `seconds` that end with each of the last `count`: (signals, count, samples)."""
        room = self._room
        first = (self._end - count - seconds + 1) * room.strides[1]
        shape = len(room), count, seconds * room.shape[2]
        return np.ndarray(shape, room.dtype, room.data, first, room.strides)


class Trail:
    """Sums, for each second, the rows of numbers of the last few. A second may have none.

    Examples:
        >>> rows, filled = np.array([[1.0], [2.0], [9.0], [4.0]]), np.array([1, 1, 0, 1], bool)
        >>> totals, counts = Trail(seconds=3, width=1).totals(rows, filled)
        >>> totals[:, 0].tolist(), counts.tolist()
        ([1.0, 3.0, 3.0, 6.0], [1, 2, 2, 2])
    """

    def __init__(self, seconds: int, width: int) -> None:
        self._rows, self._filled = np.zeros((seconds, width)), np.zeros(seconds, np.bool_)
        self._before = 0

    def totals(self, rows: Floats, filled: Mask) -> tuple[Floats, NDArray[np.int64]]:
        """Take (seconds, width). Give each span's sum, and how many rows went into it."""
        sums = np.zeros(rows.shape), np.zeros(len(rows), np.int64)
        _sum(np.ascontiguousarray(rows), filled, self._before, self._rows, self._filled, *sums)
        self._before += len(rows)
        return sums


@kernel
def _sum(
    rows: Floats,
    filled: Mask,
    before: int,
    ring: Floats,
    counted: Mask,
    totals: Floats,
    counts: NDArray[np.int64],
) -> None:
    for s in range(len(rows)):
        place = (before + s) % len(ring)
        counted[place] = filled[s]
        for i in range(rows.shape[1]):
            ring[place, i] = rows[s, i]
        for row in range(len(ring)):
            if counted[row]:
                counts[s] += 1
                for i in range(rows.shape[1]):
                    totals[s, i] += ring[row, i]
