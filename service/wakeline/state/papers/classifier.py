"""From a frame's measures to a state, by a threshold or an SVM, with hysteresis."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

from wakeline.errors import InputError
from wakeline.measures.research import ResearchSettings
from wakeline.messages import ResearchDetail
from wakeline.state.papers.models import PaperModel

Side = Literal["awake", "transition", "unconscious"]

_RESCALED_BY_BASELINE = {"recursive_depth", "criticality_distance", "c_index"}


class Opinion(NamedTuple):
    """A state, or the reason why there is none."""

    state: Side | None
    reason: str = ""


class PaperClassifier:
    """Holds the last side taken, through the band of hysteresis but not through lost signal."""

    def __init__(self, model: PaperModel) -> None:
        self.model = model
        self._side: Side = "transition"

    def research_settings(self, chosen: ResearchSettings) -> ResearchSettings:
        """The settings to compute the measures with: those that the model was fitted under."""
        fitted = self.model.research
        if fitted is None:
            return chosen
        changed = chosen.model_dump(exclude_defaults=True, exclude={"c_index_draws"})
        for key in changed:
            if getattr(chosen, key) != getattr(fitted, key):
                raise InputError(
                    f"the {self.model.name} was fitted with {key} = {getattr(fitted, key)}, not "
                    f"{getattr(chosen, key)}: take that setting out, or train it again"
                )
        return fitted.model_copy(update={"c_index_draws": chosen.c_index_draws})

    def judge(
        self,
        measures: Mapping[str, float | None],
        missing: Mapping[str, str],
        detail: ResearchDetail | None = None,
    ) -> Opinion:
        """Take a frame's `measures`, `missing` and `research`."""
        model, values = self.model, []
        for key in model.inputs:
            value = measures.get(key)
            if value is None:
                return self._withhold(f"no {key}: {missing.get(key, 'it is not being computed')}")
            values.append(value)
        if detail and detail.unreliable:
            return self._withhold("too much artefact in the window")
        if (
            detail
            and detail.baseline
            and model.research
            and _RESCALED_BY_BASELINE & {*model.inputs}
        ):
            return self._withhold(f"the {model.name} was fitted without a baseline")
        score = model.score(values)
        if math.isnan(score):
            return self._withhold(f"the {model.name} was fitted on nothing like this EEG")
        if abs(score) > model.hysteresis / 2:
            self._side = "awake" if score > 0 else "unconscious"
        return Opinion(self._side)

    def _withhold(self, reason: str) -> Opinion:
        self._side = "transition"
        return Opinion(None, reason)
