"""W, workspace: how large and how widely shared the common signal is."""

import math

import numpy as np

from wakeline.measures.description import Description
from wakeline.measures.research.measure import Absent, Context, Measure, Values

_FULL_SIZE_UV = 50.0


def _compute(context: Context) -> Values:
    window = context.window
    if window.average_reference:
        raise Absent("undefined in average reference")
    context.need_channel_mean()
    count = len(window.channels)
    shared = (np.abs(window.correlation).sum() - count) / (count * (count - 1))
    size = min(window.mean_deviation / _FULL_SIZE_UV, 1.0)
    return {"workspace": math.sqrt(size * max(shared, 0.0))}


MEASURE = Measure(
    _compute,
    (
        Description(
            "workspace",
            "W workspace",
            "five_component",
            "The size of the channel mean, joined with how strongly the channels correlate.",
        ),
    ),
    channels=2,
)
