"""Cuts a run of samples and gaps into whole seconds, so that chunk sizes change nothing."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import Floats, on_grid

Cut = tuple[int, NDArray[np.float32] | None]
"""The time at which the first of some seconds ends, and their (channels, seconds, samples).

A second with any NaN, as where a gap took some samples, comes alone. If a gap took all, it is None.
"""

_MOST_ROWS = 240
"""Channels times seconds in one cut. More would no longer fit the processor's cache."""


class SecondCutter:
    """Second `t` holds the samples whose times lie in [t − 1, t)."""

    def __init__(self, rate_hz: float, channels: int, start_sample: int = 0) -> None:
        self._rate_hz = rate_hz
        self._buffer = np.full((channels, math.ceil(rate_hz) + 1), np.nan, np.float32)
        self.position = start_sample
        self._t = self.second_of(start_sample)
        self._empty = True

    def second_of(self, sample: int) -> int:
        """The time at which the second that holds this sample ends."""
        t = int(sample / self._rate_hz)
        while self._boundary(t) <= sample:
            t += 1
        return t

    def _boundary(self, t: int) -> int:
        return math.ceil(t * self._rate_hz - 1e-6)

    def push(self, data: Floats) -> Iterator[Cut]:
        """Take samples. Each cut is valid until the next is asked for."""
        data, held = on_grid(data), self.position - self._boundary(self._t - 1)
        if held and self.position + data.shape[1] >= self._boundary(self._t + 1):
            data = np.concatenate((self._buffer[:, :held], data), axis=1)  # to be cut as one block
            self.position, self._empty = self.position - held, True
        return self._advance(data.shape[1], data)

    def skip(self, samples: int) -> Iterator[Cut]:
        """Take a gap."""
        return self._advance(samples, None)

    def _advance(self, count: int, data: NDArray[np.float32] | None) -> Iterator[Cut]:
        done = 0
        while done < count:
            start, end = self._boundary(self._t - 1), self._boundary(self._t)
            if data is not None and self.position == start and count - done >= 2 * (end - start):
                block = self._whole_seconds(data[:, done:], end - start)
                done += block[0].size
                self.position += block[0].size
                self._t += block.shape[1]
                yield self._t - block.shape[1], block
                continue
            step = min(count - done, end - self.position)
            place = slice(self.position - start, self.position - start + step)
            self._buffer[:, place] = np.nan if data is None else data[:, done : done + step]
            self._empty &= data is None
            done += step
            self.position += step
            if self.position == end:
                empty, self._empty = self._empty, True
                self._t += 1
                yield self._t - 1, None if empty else self._buffer[:, None, : end - start]

    def _whole_seconds(self, data: NDArray[np.float32], size: int) -> NDArray[np.float32]:
        """The next second, and those after it that are as long, if none of them has a NaN."""
        most = min(data.shape[1] // size, _MOST_ROWS // len(data))
        count = 1
        if not np.isnan(data[:, :size]).any():
            while (
                count < most
                and self._boundary(self._t + count) == self.position + (count + 1) * size
            ):
                count += 1
        block = data[:, : count * size].reshape(len(data), count, size)
        lost = np.isnan(block).any(axis=(0, 2))
        return block[:, : max(int(lost.argmax()), 1)] if lost.any() else block
