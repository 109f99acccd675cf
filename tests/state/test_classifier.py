"""The shipped classifier on simulated EEG, which it was never trained on, and its rules."""

import json

import numpy as np
import pytest
from scipy import signal

from support.engine import ASLEEP, CLINICAL, feed, noise, run, stage
from wakeline.engine import Engine
from wakeline.errors import InputError
from wakeline.sources.simulator import Simulation
from wakeline.state.classifier import Classifier, Evidence
from wakeline.state.model import SHIPPED, load_model
from wakeline.state.transitions import Transitions


@pytest.mark.parametrize("seed", range(3))
def test_the_demo_shows_loc_within_a_minute_then_suppression_then_roc(seed):
    simulation = Simulation(seed)
    shown = feed(Engine(simulation.info, CLINICAL), simulation.items())
    assert shown.kinds == ["LOC", "ROC"]
    assert shown.events[0].t < 60
    suppressed = [frame.index for frame in shown.frames if frame.state == "suppressed"]
    assert suppressed
    assert max(suppressed) <= 50


@pytest.mark.parametrize("rate", [60.0, 89.0769, 128.0, 1000.0])
def test_the_state_follows_a_splice_within_20_s_each_way(rate):
    awake, under = stage("awake", 50, rate=rate), stage("maintenance", 50, rate=rate)
    shown = run(awake, under, awake, rate=rate)
    assert shown.kinds == ["LOC", "ROC"]
    assert shown.states(20, 50) == shown.states(120, 148) == {"awake"}
    assert shown.states(70, 99) == {"unconscious"}


def test_a_case_that_starts_under_anaesthesia_has_no_loc():
    shown = run(stage("maintenance", 60))
    assert (shown.kinds, shown.states(20, 60)) == ([], {"unconscious"})
    assert 25 <= shown.at(60).index <= 60


def test_awake_is_seen_without_the_muscle_band():
    quiet = signal.sosfiltfilt(signal.butter(8, 27, fs=250, output="sos"), stage("awake", 60))
    shown = run(quiet)
    assert shown.states(20, 60) == {"awake"}
    assert shown.at(60).index >= 80


def test_burst_suppression_is_never_awake_even_as_the_first_thing_seen():
    shown = run(stage("suppression", 120))
    assert "awake" not in shown.states()
    assert shown.states(40, 120) == {"suppressed"}


def test_an_isoelectric_eeg_is_suppressed_with_an_index_near_zero():
    shown = run(stage("maintenance", 30), noise(1.3, 120, slope=1.3))
    assert shown.kinds == []
    assert shown.at(150).state == "suppressed"
    assert shown.at(150).index <= 5


def test_channels_that_flatly_disagree_give_transition():
    shown = run(np.vstack([stage("awake", 60), stage("maintenance", 60)]), names=("Fp1", "Fp2"))
    assert not shown.states(15, 60) & (ASLEEP | {"awake"})


def verdicts(log_odds, settled):
    classifier = Classifier(Transitions(settled))
    return [
        classifier.ride_out() if z is None else classifier.weigh(Evidence([z], [50.0], 0.0))
        for z in log_odds
    ]


@pytest.mark.parametrize(
    "log_odds", [[-5] * 5 + [30] * 3 + [-5] * 9, [1.0] * 600, [9, 9, None] * 100]
)
def test_a_brief_a_weak_or_a_broken_sign_of_waking_is_transition_and_no_roc(log_odds):
    given = verdicts(log_odds, "unconscious")
    assert not any(verdict.change for verdict in given)
    assert "transition" in {verdict.state for verdict in given}


def test_stronger_evidence_raises_roc_sooner_and_once():
    changes = [[v.change for v in verdicts([z] * 60, "unconscious")] for z in (4.0, 8.0)]
    assert [each.count("ROC") for each in changes] == [1, 1]
    assert changes[1].index("ROC") < changes[0].index("ROC")


def first(change, log_odds, settled):
    return next((t for t, v in enumerate(verdicts(log_odds, settled)) if v.change == change), None)


def test_a_faint_waking_counts_after_deep_anaesthesia_and_not_in_a_patient_who_looks_light():
    assert first("ROC", [-9.0] * 600 + [2.5] * 30, "unconscious")
    assert not first("ROC", [-2.0] * 600 + [2.5] * 30, "unconscious")
    assert first("ROC", [-2.0] * 600 + [6.0] * 30, "unconscious")


def test_after_roc_a_drift_back_is_transition_and_only_strong_or_lasting_evidence_is_loc():
    woke = [-9.0] * 30 + [9.0] * 30
    assert first("LOC", [9.0] * 30 + [-2.9] * 30, "awake")
    assert verdicts(woke + [-2.9] * 30, "unconscious")[-1].state == "transition"
    assert first("LOC", woke + [-2.9] * 90, "unconscious") > 100
    assert first("LOC", woke + [-9.0] * 30, "unconscious") < 65


def test_muscle_that_comes_with_waking_is_not_taken_for_interference():
    under = stage("maintenance", 60)
    shown = run(under, stage("awake", 40) + noise(8, 40, slope=0.5))
    assert shown.kinds == ["ROC"]
    assert shown.events[0].t <= 80


@pytest.mark.parametrize(
    "damage",
    [
        lambda model: model.update(version=2),
        lambda model: model["centre"].pop(),
        lambda model: model["wide"]["awake"][0][1]["weights"].pop(),
        lambda model: model["narrow"].update(awake=[]),
        lambda model: model["narrow"].update(awake=[[]]),
        lambda model: model.clear(),
    ],
)
def test_a_damaged_or_newer_model_file_is_refused(damage, tmp_path):
    model = json.loads(SHIPPED.read_text())
    damage(model)
    (tmp_path / "model.json").write_text(json.dumps(model))
    with pytest.raises(InputError, match="not a model that this version can read"):
        load_model(tmp_path / "model.json")
