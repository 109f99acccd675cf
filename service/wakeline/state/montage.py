"""Which channels the state rests on."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import Channel, Mask
from wakeline.errors import InputError

MOST_CHANNELS = 4
_FRONT_MM = 35.0
"""Anaesthesia is read best from the front. This takes in the F row and all before it."""


class Montage:
    """Prefers the forehead, and falls back on the rest of the head when the front is lost."""

    def __init__(self, channels: Sequence[Channel], wanted: Sequence[str] = ()) -> None:
        placed = {i: channel.position for i, channel in enumerate(channels) if channel.position}
        forward = sorted(placed, key=lambda i: (-round(placed[i][1]), abs(round(placed[i][0])), i))
        front = [i for i in forward if placed[i][1] >= _FRONT_MM]
        unplaced = [i for i in range(len(channels)) if i not in placed]
        stride = max(len(unplaced) // MOST_CHANNELS, 1)  # unknown places: sample the whole cap
        unplaced = [i for start in range(stride) for i in unplaced[start::stride]]
        self.frontal: Mask = np.isin(np.arange(len(channels)), front + unplaced)
        """Where a blink may show."""
        tiers = [front, forward[len(front) :], unplaced]
        if wanted:
            tiers = [[_find(name, channels) for name in dict.fromkeys(wanted)]]
        self._tiers = [np.array(tier, np.intp) for tier in tiers if tier]
        self._most = len(wanted) or MOST_CHANNELS
        self.preferred = self._tiers[0][: self._most]

    def choose(self, available: Mask) -> NDArray[np.intp]:
        """The best of the available channels; empty if none will do."""
        for tier in self._tiers:
            if len(chosen := tier[available[tier]]):
                break
        return chosen[: self._most]


def _find(name: str, channels: Sequence[Channel]) -> int:
    for i, channel in enumerate(channels):
        if name.casefold() in (channel.name.casefold(), channel.label.casefold()):
            return i
    names = ", ".join(channel.name for channel in channels)
    raise InputError(f"state_channels names {name!r}, which the signal lacks; choose from {names}")
