"""The thread that finds a stream, reads it, and finds it again when it is lost."""

import math
import queue
import threading
import time
from dataclasses import dataclass

from wakeline.errors import InputError
from wakeline.sources import pace
from wakeline.sources.lsl import discovery
from wakeline.sources.lsl.feed import SILENCE_S
from wakeline.sources.lsl.header import (
    StreamHeader,
    StreamLayout,
    StreamSummary,
    check_usable,
    matching,
)
from wakeline.sources.lsl.inlet import Chunk, Inlet, StreamLost
from wakeline.sources.lsl.library import load_pylsl
from wakeline.sources.lsl.markers import Marker, Markers
from wakeline.sources.options import InputOptions

_POLL_S = 0.05
_SETTLE_S = 1.0
"""A second stream that matches has this long to show itself, and so have the marker streams. A
sender may begin as soon as it is subscribed to, so that must wait too."""
_LOOK_AROUND_S = 0.5
_CLOCKS_S = 2.0
"""How often liblsl measures the sender's clock."""
_STEADY_S = 0.06
"""A pull that brings no more than this beyond what it asked for has kept step with the sender."""
_RETRY_S = 1.0
_MOST_QUEUED_BYTES = 2**28


@dataclass(frozen=True)
class Opened:
    """A stream is open. It is `new` unless the same amplifier was open before."""

    layout: StreamLayout
    identity: str
    new: bool
    uid: str | None = None


@dataclass(frozen=True)
class Searching:
    """No stream is open, and why. It is `refused` when the user must decide."""

    message: str
    refused: bool = False
    found: tuple[str, ...] = ()


Message = Opened | Searching | Chunk | Marker | Exception


class Receiver(threading.Thread):
    """Never waits for its consumer, so the arrival times that it notes are true."""

    def __init__(
        self, name: str | None, options: InputOptions, markers: str | None, uid: str | None
    ) -> None:
        super().__init__(name="lsl inlet", daemon=True)
        load_pylsl()
        self._wanted, self._options, self._markers, self._uid = name, options, markers, uid
        self._queue: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._bytes_in = self._bytes_out = 0
        self._amplifier: StreamHeader | None = None
        self._neighbours: set[str] = set()
        """Streams that ran beside the amplifier's, and so are not it, however alike they look."""
        self._offered = False
        self.stopping = threading.Event()
        self._samples_in = self._samples_out = 0
        self._second_ends_at = 0.0

    def take(self, wait_s: float) -> Message | None:
        try:
            message = self._queue.get(timeout=wait_s)
        except queue.Empty:
            return None
        if isinstance(message, Chunk):
            self._bytes_out += message.samples.nbytes
            self._samples_out += len(message.stamps)
        return message

    @property
    def has_chunk(self) -> bool:
        """Whether samples wait to be taken."""
        return self._samples_in > self._samples_out

    def expect_frame(self, samples: float) -> None:
        """A second ends this far past the last chunk taken, and a pull should end with it."""
        self._second_ends_at = self._samples_out + samples

    def stop(self) -> None:
        """End the thread, and any wait in `take`."""
        self.stopping.set()
        self._queue.put(None)

    def accept(self) -> None:
        """Forget the amplifier that was open, if another is on offer in its place."""
        if self._offered:
            self._amplifier, self._offered = None, False

    def run(self) -> None:
        try:
            lookout = discovery.Lookout.shared()
            with pace.counted(self):
                while not self.stopping.is_set():
                    self._search(lookout)
        except Exception as error:  # raised again on the consumer's thread
            self._queue.put(error)

    def _search(self, lookout: discovery.Lookout) -> None:
        """Until a stream has been read to its end."""
        began, seen_at, said = time.monotonic(), None, None
        while not self.stopping.wait(2 * _POLL_S):
            now = time.monotonic()
            found = dict(lookout.found())
            if self._amplifier and now - began < discovery.FORGET_S:
                # The resolver still lists the dead.
                found.pop(self._amplifier.summary.uid, None)
            streams = discovery.summaries(found)
            message, refused, pause_s = discovery.absent(streams, self._wanted), False, 0.0
            try:
                stream = self._choose(streams)
                seen_at = (seen_at or now) if stream else None
                if stream and stream.uid == self._uid:  # only its neighbours remain to be seen
                    seen_at = lookout.began_at
                if stream and seen_at and now - seen_at >= _SETTLE_S:
                    self._read(stream, found, lookout)
                    return
                message = f"connecting to {stream}" if stream else message
            except InputError as error:
                message, refused, pause_s = str(error), True, _RETRY_S
            except StreamLost:
                message = f"{stream} does not answer: it has stopped, or a firewall blocks it"
            state = Searching(message, refused, tuple(map(str, streams)))
            self._offered &= refused
            if state != said:
                self._queue.put(said := state)
            self.stopping.wait(pause_s)

    def _choose(self, streams: list[StreamSummary]) -> StreamSummary | None:
        if self._amplifier is None:
            return discovery.choose(streams, self._wanted, self._uid)
        known = self._amplifier.summary
        same = [s for s in streams if s.sender == known.sender and s.type == known.type]
        same = [s for s in same if s.uid == known.uid] or [
            s for s in same if s.uid not in self._neighbours
        ]
        if len(same) > 1:
            raise discovery.ambiguous(same)
        if not same and (others := matching(streams, self._wanted)):
            raise self._different("; ".join(map(str, others)))
        return same[0] if same else None

    def _different(self, other: str) -> InputError:
        assert self._amplifier is not None
        self._offered = True
        return InputError(
            f"{self._amplifier.summary} is gone, and {other} is a different amplifier: "
            "bring the first one back, or accept this one, which starts a new case"
        )

    def _read(
        self, stream: StreamSummary, found: discovery.Found, lookout: discovery.Lookout
    ) -> None:
        check_usable(stream, self._options)
        inlet = Inlet(stream, found[stream.uid][1])
        header, before = inlet.header, self._amplifier
        if before and header.identity != before.identity:
            raise self._different(f"{stream}, with other channel labels,")
        layout = header.layout(self._options)
        markers = Markers(self._markers, inlet, self._queue.put)
        try:
            markers.update(found, wait_s=1.0)
            inlet.compare_clocks()
            inlet.open()
            self._amplifier, self._offered, self._neighbours = header, False, set(found)
            self._queue.put(Opened(layout, header.identity, before is None, stream.uid))
            self._pull(inlet, layout.info.rate_hz, markers, lookout)
        finally:
            markers.close()
        if not self.stopping.is_set():  # or the monitor's own stop would pass for the sender's
            self._queue.put(Searching(f"{stream} has stopped"))

    def _pull(
        self, inlet: Inlet, rate_hz: float, markers: Markers, lookout: discovery.Lookout
    ) -> None:
        """Until the stream is lost, or is silent and no longer to be found."""
        stream = inlet.header.summary
        heard_at = looked_at = compared_at = time.monotonic()
        is_steady, known = False, None
        while not self.stopping.is_set():
            step_s = pace.step_s()
            to_frame = (self._second_ends_at - self._samples_in) % rate_hz or rate_hz
            wanted = to_frame if to_frame < 1.5 * step_s * rate_hz else step_s * rate_hz
            wait_s = wanted / rate_hz + _POLL_S
            if is_steady and wait_s > 4 * _POLL_S:
                # A pull would wake for each of the sender's chunks.
                time.sleep(wait_s - 2 * _POLL_S)
                wait_s = 2 * _POLL_S
            try:
                chunk = inlet.pull(wait_s, math.ceil(wanted))
            except StreamLost:
                return
            is_steady = chunk is not None and 0 <= len(chunk.stamps) - wanted < _STEADY_S * rate_hz
            if chunk:
                heard_at = chunk.arrival
                self._deliver(chunk)
            now = time.monotonic()
            if now - looked_at >= _LOOK_AROUND_S:
                looked_at, found = now, lookout.found()
                if now - compared_at >= _CLOCKS_S or not inlet.knows_clock:
                    compared_at = now
                    inlet.compare_clocks()
                markers.update(found)
                if now - heard_at < _LOOK_AROUND_S and found is not known:
                    self._neighbours, known = set(found), found
                if now - heard_at > SILENCE_S + discovery.FORGET_S and stream.uid not in found:
                    return

    def _deliver(self, chunk: Chunk) -> None:
        # What a stalled consumer has no room for is dropped, and shows as a gap in the stamps.
        if self._bytes_in - self._bytes_out < _MOST_QUEUED_BYTES:
            self._bytes_in += chunk.samples.nbytes
            self._samples_in += len(chunk.stamps)
            self._queue.put(chunk)
