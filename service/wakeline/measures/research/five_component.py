"""The five components in one number."""

import math
from collections.abc import Mapping

from wakeline.measures.description import Description
from wakeline.measures.research.measure import Absent, Context, Measure, Values
from wakeline.measures.research.settings import Aggregation, ComponentWeights

COMPONENTS = ("phi", "binding", "workspace", "attention", "recursion")


def aggregate(
    components: Mapping[str, float], how: Aggregation, weights: ComponentWeights
) -> float:
    """Combine the components that are available."""
    if how == "minimum":
        return min(components.values())
    if how == "weighted_sum":
        weight = {key: getattr(weights, key) for key in components}
        return sum(weight[key] * value for key, value in components.items()) / sum(weight.values())
    product = math.prod(components.values())
    return product if how == "product" else product ** (1 / len(components))


def _compute(context: Context) -> Values:
    components = {key: context.values[key] for key in COMPONENTS if key in context.values}
    if not components:
        raise Absent(context.missing["phi"])
    context.detail.components_used = list(components)
    context.detail.lowest_component = min(components, key=components.__getitem__)
    settings = context.settings
    return {"five_component": aggregate(components, settings.aggregation, settings.weights)}


MEASURE = Measure(
    _compute,
    (
        Description(
            "five_component",
            "Five components",
            "five_component",
            "The available components combined: their minimum, unless set otherwise.",
        ),
    ),
)
