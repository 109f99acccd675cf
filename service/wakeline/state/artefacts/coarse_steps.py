"""Finds a converter whose steps are too coarse to carry EEG."""

from collections import deque
from collections.abc import Sequence
from statistics import median_low

import numpy as np

from wakeline.dsp.jit import kernel
from wakeline.eeg import Channel, Floats

COARSEST_UV = 9.0
"""From this step size on, the index is often more than 10 points out."""
_FINE_UV = 0.1
_SPAN_S, _FEWEST_CHANGES = 9, 4


class StepSizes:
    """Judges from the header where it gives the step, and from the samples in any case.

    A header can understate the step: a coarse signal may have been saved again in a finer file.
    """

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._declared_uv = min(channel.step_uv or 0.0 for channel in channels)
        self._seen_uv: deque[float] = deque(maxlen=_SPAN_S)

    def too_coarse(self, raw: Floats) -> list[float]:
        """Take raw seconds of the channels. Give each one's step in µV, or 0 if it will do."""
        seen, steps_uv, smallest = self._seen_uv, [], _smallest_changes(raw).tolist()
        if max(self._declared_uv, *seen, *smallest) < COARSEST_UV:
            seen.extend(filter(None, smallest))
            return [0.0] * len(smallest)
        for step_uv in smallest:
            if step_uv:
                seen.append(step_uv)
            is_seen = len(seen) > _SPAN_S // 2 and max(seen) >= COARSEST_UV
            step_uv = max(self._declared_uv, median_low(seen) if is_seen else 0.0)
            steps_uv.append(step_uv if step_uv >= COARSEST_UV else 0.0)
        return steps_uv


def _smallest_changes(raw: Floats) -> Floats:
    """Between neighbouring samples: 0 if the signal hardly moved, and little if off any grid."""
    smallest = np.zeros(raw.shape[1])
    _find_smallest(np.ascontiguousarray(raw), smallest)
    for s in (smallest >= COARSEST_UV).nonzero()[0]:
        steps = np.diff(raw[:, s]) / smallest[s]
        if np.abs(steps - np.rint(steps)).mean() >= 0.1:
            smallest[s] = _FINE_UV
    return smallest


@kernel
def _find_smallest(raw: Floats, smallest: Floats) -> None:
    for s in range(len(smallest)):
        least, moved = np.inf, 0
        for c in range(len(raw)):
            for i in range(raw.shape[2] - 1):
                change = abs(raw[c, s, i + 1] - raw[c, s, i])
                moved += change > 0
                least = change if 0 < change < least else least
        if moved >= _FEWEST_CHANGES:
            smallest[s] = least
