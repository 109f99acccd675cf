"""Lets Python run the kernels while one thread compiles them, so that a first start need not wait.

The engine is then tens of times slower, which will do for a cap of electrodes in real time.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

from wakeline.eeg import SignalInfo

MOST_CHANNELS, _USUAL_HZ = 64, 512
"""Of all the signals together. A channel at a higher rate than this counts for more."""


class StandIn:
    """Says when a kernel that is not yet compiled is to be run as plain Python."""

    def __init__(self) -> None:
        self.compiler: int | None = None
        """While Python stands in: the one thread that waits for a kernel to be compiled."""
        self._channels: dict[object, float] = {}
        self._lock = threading.Lock()

    @contextmanager
    def while_compiling(self, on_begin: Callable[[], None]) -> Iterator[None]:
        """Stand in from when this thread finds a kernel missing from the cache, if it does."""
        this = threading.get_ident()

        def begin() -> None:
            if self.compiler is None:
                self.compiler = this
                on_begin()

        try:
            with event.install_listener("numba:compile", _OnStart(begin)):
                yield
        finally:
            self.compiler = None

    def admits(self, owner: object, info: SignalInfo) -> bool:
        """Whether the kernels would keep up with the owner's signal, beside those admitted."""
        with self._lock:
            wanted = self._channels | {owner: len(info.channels) * max(info.rate_hz / _USUAL_HZ, 1)}
            if has_room := sum(wanted.values()) <= MOST_CHANNELS:
                self._channels = wanted
        return has_room or self.compiler is None


class _OnStart(event.Listener):  # type: ignore[misc]
    def __init__(self, call: Callable[[], None]) -> None:
        self._call = call

    def on_start(self, _: object) -> None:
        self._call()

    def on_end(self, _: object) -> None:
        pass


STAND_IN = StandIn()
