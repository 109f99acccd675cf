"""The unbroken runs of clean seconds in a window, and ways to keep their seams out of a measure."""

from functools import cached_property
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import ENGINE_RATE_HZ, Mask

Number = TypeVar("Number", bound=np.number)

FADE_S = 0.25
"""Before a Fourier transform, each stretch fades in and out over this long."""


class Stretches:
    """Built from one flag for each second of a window: whether that second is clean.

    >>> Stretches(np.array([True, True, False, True])).spans(rate_hz=10)
    [slice(0, 20, None), slice(30, 40, None)]
    """

    def __init__(self, clean: Mask) -> None:
        self.clean = clean
        self.is_whole = bool(clean.all())
        neighbours = list(pairwise([False, *clean.tolist(), False]))
        edges = [at for at, (before, after) in enumerate(neighbours) if before != after]
        self._seconds = list(zip(edges[::2], edges[1::2], strict=True))
        self.part_starts = [at - 1 for at, both in enumerate(neighbours) if all(both)]
        """The seconds at which two clean seconds in a row begin."""

    def spans(self, rate_hz: int = ENGINE_RATE_HZ) -> list[slice]:
        """The samples of each stretch, in a signal at this rate."""
        return [slice(start * rate_hz, end * rate_hz) for start, end in self._seconds]

    def unfaded(self, rate_hz: int) -> list[slice]:
        """The samples to trust in a band signal. A whole window is not faded, so it keeps all."""
        fade = 0 if self.is_whole else int(np.ceil(FADE_S * rate_hz))
        return [slice(span.start + fade, span.stop - fade) for span in self.spans(rate_hz)]

    def joined(self, signals: NDArray[np.float32]) -> NDArray[np.float32]:
        """The clean samples end to end, for statistics that do not depend on their order."""
        if self.is_whole:
            return signals
        return np.concatenate([signals[..., span] for span in self.spans()], axis=-1)

    def trusted(self, band: NDArray[Number]) -> NDArray[Number]:
        """The unfaded samples of band signals at any rate, end to end."""
        if self.is_whole:
            return band
        spans = self.unfaded(band.shape[-1] // len(self.clean))
        return np.concatenate([band[..., span] for span in spans], axis=-1)

    @cached_property
    def transform_weights(self) -> NDArray[np.float32] | None:
        """What a window's spectrum was tapered by: nothing, if the window is whole."""
        return None if self.is_whole else self.taper

    @cached_property
    def taper(self) -> NDArray[np.float32]:
        """A weight for each sample: 0 in a bad second, rising smoothly to 1 inside a stretch."""
        fade = round(FADE_S * ENGINE_RATE_HZ)
        rise = np.sin(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2
        weights = np.repeat(self.clean, ENGINE_RATE_HZ).astype(np.float32)
        for span in self.spans():
            weights[span][:fade], weights[span][-fade:] = rise, rise[::-1]
        return weights

    def trusted_weights(self, rate_hz: int) -> NDArray[np.float32]:
        """1 for each unfaded sample of a signal at this rate, and 0 for the others."""
        weights = np.zeros(len(self.clean) * rate_hz, np.float32)
        for span in self.unfaded(rate_hz):
            weights[span] = 1
        return weights
