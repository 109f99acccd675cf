"""One open stream of numbers, with a time limit on every call."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wakeline.sources.lsl.header import StreamHeader, StreamSummary
from wakeline.sources.lsl.library import load_pylsl

_TIMEOUT_S = 2.0
_BUFFER_VALUES = 2e7
_PULL_VALUES, _PULL_S = 2**20, 4
"""A pull has room for more than is ever wanted, or a backlog would stay unseen in liblsl."""


class StreamLost(Exception):
    """The sender closed the stream, or does not answer."""


@dataclass(frozen=True)
class Chunk:
    """Samples as they came, shaped (samples, channels), and when by `time.monotonic`."""

    samples: NDArray[np.number]
    stamps: NDArray[np.float64]
    arrival: float
    clock_offset: float | None = None
    """What to add to the sender's LSL clock for `time.monotonic`, once LSL has measured that."""


class Inlet:
    """liblsl's recovery and smoothing stay off: the one hides a loss, the other a gap."""

    def __init__(self, stream: StreamSummary, handle: Any) -> None:
        pylsl = load_pylsl()
        self._local_clock = pylsl.local_clock
        self._to_monotonic: float | None = None
        self._errors = (pylsl.util.LostError, pylsl.util.TimeoutError, pylsl.util.InternalError)
        per_second = max(stream.rate_hz, 100) * stream.channel_count
        buffer_s = int(min(max(_BUFFER_VALUES / per_second, 4), 360))
        most = min(_PULL_VALUES // stream.channel_count, round(_PULL_S * stream.rate_hz))
        self._most = max(most, 64)
        self._inlet = pylsl.StreamInlet(handle, max_buflen=buffer_s, recover=False, as_numpy=True)
        try:
            self.header = StreamHeader(self._inlet.info(_TIMEOUT_S).as_xml())
        except self._errors as error:
            raise StreamLost from error

    def open(self) -> None:
        """Subscribe. Samples are kept from now on."""
        try:
            self._inlet.open_stream(_TIMEOUT_S)
        except self._errors as error:
            raise StreamLost from error

    def pull(self, wait_s: float, wanted: int = 1) -> Chunk | None:
        """What has come, waiting up to `wait_s` for `wanted` samples."""
        try:
            samples, stamps = self._inlet.pull_chunk(
                wait_s, self._most, min_samples=min(wanted, self._most)
            )
        except self._errors as error:
            raise StreamLost from error
        if not len(stamps):
            return None
        return Chunk(np.array(samples), np.array(stamps), time.monotonic(), self._to_monotonic)

    @property
    def knows_clock(self) -> bool:
        return self._to_monotonic is not None

    def compare_clocks(self) -> None:
        """Give the chunks from now on liblsl's latest measure of the sender's clock, if any."""
        if (offset := self.clock_offset()) is not None:
            # Of several readings, the least is the one that no other thread came between.
            ahead_s = min(-self._local_clock() + time.monotonic() for _ in range(3))
            self._to_monotonic = offset + ahead_s

    def clock_offset(self) -> float | None:
        """What to add to a stamp for this machine's LSL clock, once that is known."""
        try:
            return float(self._inlet.time_correction(0.0))
        except self._errors:
            return None
