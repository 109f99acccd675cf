"""D: how far the EEG lies from the values that a critical system would have."""

import math
from collections.abc import Mapping

from wakeline.measures.description import Description
from wakeline.measures.research.history import Baseline
from wakeline.measures.research.measure import Absent, Context, Measure, Values

CRITICAL = {"branching": 1.0, "avalanche_size": 1.5, "avalanche_duration": 2.0, "dfa": 0.9}


def criticality_distance(values: Mapping[str, float], baseline: Baseline | None) -> float:
    """The root mean square of the available deviations, in baseline SDs if there is a baseline."""
    units = baseline.deviation if baseline else dict.fromkeys(CRITICAL, 1.0)
    deviations = [
        (values[key] - critical) / units[key]
        for key, critical in CRITICAL.items()
        if key in values and key in units
    ]
    if not deviations:
        raise Absent("none of its parts is available")
    return math.hypot(*deviations) / math.sqrt(len(deviations))


def _compute(context: Context) -> Values:
    return {"criticality_distance": criticality_distance(context.values, context.baseline)}


MEASURE = Measure(
    _compute,
    (
        Description(
            "criticality_distance",
            "D distance from criticality",
            "c_index",
            "How far branching, the avalanche exponents and DFA lie from their critical values.",
        ),
    ),
)
