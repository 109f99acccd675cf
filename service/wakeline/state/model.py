"""The classifier's model: small neural networks, kept as plain JSON.

There are two experts. The narrow one sees nothing above 25 Hz, so it gives the same answer on any
amplifier and cannot lean on muscle activity. The wide one also sees up to 43 Hz. Where a channel
carries that much, the wide expert may move the narrow one's answer, but only so far.
"""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ValidationError, model_validator

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats, Mask
from wakeline.errors import InputError
from wakeline.state import features

SHIPPED = Path(__file__).with_name("model.json")
WIDE_WEIGHT = 0.7
WIDE_REACH = 4.0
"""The most that the wide expert moves the log odds by."""
_FARTHEST = 5.0
"""Standard deviations. A network is not trusted to extrapolate beyond them."""


class Layer(BaseModel, allow_inf_nan=False):
    """Maps x to x @ weights + biases."""

    weights: list[list[float]]
    biases: list[float]


Network = list[Layer]
"""Layers with tanh between them."""


class Expert(BaseModel):
    awake: list[Network] = []
    """Their mean output is the log odds of being awake."""
    index: list[Network] = []
    """Their mean output is the index. With none, the index follows the log odds."""


class ModelFile(BaseModel, allow_inf_nan=False):
    """The stored form."""

    format: Literal["wakeline-state-model"]
    version: Literal[1]
    features: Literal[1]
    trained_on: str = ""
    centre: list[float]
    scale: list[float]
    narrow: Expert
    wide: Expert

    @property
    def groups(self) -> list[list[Network]]:
        return [self.narrow.awake, self.wide.awake, self.narrow.index, self.wide.index]

    @model_validator(mode="after")
    def _shapes_fit(self) -> Self:
        if not len(self.centre) == len(self.scale) == features.COUNT or min(self.scale) <= 0:
            raise ValueError(f"centre and a positive scale need {features.COUNT} values each")
        if not self.narrow.awake:
            raise ValueError("the narrow expert holds no network")
        widths = [len(layer.biases) for layer in self.narrow.awake[0]]
        inputs = (int(features.NARROW.sum()), features.COUNT) * 2
        for networks, first in zip(self.groups, inputs, strict=True):
            wanted = [[width] * rows for rows, width in zip([first, *widths], widths, strict=False)]
            for network in networks:
                shapes = [[len(row) for row in layer.weights] for layer in network]
                biases = [len(layer.biases) for layer in network]
                if shapes != wanted or biases != widths or widths[-1:] != [1]:
                    raise ValueError("its layers do not fit together")
        return self


class Model:
    """Turns rows of features into log odds of being awake, and into an index."""

    def __init__(self, stored: ModelFile) -> None:
        self.stored = stored
        self.hash = hashlib.sha256(stored.model_dump_json().encode()).hexdigest()
        self._centre = np.array(stored.centre, np.float32)
        self._scale = np.array(stored.scale, np.float32)
        self._counts = np.array([len(group) for group in stored.groups])
        networks = [network for group in stored.groups for network in group]
        self._layers = [  # every network runs in one product
            (
                np.array([_on_all_features(layer, depth) for layer in layers], np.float32),
                np.array([[layer.biases] for layer in layers], np.float32),
            )
            for depth, layers in enumerate(zip(*networks, strict=True))
        ]

    def outputs(self, rows: Floats) -> Floats:
        x = np.minimum(np.maximum((rows - self._centre) / self._scale, -_FARTHEST), _FARTHEST)
        for weights, biases in self._layers[:-1]:
            x = np.tanh(x @ weights + biases)
        weights, biases = self._layers[-1]
        return (x @ weights + biases)[:, :, 0]

    def predict(self, rows: Floats, wide: Mask) -> tuple[Floats, Floats]:
        """For each row, the log odds and the index. `wide` marks the channels that carry 42 Hz."""
        return _combine(self.outputs(rows), self._counts, wide)

    def save(self, path: Path) -> None:
        path.write_text(self.stored.model_dump_json() + "\n", encoding="utf-8")


def _on_all_features(layer: Layer, depth: int) -> Floats:
    weights = np.array(layer.weights)
    if depth or len(weights) == features.COUNT:
        return weights
    padded = np.zeros((features.COUNT, weights.shape[1]))
    padded[features.NARROW] = weights
    return padded


@kernel
def _tempered(log_odds: float, index: float) -> float:
    """The index tells light anaesthesia from waking more finely, so it moves the log odds by up
    to 2. It leans on muscle activity, so it may weaken a finding of awake but never overturn one.
    """
    moved = log_odds + min(max(index - 70, -20), 20) / 10
    return max(moved, log_odds / 3) if log_odds > 0 else moved


@kernel
def _combine(outputs: Floats, counts: Floats, wide: Mask) -> tuple[Floats, Floats]:
    log_odds, index = np.empty(len(wide)), np.empty(len(wide))
    means = np.empty(len(counts))
    for row in range(len(wide)):
        first = 0
        for group, count in enumerate(counts):
            means[group] = outputs[first : first + count, row].sum() / max(count, 1)
            first += count
        log_odds[row] = means[0]
        if wide[row] and counts[1]:
            log_odds[row] += min(max(WIDE_WEIGHT * (means[1] - means[0]), -WIDE_REACH), WIDE_REACH)
        if wide[row] and counts[3]:
            index[row] = means[3]
        elif counts[2]:
            index[row] = means[2]
        else:
            index[row] = 70 + 25 * np.tanh(log_odds[row] / 4)
        log_odds[row] = _tempered(log_odds[row], index[row])
    return log_odds, index


def load_model(path: Path | None = None) -> Model:
    """Read a model that `wakeline train` wrote, or the shipped one."""
    path = path or SHIPPED
    try:
        return _parse(path.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read the model {path}: {error.strerror}") from None
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "the file"
        raise InputError(
            f"{path} is not a model that this version can read ({where}: {first['msg']}); "
            "make one with `wakeline train`"
        ) from None


@lru_cache(maxsize=4)
def _parse(content: bytes) -> Model:
    return Model(ModelFile.model_validate_json(content.removeprefix(b"\xef\xbb\xbf")))
