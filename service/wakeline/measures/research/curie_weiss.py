"""The Curie-Weiss couplings and critical temperatures of the delta and alpha bands."""

import math

from wakeline.dsp.bands import ALPHA
from wakeline.measures.description import Description
from wakeline.measures.research.coupling import BANDS, couplings
from wakeline.measures.research.ising import critical_temperature
from wakeline.measures.research.measure import Absent, Context, Measure, Values, too_few

_FEWEST_SPINS = 8


def _compute(context: Context) -> Values:
    values: Values = {}
    for name, matrix in couplings(context.window).items():
        count = len(matrix)
        values[f"coupling_{name}"] = matrix.sum() / (count * (count - 1))
        temperature = too_few(context, _FEWEST_SPINS) or critical_temperature(matrix)
        if isinstance(temperature, float) and math.isnan(temperature):
            temperature = Absent("the simulation found no peak")
        values[f"tc_{name}"] = temperature
    return values


MEASURE = Measure(
    _compute,
    (
        *(
            Description(
                f"coupling_{name}",
                f"Coupling, {name}",
                "curie_weiss",
                f"Mean phase-lagged synchrony at {low:g}–{high:g} Hz, times that band's share of "
                "the power.",
            )
            for name, (low, high) in BANDS.items()
        ),
        *(
            Description(
                f"tc_{name}",
                f"Tc, {name}",
                "curie_weiss",
                f"The critical temperature of a model magnet built from the {name} couplings.",
            )
            for name in BANDS
        ),
    ),
    channels=2,
    band=ALPHA,
)
