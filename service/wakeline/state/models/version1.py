"""Model files of version 1, with their features. They can be read, but not written.

There are two experts. The narrow one sees nothing above 25 Hz. The wide one also sees up to 43 Hz,
and where a channel carries that much, it may move the narrow one's answer, but only so far.
"""

from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, model_validator

from wakeline.dsp.chosen import Chosen
from wakeline.dsp.rows import band_mean, band_means
from wakeline.eeg import Floats, Mask
from wakeline.state.belief import Boundaries
from wakeline.state.features import shapes
from wakeline.state.history import STATISTICS, FeatureSet
from wakeline.state.models.base import Layer, Model, ModelFile, Network, Prediction

_EDGES_HZ = np.array([0, 1, 3, 5, 7, 9, 11, 13, 15, 18, 22, 26, 34, 44])
_BANDS = len(_EDGES_HZ) - 1
_COLUMNS = _BANDS + 7
_NARROW_COLUMNS = ~np.isin(np.arange(_COLUMNS), (_BANDS - 2, _BANDS - 1, _COLUMNS - 1))
_NARROW: Mask = np.append(np.tile(_NARROW_COLUMNS, len(STATISTICS) + 1), [True, True])
_WIDE_HZ, _WIDE_WEIGHT, _WIDE_REACH = 42, 0.7, 4.0


def _describe(density: Floats, waves: Floats) -> Floats:
    bels = np.log10(density[:, : _EDGES_HZ[-1]] + 1e-6)
    hump = bels[:, 8:13].max(axis=1) - (band_mean(bels, 5, 7) + band_mean(bels, 14, 17)) / 2
    tilt = band_mean(bels, 19, 26) - band_mean(bels, 5, 16)
    fast = band_mean(bels, 30, 44) - band_mean(bels, 11, 21)
    levels = band_means(bels, np.column_stack([_EDGES_HZ[:-1], _EDGES_HZ[1:]]))
    return np.column_stack([levels, shapes(waves)[:, :4], hump, tilt, fast])


class Expert(BaseModel):
    awake: list[Network] = []
    """Their mean output is the log odds of being awake."""
    index: list[Network] = []
    """Their mean output is the index. With none, the index follows the log odds."""


class FileVersion1(ModelFile):
    version: Literal[1]
    features: Literal[1]
    narrow: Expert
    wide: Expert

    @property
    def groups(self) -> list[list[Network]]:
        return [self.narrow.awake, self.wide.awake, self.narrow.index, self.wide.index]

    @model_validator(mode="after")
    def _shapes_fit(self) -> Self:
        inputs = (int(_NARROW.sum()), len(_NARROW)) * 2
        self.check(len(_NARROW), list(zip(self.groups, inputs, strict=True)))
        return self


class ModelVersion1(Model):
    """It cannot tell when the EEG is unfamiliar."""

    features = FeatureSet(_describe, _COLUMNS, _BANDS, level_bands=(3, 11))
    boundaries = Boundaries(asleep=-2.0, awake=2.0)

    def __init__(self, stored: FileVersion1) -> None:
        networks = [network for group in stored.groups for network in group]
        super().__init__(stored, [[_on_all_features(first), *rest] for first, *rest in networks])
        self._ends = np.cumsum([len(group) for group in stored.groups])[:-1]

    def predict(self, rows: Floats, bandwidth_hz: Floats, chosen: Chosen) -> list[Prediction]:
        groups = np.split(self.outputs(self.standardised(rows)), self._ends, axis=1)
        sizes = [group.shape[1] for group in groups]
        log_odds, wide_odds, index, wide_index = (
            group.sum(axis=1) / max(size, 1) for group, size in zip(groups, sizes, strict=True)
        )
        wide = bandwidth_hz >= _WIDE_HZ
        if sizes[1]:
            moved = np.clip(_WIDE_WEIGHT * (wide_odds - log_odds), -_WIDE_REACH, _WIDE_REACH)
            log_odds = log_odds + wide * moved
        if not sizes[2]:
            index = 70 + 25 * np.tanh(log_odds / 4)
        if sizes[3]:
            index = np.where(wide, wide_index, index)
        # The index may weaken a finding of awake, but it leans on muscle, so never overturn one.
        tempered = log_odds + np.clip(index - 70, -20, 20) / 10
        tempered = np.where(log_odds > 0, np.maximum(tempered, log_odds / 3), tempered)
        return list(map(Prediction, chosen.lists(tempered), chosen.means_where_any(index).tolist()))


def _on_all_features(layer: Layer) -> Layer:
    if len(layer.weights) == len(_NARROW):
        return layer
    padded = np.zeros((len(_NARROW), len(layer.biases)))
    padded[_NARROW] = layer.weights
    return Layer(weights=padded.tolist(), biases=layer.biases)
