import json

import edfio
import mne
import numpy as np
import pytest

from support.cases import eeg, finish, frame, monitored_case, opening, raised
from wakeline.cases import CaseStore
from wakeline.cases.exports.bdf import bdf_chunks
from wakeline.eeg import FULL_SCALE_UV, Fault, Gap, Samples
from wakeline.engine import Engine, EngineSettings
from wakeline.messages import Event, Mark
from wakeline.sources.files import open_recording
from wakeline.sources.simulator import Simulation


def exported(store, case_id):
    path = store.data_dir / "case.bdf"
    with store.open(case_id) as case:
        path.write_bytes(b"".join(bdf_chunks(case)))
    return path


def recorded(tmp_path, things, **options):
    store = CaseStore(tmp_path)
    recorder = store.start(opening(**options))
    for thing in things:
        recorder.add(thing)
    return exported(store, finish(recorder))


def read_with_mne(path):
    return mne.io.read_raw_bdf(path, preload=True, verbose="error")


@pytest.mark.parametrize("rate_hz", [250.0, 89.08, 63.02, 1000 / 3, 512.123457])
def test_mne_reads_the_samples_to_a_tenth_of_a_microvolt(tmp_path, rate_hz):
    sent = np.random.default_rng(0).normal([[0], [190_000]], 40, (2, 1234))
    raw = read_with_mne(recorded(tmp_path, [Samples(sent)], rate_hz=rate_hz))
    assert raw.ch_names == ["Fp1", "Fp2"]
    assert raw.info["sfreq"] == pytest.approx(rate_hz, rel=1e-9)
    assert np.abs(raw.get_data(units="uV")[:, :1234] - sent).max() < 0.1
    assert list(raw.annotations.description) == ["BAD_PADDING"]
    assert raw.annotations.onset[0] == pytest.approx(1234 / rate_hz, abs=1e-5)


def test_gaps_keep_their_time_and_annotations_their_place(tmp_path):
    things = [Samples(eeg(0, 192)), Gap(320), Samples(eeg(512, 128)), Event(t=5, kind="ROC")]
    things += [frame(5), raised(5), Mark(t=0.25, text="Ägyptisch 麻酔")]
    raw = read_with_mne(recorded(tmp_path, things))
    assert [(a["onset"], a["duration"], a["description"]) for a in raw.annotations] == [
        (0.25, 0, "Ägyptisch 麻酔"),
        (1.5, 2.5, "BAD_ACQ_SKIP"),
        (5, 0, "ROC"),
        (5, 0, "Alarm: Return of consciousness"),
    ]
    data = raw.get_data(units="uV")
    np.testing.assert_allclose(data[:, 512:], eeg(512, 128), atol=1e-6)
    np.testing.assert_allclose(data[:, 192:512], FULL_SCALE_UV)


def test_any_marks_stay_text_and_none_is_lost(tmp_path):
    texts = ["BAD_ACQ_SKIP", "wakeline:fault unit withholds x", "a\x14b\x00+9\x15c\n", "x" * 900]
    texts += [f"mark {number}" for number in range(200)]
    marks = [Mark(t=1.9, text=text) for text in texts]
    path = recorded(
        tmp_path, [Samples(eeg(0, 256)), *marks], names=("Fp1", "Électrode fronto-polaire")
    )
    file = edfio.read_bdf(path)
    expected = [f"Mark: {texts[0]}", f"Mark: {texts[1]}", "a b +9 c", *texts[3:]]
    assert sorted(annotation.text for annotation in file.annotations) == sorted(expected)
    assert file.labels == ("Fp1", "Electrode fronto")
    assert (file.local_patient_identification, file.reserved) == ("X X X X", "BDF+C")


def shown(messages):
    return [
        (m["t"], m.get("kind"), m.get("state"), m.get("index"), m.get("measures")) for m in messages
    ]


@pytest.mark.parametrize(("rate_hz", "channels"), [(250.0, 4), (89.08, 1)])
def test_the_export_analyses_to_the_same_frames_and_events(tmp_path, rate_hz, channels):
    story = [
        ("awake", 40),
        ("induction", 10),
        ("maintenance", 110),
        ("emergence", 15),
        ("awake", 30),
    ]
    simulation = Simulation(channels=channels, rate_hz=rate_hz, story=story)
    data = simulation.read()

    def part(start_s, end_s):
        return Samples(data[:, round(start_s * rate_hz) : round(end_s * rate_hz)])

    part(70, 70.03).data[0] = np.nan
    part(75, 77.5).data[:] = np.nan
    items = [part(0, 90.3), Gap(round(4.4 * rate_hz)), part(90.3, 110), Gap(3), part(110, 125.5)]
    items += [Fault("rate", "the rate is wrong"), part(125.5, 130.2), Fault("rate", None)]
    items += [part(130.2, 203.3)]
    store, case_id = monitored_case(tmp_path, simulation.info, items)
    with store.open(case_id) as case:
        live = [json.loads(row.body) for row in case.messages({"frame", "event"})]
    assert [message["kind"] for message in live if "kind" in message] == ["LOC", "ROC"]

    recording = open_recording(exported(store, case_id))
    engine = Engine(recording.info, EngineSettings(measures="clinical"))
    outputs = [output for item in recording.items() for output in engine.feed(item)]
    assert shown(o.model_dump() for o in outputs if o.type in ("frame", "event")) == shown(live)
    assert recording.info.simulated
