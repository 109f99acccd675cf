"""Finding streams."""

from contextlib import suppress
from typing import Any

from wakeline.errors import InputError
from wakeline.sources.lsl.header import Header, StreamSummary, matching
from wakeline.sources.lsl.library import load_pylsl

Found = dict[str, tuple[StreamSummary, Any]]
"""By uid: the stream, and pylsl's handle on it."""


def describe(handles: list[Any]) -> Found:
    """Summaries of what a resolver returned, in order of name."""
    found = []
    for handle in handles:
        with suppress(InputError):
            found.append((Header(handle.as_xml()).summary, handle))
    return {item[0].uid: item for item in sorted(found, key=lambda item: str(item[0]))}


def summaries(found: Found) -> list[StreamSummary]:
    return [summary for summary, _ in found.values()]


def list_streams(wait_s: float = 1.0) -> list[StreamSummary]:
    """The streams that answer within `wait_s`."""
    return summaries(describe(load_pylsl().resolve_streams(wait_s)))


def choose(streams: list[StreamSummary], name: str | None, uid: str | None) -> StreamSummary | None:
    """The one stream that is meant, or None if it is not there. Two are never guessed between."""
    matches = [stream for stream in streams if stream.uid == uid] or matching(streams, name)
    if len(matches) > 1:
        raise ambiguous(matches)
    return matches[0] if matches else None


def ambiguous(matches: list[StreamSummary]) -> InputError:
    return InputError(
        f"{len(matches)} streams match: {'; '.join(map(str, matches))}. "
        "Choose one, by giving --lsl its NAME, NAME@HOST or source id, or stop the other"
    )


def absent(streams: list[StreamSummary], name: str | None) -> str:
    """Say that the stream is not there, and what is."""
    wanted = f"no LSL stream {name!r}" if name else "no LSL stream of EEG"
    found = f"found {'; '.join(map(str, streams))}" if streams else "no streams found"
    return f"{wanted} in reach; {found}"
