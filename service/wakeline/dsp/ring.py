"""A preallocated ring buffer of multichannel samples."""

import numpy as np
from numpy.typing import NDArray


class Ring:
    """Keeps the last `capacity` samples of each channel.

    Examples:
        >>> ring = Ring(channels=1, capacity=3)
        >>> ring.write(np.array([[1, 2, 3, 4]]))
        >>> ring.last(2).tolist()
        [[3.0, 4.0]]
    """

    def __init__(self, channels: int, capacity: int) -> None:
        self.capacity = capacity
        self._data = np.zeros((channels, capacity), np.float32)
        self._head = 0
        self._held = 0

    def __len__(self) -> int:
        return self._held

    def clear(self) -> None:
        self._held = 0

    def write(self, block: NDArray[np.number]) -> None:
        """Append a block shaped (channels, samples)."""
        size, head = self.capacity, self._head
        block = block[:, -size:]
        count = block.shape[1]
        before_wrap = min(count, size - head)
        self._data[:, head : head + before_wrap] = block[:, :before_wrap]
        if before_wrap < count:
            self._data[:, : count - before_wrap] = block[:, before_wrap:]
        self._head = (head + count) % size
        self._held = min(self._held + count, size)

    def last(self, count: int) -> NDArray[np.float32]:
        """A copy of the newest `count` samples."""
        if count > self._held:
            raise ValueError(f"{count} samples were asked for, and the ring holds {self._held}")
        start = self._head - count
        older = self._data[:, start:] if start < 0 else self._data[:, :0]
        return np.concatenate((older, self._data[:, max(start, 0) : self._head]), axis=1)
