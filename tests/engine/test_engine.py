import json
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.engine import CLINICAL, feed, info_of, run, stage
from wakeline.eeg import Annotation, Fault, Gap, Samples
from wakeline.engine import Engine, EngineSettings
from wakeline.errors import InputError
from wakeline.measures.catalogue import CATALOGUE
from wakeline.measures.research import ResearchMeasures
from wakeline.sources.simulator import Artefact, Simulation
from wakeline.state.papers import PaperSettings

ALL = EngineSettings()
NAMES = ("Fp1", "Fp2", "O1")
rates = st.sampled_from([89.0769, 128.0, 250.0, 500.0])


def induction(rate=250.0):
    data = np.hstack([stage("awake", 25, 3, rate), stage("maintenance", 25, 3, rate)])
    data[1, 1000:1003] = np.nan
    return data


@settings(max_examples=12)
@given(rates, st.lists(st.floats(0, 1), max_size=40))
def test_chunk_sizes_do_not_change_a_frame(rate, shares):
    data = induction(rate)
    pieces = np.split(data, sorted(int(share * data.shape[1]) for share in shares), axis=1)
    whole = run(data, names=NAMES, rate=rate, settings=ALL)
    assert whole.kinds == ["LOC"]
    assert whole.frames[-1].measures["phi"] is not None
    assert run(*pieces, names=NAMES, rate=rate, settings=ALL).outputs == whole.outputs


@pytest.mark.parametrize("names", [["Fpz"], NAMES])
@pytest.mark.parametrize("texts", [["pacemaker@20"], ["tone@30", "ecg"], ["gain@50"], ["rate@50"]])
def test_a_file_read_whole_gives_the_frames_of_a_live_bed_through_interference(names, texts):
    artefacts = [Artefact.parse(text) for text in texts]
    data = Simulation(0, len(names), 125, [("maintenance", 100)], artefacts).read()
    whole = run(data, names=names, rate=125)
    assert any(frame.cautions for frame in whole.frames)
    assert run(*np.array_split(data, 1000, axis=1), names=names, rate=125).outputs == whole.outputs


@settings(max_examples=12)
@given(rates, st.floats(0.05, 1))
def test_cutting_a_recording_short_changes_no_earlier_frame(rate, share):
    data = induction(rate)
    kept = int(share * data.shape[1])
    short = run(data[:, :kept], names=NAMES, rate=rate, settings=ALL)
    whole = run(data, names=NAMES, rate=rate, settings=ALL)
    assert len(short.frames) == int(kept / rate + 1e-6)
    assert short.outputs == whole.outputs[: len(short.outputs)]


def test_skipping_the_research_measures_changes_no_state_or_event():
    clinical, everything = (run(induction(), names=NAMES, settings=s) for s in (CLINICAL, ALL))
    assert clinical.events == everything.events
    for few, many in zip(clinical.frames, everything.frames, strict=True):
        assert (few.state, few.index, few.p_awake) == (many.state, many.index, many.p_awake)
        assert few.measures.items() <= many.measures.items()


def test_every_absent_value_has_a_reason_and_json_holds_no_nan():
    data = induction()
    data[:, 9000:9600] = np.inf
    for frame in run(data, Gap(600), np.zeros_like(data), names=NAMES, settings=ALL).frames:
        assert frame.measures.keys() == {description.key for description in CATALOGUE}
        values = {**frame.measures, "index": frame.index, "p_awake": frame.p_awake}
        assert {key for key, value in values.items() if value is None} == frame.missing.keys()
        assert all(frame.missing.values())
        assert (frame.state == "no_signal") == (frame.index is None)
        json.dumps(frame.model_dump(), allow_nan=False)


def test_research_values_come_with_the_30th_second_and_change_every_other():
    shown = run(stage("awake", 34), settings=ALL)
    phi = [shown.at(t).measures["phi"] for t in range(29, 34)]
    assert phi[0] is None
    assert phi[1] == phi[2] != phi[3] == phi[4]


def test_a_long_gap_has_a_frame_for_each_second_and_no_window_spans_it():
    eeg = stage("maintenance", 40)
    shown = run(eeg, Gap(10 * 250, "cable out"), eeg, settings=ALL)
    assert [frame.t for frame in shown.frames] == list(range(1, 91))
    assert {frame.missing["index"] for frame in shown.between(41, 50)} == {"cable out"}
    assert shown.states(41, 57) == {"no_signal"}
    assert {frame.measures["phi"] for frame in shown.between(41, 79)} == {None}
    assert shown.at(80).measures["phi"] == shown.at(30).measures["phi"]
    assert shown.kinds == []


def test_waking_during_a_gap_still_raises_roc_also_in_a_resumed_engine():
    after = [Gap(2500), stage("awake", 40)]
    unbroken = run(stage("maintenance", 40), *after)
    resumed = Engine(info_of(["Fp1"]), CLINICAL, start_sample=40 * 250, settled="unconscious")
    assert unbroken.kinds == ["ROC"]
    assert feed(resumed, after).events == unbroken.events


def test_a_fault_withholds_everything_until_it_ends():
    eeg = stage("maintenance", 20)
    shown = run(eeg, Fault("rate", "wrong rate"), eeg, Fault("rate", None), eeg)
    assert {frame.missing.get("index") for frame in shown.between(21, 40)} == {"wrong rate"}
    assert shown.at(20).state == shown.at(60).state == "unconscious"
    warned = run(Fault("unit", "corrected", withholds=False), eeg)
    assert warned.frames == run(eeg).frames


def test_an_annotation_becomes_a_mark():
    (mark,) = run(Annotation(1.5, "incision")).outputs
    assert (mark.type, mark.t, mark.text) == ("mark", 1.5, "incision")


def test_an_engine_that_is_behind_skips_research_and_says_so():
    engine = Engine(info_of(["Fp1"]))
    engine.behind = True
    frame = feed(engine, [stage("maintenance", 34)]).frames[-1]
    assert (frame.state, engine.skipped_refreshes) == ("unconscious", 3)
    assert "behind" in frame.missing["phi"]


def test_the_state_never_waits_for_research_that_hangs(monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(ResearchMeasures, "refresh", lambda *_: release.wait(60))
    engine = Engine(info_of(NAMES), ALL, research_wait_s=0.01)
    shown = feed(engine, [induction()])
    release.set()
    engine.close()
    assert shown.kinds == ["LOC"]
    assert all("behind" in frame.missing["phi"] for frame in shown.between(32, 50))


def test_a_late_refresh_comes_with_the_next_frame_and_names_its_window(monkeypatch):
    eeg, refresh, release = stage("awake", 33), ResearchMeasures.refresh, threading.Event()
    prompt = run(eeg, settings=ALL)
    engine = Engine(info_of(["Fp1"]), ALL, research_wait_s=60)
    feed(engine, [eeg[:, : 31 * 250]])
    monkeypatch.setattr(ResearchMeasures, "refresh", lambda *of: release.wait(60) and refresh(*of))
    engine.wait_for_research(0)
    late = feed(engine, [eeg[:, 31 * 250 : 32 * 250]]).at(32)
    assert (late.research.t, late.measures["phi"]) == (30, prompt.at(30).measures["phi"])
    release.set()
    engine._refresher._job.result(60)
    assert feed(engine, [eeg[:, 32 * 250 :]]).at(33) == prompt.at(33)
    assert engine.skipped_refreshes == 0
    engine.close()


def test_a_refresh_that_is_two_frames_late_is_shown_and_the_next_does_not_hide_it(monkeypatch):
    eeg, refresh, release = stage("awake", 35), ResearchMeasures.refresh, threading.Event()
    engine = Engine(info_of(["Fp1"]), ALL, research_wait_s=60)
    feed(engine, [eeg[:, : 31 * 250]])
    monkeypatch.setattr(ResearchMeasures, "refresh", lambda *of: release.wait(60) and refresh(*of))
    engine.wait_for_research(0)
    frames = feed(engine, [eeg[:, 31 * 250 : 33 * 250]]).frames
    release.set()
    engine.wait_for_research(60)
    for t in (34, 35):
        engine._refresher._job.result(60)
        frames += feed(engine, [eeg[:, (t - 1) * 250 : t * 250]]).frames
    assert [frame.research.t for frame in frames] == [30, 30, 32, 34]
    assert engine.skipped_refreshes == 0
    engine.close()


def test_a_papers_threshold_decides_the_state_and_is_named():
    data = np.hstack([stage("awake", 50), stage("maintenance", 50)])
    values = [frame.measures["attention"] for frame in run(data, settings=ALL).frames]
    awake, under = min(values[29:50]), max(values[80:])
    paper = PaperSettings(measure="attention", threshold=(awake + under) / 2)
    shown = run(data, settings=EngineSettings(paper_classifier=paper))
    assert (shown.states(1, 29), shown.states(30, 50)) == ({"no_signal"}, {"awake"})
    assert shown.kinds == ["LOC"]
    assert "attention" in shown.at(100).classifier
    assert shown.at(100).p_awake is None


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Engine(info_of(["Fp1"], 50)), "50 Hz"),
        (lambda: Engine(info_of([])), "0 channels"),
        (lambda: Engine(info_of(["Fp1"]), EngineSettings(state_channels=("Cz",))), "'Cz'.*Fp1"),
        (lambda: list(Engine(info_of(["Fp1"])).feed(Samples(np.ones((250, 1))))), "shaped"),
    ],
)
def test_what_cannot_be_monitored_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        make()
