"""The classifier's model: small neural networks, kept as plain JSON."""

import hashlib
from functools import lru_cache
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, ValidationError, model_validator

from wakeline.eeg import Floats
from wakeline.errors import InputError
from wakeline.state import features

SHIPPED = Path(__file__).with_name("model.json")


class Layer(BaseModel, allow_inf_nan=False):
    """Maps x to x @ weights + biases."""

    weights: list[list[float]]
    biases: list[float]


class ModelFile(BaseModel, allow_inf_nan=False):
    """The stored form. Each list of layers is one network, with ReLU between its layers."""

    format: Literal["wakeline-state-model"] = "wakeline-state-model"
    version: Literal[1] = 1
    features: Literal[1] = 1
    trained_on: str = ""
    centre: list[float]
    scale: list[float]
    awake: list[list[Layer]]
    """Their mean output is the log odds of being awake."""
    index: list[list[Layer]]
    """Their mean output is the index. With none, the index follows the log odds."""

    @model_validator(mode="after")
    def _shapes_fit(self) -> Self:
        if not len(self.centre) == len(self.scale) == features.COUNT or min(self.scale) <= 0:
            raise ValueError(f"centre and a positive scale need {features.COUNT} values each")
        if not self.awake:
            raise ValueError("it holds no network")
        for networks in (self.awake, self.index):
            if len({tuple(len(layer.biases) for layer in layers) for layers in networks}) > 1:
                raise ValueError("its networks differ in shape")
            for layers in networks:
                width = features.COUNT
                for layer in layers:
                    if [len(row) for row in layer.weights] != [len(layer.biases)] * width:
                        raise ValueError("a layer does not fit the one before it")
                    width = len(layer.biases)
                if width != 1:
                    raise ValueError("a network must end in one output")
        return self


class _Ensemble:
    def __init__(self, networks: list[list[Layer]]) -> None:
        self._layers = [
            (
                np.array([layer.weights for layer in layers], np.float32),
                np.array([[layer.biases] for layer in layers], np.float32),
            )
            for layers in zip(*networks, strict=True)
        ]

    def __call__(self, x: Floats) -> Floats:
        for weights, biases in self._layers[:-1]:
            x = np.maximum(x @ weights + biases, 0)
        weights, biases = self._layers[-1]
        return np.add.reduce(x @ weights + biases)[:, 0] / len(weights)


class Model:
    """Turns rows of features into log odds of being awake, and into an index."""

    def __init__(self, stored: ModelFile) -> None:
        self.stored = stored
        self.hash = hashlib.sha256(stored.model_dump_json().encode()).hexdigest()
        self._centre = np.array(stored.centre, np.float32)
        self._scale = np.array(stored.scale, np.float32)
        self._awake = _Ensemble(stored.awake)
        self._index = _Ensemble(stored.index) if stored.index else None

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        x = (rows - self._centre) / self._scale
        log_odds = self._awake(x)
        if self._index is None:
            return log_odds, 70 + 25 * np.tanh(log_odds / 4)
        return log_odds, self._index(x)

    def save(self, path: Path) -> None:
        path.write_text(self.stored.model_dump_json() + "\n", encoding="utf-8")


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
