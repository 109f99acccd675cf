"""Fits the classifier's networks to examples."""

import warnings
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier, MLPRegressor

from wakeline.eeg import Floats
from wakeline.errors import InputError
from wakeline.evaluation.examples import Examples
from wakeline.state.model import Layer, Model, ModelFile

NETWORKS = 3
_HIDDEN = (32, 16)
_PENALTY = 0.05
_STEPS = 6000
"""About this many batches are shown, however many examples there are."""
_BATCH = 512
_FEWEST = 50
_INDEX_CENTRE, _INDEX_SCALE = 55.0, 15.0


def fit(examples: Examples, trained_on: str = "", seed: int = 0) -> Model:
    """The same examples and seed give the same model."""
    if min((examples.awake > 0.5).sum(), (examples.awake < 0.5).sum()) < _FEWEST:
        raise InputError(
            "training needs usable EEG labelled awake and usable EEG labelled unconscious, "
            "a few minutes of each at the least"
        )
    random = np.random.default_rng(seed)
    centre = examples.rows.mean(axis=0).round(4)
    scale = np.maximum(examples.rows.std(axis=0), 0.05).round(4)
    x = ((examples.rows - centre) / scale).astype(np.float32)
    indexed = np.isfinite(examples.index)
    target = ((examples.index[indexed] - _INDEX_CENTRE) / _INDEX_SCALE).astype(np.float32)
    awake, index = [], []
    for _ in range(NETWORKS):
        drawn = random.random(len(x)) < examples.awake  # a target may lie between 0 and 1
        awake.append(_layers(_train(MLPClassifier, x, drawn, random)))
    if indexed.sum() >= _FEWEST:
        network = _train(MLPRegressor, x[indexed], target, random)
        index.append(_layers(network, _INDEX_SCALE, _INDEX_CENTRE))
    return Model(
        ModelFile(
            trained_on=trained_on,
            centre=_short(centre),
            scale=_short(scale),
            awake=awake,
            index=index,
        )
    )


def _train(kind: Any, x: Floats, y: Any, random: np.random.Generator) -> Any:
    """Adam, at a rate that falls in stages."""
    batch = min(_BATCH, len(x))
    epochs = int(np.clip(_STEPS * batch / len(x) / 3, 1, 30))
    network = kind(
        hidden_layer_sizes=_HIDDEN,
        alpha=_PENALTY,
        batch_size=batch,
        max_iter=epochs,
        warm_start=True,
        n_iter_no_change=1000,
        random_state=int(random.integers(2**31)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the number of steps is fixed
        for rate in (3e-3, 1e-3, 2e-4):
            network.set_params(learning_rate_init=rate).fit(x, y)
    return network


def _layers(network: Any, gain: float = 1.0, offset: float = 0.0) -> list[Layer]:
    weights, biases = [*network.coefs_], [*network.intercepts_]
    weights[-1], biases[-1] = weights[-1] * gain, biases[-1] * gain + offset
    return [
        Layer(weights=_short(w), biases=_short(b)) for w, b in zip(weights, biases, strict=True)
    ]


def _short(values: Floats) -> Any:
    return values.astype(np.float64).round(4).tolist()
