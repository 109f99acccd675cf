"""Marker streams, whose strings become event marks."""

import socket
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wakeline.sources.lsl.discovery import Found
from wakeline.sources.lsl.header import (
    MAX_STREAM_CHANNELS,
    OWN_SOURCE_ID,
    StreamHeader,
    StreamSummary,
)
from wakeline.sources.lsl.inlet import Inlet, StreamLost
from wakeline.text.files import decode
from wakeline.text.spreadsheet import one_line

_LONGEST_TEXT = 500
_MOST_STREAMS = 16


@dataclass(frozen=True)
class Marker:
    """`stamp` is on the EEG sender's clock, where that can be known."""

    text: str
    stamp: float | None


def marker_texts(sample: Sequence[object], header: StreamHeader) -> list[str]:
    """One sample of a marker stream, in words.

    MNE-LSL has a channel for each label. Its value is the annotation's duration, or -1 for none,
    and every other channel is 0.
    """
    about, labels = header.summary, header.labels
    by_channel = about.type.lower() == "annotations" and about.format != "string"
    if by_channel and len(labels) == len(sample) and all(labels):
        texts = [label for label, value in zip(labels, sample, strict=True) if value]
    else:
        texts = [" ".join(map(_in_words, sample))]
    return [text[:_LONGEST_TEXT] for text in map(one_line, texts) if text]


def _in_words(value: object) -> str:
    if isinstance(value, bytes):
        return decode(value)
    return value if isinstance(value, str) else format(value, ".10g")


class Markers:
    """Listens to the marker streams that go with one EEG stream, each on a thread of its own.

    With no `name`, those are the ones sent from the amplifier's computer or from this one: markers
    from anywhere else may be another patient's.
    """

    def __init__(self, name: str | None, eeg: Inlet, deliver: Callable[[Marker], None]) -> None:
        self._name = name
        self._eeg = eeg
        self._deliver = deliver
        self._listeners: dict[str, threading.Thread] = {}
        self._closed = threading.Event()
        self._found: Found = {}
        self._own: Found = {}

    def update(self, found: Found, wait_s: float = 0.0) -> None:
        """Listen to any new stream, and give each `wait_s` to open."""
        if found is not self._found:
            self._found = found
            self._own = {uid: each for uid, each in found.items() if self._belongs(each[0])}
        self._listeners = {uid: t for uid, t in self._listeners.items() if t.is_alive()}
        for uid, (stream, handle) in self._own.items():
            if uid not in self._listeners and len(self._listeners) < _MOST_STREAMS:
                opened = threading.Event()
                self._listeners[uid] = threading.Thread(
                    target=self._listen, args=(stream, handle, opened), name="markers", daemon=True
                )
                self._listeners[uid].start()
                opened.wait(wait_s)

    def close(self) -> None:
        self._closed.set()
        for listener in self._listeners.values():
            listener.join(0.1)

    def _belongs(self, stream: StreamSummary) -> bool:
        eeg = self._eeg.header.summary
        most = MAX_STREAM_CHANNELS if stream.type.lower() == "annotations" else 64
        if stream.uid == eeg.uid or not 0 < stream.channel_count <= most or stream.rate_hz > 1e4:
            return False
        if stream.source_id == f"{eeg.source_id}-markers" and stream.host == eeg.host:
            return True
        if self._name is not None:
            called = (stream.name, f"{stream.name}@{stream.host}", stream.source_id)
            fits = stream.is_markers or stream.format == "string"
            return bool(self._name) and self._name in called and fits
        is_foreign = stream.is_markers and not stream.source_id.startswith(OWN_SOURCE_ID)
        return is_foreign and stream.host in (eeg.host, socket.gethostname())

    def _listen(self, stream: StreamSummary, handle: object, opened: threading.Event) -> None:
        try:
            inlet = Inlet(stream, handle)
            inlet.open()
            opened.set()
            while not self._closed.is_set():
                shift = self._shift(inlet)
                if chunk := inlet.pull(0.05):
                    for sample, stamp in zip(chunk.samples, chunk.stamps.tolist(), strict=True):
                        for text in marker_texts(sample, inlet.header):
                            self._deliver(Marker(text, None if shift is None else stamp + shift))
        except StreamLost:
            opened.set()

    def _shift(self, inlet: Inlet) -> float | None:
        if inlet.header.summary.host == self._eeg.header.summary.host:
            return 0.0
        own, eeg = inlet.clock_offset(), self._eeg.clock_offset()
        return None if own is None or eeg is None else own - eeg
