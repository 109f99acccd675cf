"""A live amplifier, over LSL."""

import time
from collections import deque
from collections.abc import Iterator
from itertools import groupby
from typing import cast

import numpy as np

from wakeline.eeg import Item, Samples
from wakeline.sources import pace
from wakeline.sources.channels.devices import find_device
from wakeline.sources.channels.electrodes import read_electrodes
from wakeline.sources.live import Connected, Phase, Status
from wakeline.sources.lsl.feed import SILENCE_S, StreamFeed
from wakeline.sources.lsl.inlet import Chunk
from wakeline.sources.lsl.markers import Marker
from wakeline.sources.lsl.receiver import Message, Opened, Receiver, Searching
from wakeline.sources.options import InputOptions

_FIRST_LOOK_S = 1.0
_MOST_WAITING_MARKERS = 1000
_MOST_JOINED = 4


class LslSource:
    """Waits for a stream, and follows the same amplifier through silences and restarts.

    `name` is NAME, NAME@HOST or a source id; None means the only EEG stream in reach. `uid` picks
    one of several that match. `markers` names the marker stream; None takes those sent from the
    amplifier's computer or this one, and "" takes none.
    """

    def __init__(
        self,
        name: str | None,
        options: InputOptions | None = None,
        markers: str | None = None,
        uid: str | None = None,
    ) -> None:
        options = options or InputOptions()
        if options.device:  # A bad file is told now, not when the stream appears.
            find_device(options.device)
        if options.electrodes:
            read_electrodes(options.electrodes)
        self._receiver = Receiver(name or None, options, markers, uid)
        self._searching: Searching | None = Searching(f"looking for {name or 'an EEG stream'}")
        self._opened: Opened | None = None
        self._feed: StreamFeed | None = None
        self._first: list[Chunk] = []
        self._markers: deque[Marker] = deque(maxlen=_MOST_WAITING_MARKERS)
        self._backlog_s = 0.0
        self.status = self._status()
        self.uid: str | None = None
        """Of the stream that was opened last."""

    def accept(self) -> None:
        """Take the different amplifier that is on offer. It comes as a new `Connected`."""
        self._receiver.accept()

    def stop(self) -> None:
        self._receiver.stop()

    def run(self) -> Iterator[Connected | Status | Item]:
        self._receiver.start()
        reported_at = 0.0
        try:
            while not self._receiver.stopping.is_set():
                heartbeat_s = pace.heartbeat_s()
                wait_s = max(reported_at + heartbeat_s - time.monotonic(), 0.001)
                yield from self._take(wait_s)
                status, now = self._status(), time.monotonic()
                if status.phase != self.status.phase or now - reported_at >= heartbeat_s * 0.75:
                    self.status, reported_at = status, now
                    yield status
        finally:
            self.stop()
            self._receiver.join(0.25)

    def _take(self, wait_s: float) -> Iterator[Connected | Item]:
        """Chunks that have piled up come as one piece, which costs little more than any one."""
        things = list(self._handle(self._receiver.take(wait_s)))
        waited_s, taken_at = self._feed.backlog_s if self._feed else 0.0, time.monotonic()
        for _ in range(_MOST_JOINED):
            if not self._receiver.has_chunk:
                break
            things += self._handle(self._receiver.take(0))
        for is_signal, run in groupby(things, lambda thing: isinstance(thing, Samples)):
            if is_signal:
                yield Samples(np.concatenate([cast(Samples, each).data for each in run], axis=1))
            else:
                yield from run
        self._backlog_s = waited_s + time.monotonic() - taken_at  # it may have queued for its turn

    def _handle(self, message: Message | None) -> Iterator[Connected | Item]:
        now = time.monotonic()
        if isinstance(message, Exception):
            raise message
        if isinstance(message, Searching):
            self._searching = message
            yield from self._begin(now)
        elif isinstance(message, Opened):
            self._searching, self.uid = None, message.uid
            if message.new or self._opened:
                self._opened = message
            elif self._feed:
                self._feed.reopen(message.layout)
        elif isinstance(message, Marker):
            self._markers.append(message)
        elif isinstance(message, Chunk) and self._opened:
            self._first.append(message)
            count = sum(len(chunk.stamps) for chunk in self._first)
            if count >= _FIRST_LOOK_S * self._opened.layout.info.rate_hz:
                yield from self._begin(now)
        elif isinstance(message, Chunk) and self._feed:
            items = list(self._feed.receive(message, now))
            self._receiver.expect_frame(self._feed.to_whole_second)
            yield from items
        elif self._first and now - self._first[0].arrival > SILENCE_S:
            yield from self._begin(now)

        if self._feed and (message is None or isinstance(message, Searching)):
            yield from self._feed.tick(now, lost=self._searching is not None)
        while self._feed and self._markers and not self._opened:
            marker = self._markers.popleft()
            yield self._feed.annotation(marker.text, marker.stamp)

    def _begin(self, now: float) -> Iterator[Connected | Item]:
        """Announce a new amplifier, once its first samples have told their unit."""
        if self._opened and self._first:
            opened, first, self._opened, self._first = self._opened, self._first, None, []
            self._feed = StreamFeed(opened.layout, first)
            yield Connected(self._feed.info, opened.identity)
            for chunk in first:
                yield from self._feed.receive(chunk, now)

    def _status(self) -> Status:
        feed, searching = self._feed, self._searching
        phase: Phase = "waiting" if feed is None else "silent" if feed.silent else "running"
        message = ""
        if searching:
            phase, message = "refused" if searching.refused else phase, searching.message
        elif self._opened:
            message = f"{self._opened.layout.info.name} is there; waiting for its samples"
        elif feed and feed.silent:
            message = f"{feed.info.name} has stopped sending"
        return Status(
            phase,
            message,
            backlog_s=self._backlog_s,
            lost_samples=feed.lost_samples if feed else 0,
            found=searching.found if searching else (),
        )
