"""How much signal a live source gathers before it hands it on."""

from collections.abc import Iterator
from contextlib import contextmanager

_SHORTEST_S, _LONGEST_S = 0.1, 0.25
_PIECES_PER_S = 100

_running: set[object] = set()


@contextmanager
def counted(source: object) -> Iterator[None]:
    """Wraps the time for which a source runs."""
    _running.add(source)
    try:
        yield
    finally:
        _running.discard(source)


def step_s() -> float:
    """A piece costs much the same whatever its length, so many beds take longer pieces."""
    return min(max(len(_running) / _PIECES_PER_S, _SHORTEST_S), _LONGEST_S)
