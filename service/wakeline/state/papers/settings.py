"""The choice of a paper's classifier."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from wakeline.section import Section
from wakeline.state.papers.models import MeasureKey, PaperModel, ThresholdModel, load_paper_model


class PaperSettings(Section):
    """Either a `model` file from `wakeline train`, or a `measure` and a `threshold`.

    No threshold is built in: the published ones do not hold on real EEG.
    """

    model: Path | None = None
    measure: MeasureKey | None = None
    threshold: float | None = None
    hysteresis: float = Field(default=0.0, ge=0)
    """The width of the band, centred on the threshold, in which the state stays as it was."""
    awake_when: Literal["above", "below"] = "above"

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        by_hand = (self.measure, self.threshold, self.hysteresis, self.awake_when)
        if self.model and by_hand != (None, None, 0.0, "above"):
            raise ValueError("a model file holds its own measure and threshold: give only `model`")
        if not self.model and None in by_hand:
            raise ValueError("give `measure` and `threshold`, or a `model` from `wakeline train`")
        return self

    def load(self) -> PaperModel:
        if self.model:
            return load_paper_model(self.model)
        return ThresholdModel(**self.model_dump(exclude={"model"}))
