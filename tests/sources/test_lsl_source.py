"""A real outlet on loopback that comes, goes silent, dies and returns."""

import sys
import threading
import time
from contextlib import closing

import numpy as np
import pylsl
import pytest

from support.edf import eeg
from support.lsl import Watch, gaps_of, open_outlet, samples_of, unique_name
from support.server import wait_for
from support.xdf import header_xml
from wakeline.eeg import Annotation, Channel, Fault, Gap, Samples, SignalInfo
from wakeline.errors import InputError
from wakeline.messages.engine import Event, Frame, Mark
from wakeline.messages.research import ResearchDetail
from wakeline.sources.live import Connected, Status
from wakeline.sources.lsl.discovery import choose, describe
from wakeline.sources.lsl.header import StreamHeader
from wakeline.sources.lsl.inlet import Inlet
from wakeline.sources.lsl.outlet import ResultsOutlet
from wakeline.sources.lsl.player import Player
from wakeline.sources.lsl.preview import preview_stream
from wakeline.sources.lsl.source import LslSource
from wakeline.sources.options import InputOptions
from wakeline.sources.recording import ArrayRecording

X = eeg(60, 250, channels=2).astype(np.float32)


def amplifier(name, labels=("Fp1", "Fp2"), **outlet):
    channels = [{"label": label, "unit": "microvolts"} for label in labels]
    return open_outlet(name, len(labels), channels=channels, **outlet)


def send(outlet, watch, count=300):
    """Send a little once the source listens. Returns the first stamp."""
    watch.until(outlet.have_consumers)
    stamp = pylsl.local_clock()
    outlet.push_chunk(X[: outlet.channel_count, :count].T, stamp + (count - 1) / 250)
    return stamp


def test_one_pull_takes_all_of_a_backlog_so_that_none_hides_in_the_library():
    outlet = amplifier(name := unique_name())
    ((stream, handle),) = describe(pylsl.resolve_byprop("name", name, timeout=60)).values()
    inlet = Inlet(stream, handle)
    inlet.open()
    assert outlet.wait_for_consumers(60)
    outlet.push_chunk(X[:, :700].T)
    wait_for(lambda: inlet._inlet.samples_available() == 700)
    assert len(inlet.pull(0, wanted=250).stamps) == 700


def test_chunks_that_piled_up_come_as_one_piece_and_the_backlog_is_that_of_the_oldest():
    outlet = amplifier(name := unique_name())
    source = LslSource(name, markers="")
    with closing(source.run()) as things:
        next(_ for _ in things if outlet.have_consumers())
        stamp = pylsl.local_clock()
        outlet.push_chunk(X[:, :250].T, stamp + 249 / 250)
        first = next(thing for thing in things if isinstance(thing, Samples))
        next(thing for thing in things if isinstance(thing, Status))
        for end in (260, 270, 280):
            outlet.push_chunk(X[:, end - 10 : end].T, stamp + (end - 1) / 250)
            wait_for(lambda end=end: source._receiver._samples_in == end)
            time.sleep(0.3 * (end == 260))
        second = next(thing for thing in things if isinstance(thing, Samples))
        time.sleep(0.2)  # as a bed does that waits for its turn
        assert next(thing for thing in things if isinstance(thing, Status)).backlog_s >= 0.5
    np.testing.assert_array_equal(np.hstack([first.data, second.data]), X[:, :280])


def test_a_stream_is_waited_for_and_resumed_after_silence_and_restart():
    name, other = unique_name(), unique_name()
    bystander = amplifier(other)
    with Watch(LslSource(name, markers="")) as watch:
        watch.until_status("waiting", other)
        outlet = amplifier(name)
        send(outlet, watch)
        watch.until_status("silent", "stopped sending")
        watch.until(lambda: watch.all(Gap))
        send(outlet, watch)
        watch.until_samples(600)
        del outlet
        watch.until_status("silent", "no LSL stream")
        outlet = amplifier(name)
        send(outlet, watch)
        watch.until_samples(900)
    assert len(watch.all(Connected)) == 1 and not bystander.have_consumers()
    np.testing.assert_array_equal(samples_of(watch.seen), np.tile(X[:, :300], 3))
    first, second = gaps_of(watch.seen)[:2]
    assert (first[0], second[0]) == (300, 600 + first[1])


@pytest.mark.parametrize("change", [{"labels": ("C3", "C4")}, {"source_id": "another"}])
def test_a_different_amplifier_is_taken_only_when_accepted(change):
    name = unique_name()
    outlet = amplifier(name)
    with Watch(LslSource(name, markers="")) as watch:
        send(outlet, watch)
        watch.until_samples(300)
        del outlet
        outlet = amplifier(name, **change)
        watch.until_status("refused", "different amplifier")
        assert not outlet.have_consumers() and watch.all(Gap)
        watch.source.accept()
        send(outlet, watch)
        watch.until_samples(600)
    first, second = watch.all(Connected)
    assert first.identity != second.identity


def test_what_makes_an_amplifier_the_same():
    def identity(count=2, **fields):
        return StreamHeader(header_xml(count, **{"source_id": "x"} | fields)).identity

    assert identity(uid="1", created_at=5) == identity(uid="2", created_at=9)
    changed = [identity(3), identity(hostname="b"), identity(rate=500), identity(name="b")]
    assert len({identity(), *changed}) == 5
    assert identity(source_id=-4526183370092811771) == identity(source_id=811233450067119042)


def test_of_two_streams_that_match_neither_is_taken_until_one_is_chosen():
    name = unique_name()
    outlets = [amplifier(name), amplifier(name)]
    with Watch(LslSource(name, markers="")) as watch:
        watch.until_status("refused", "2 streams match")
    assert not any(outlet.have_consumers() for outlet in outlets)
    with Watch(LslSource(name, markers="", uid=outlets[1].get_info().uid())) as watch:
        send(outlets[1], watch)
        watch.until_samples(300)
        time.sleep(0.6)
        del outlets[1]
        watch.until_status("refused", "different amplifier")
    assert not outlets[0].have_consumers()


def test_the_eeg_is_chosen_from_a_devices_streams_and_never_guessed():
    def stream(name, type, rate=256, **fields):
        return StreamHeader(
            header_xml(4, rate, name=name, type=type, uid=name + type, **fields)
        ).summary

    muse = [stream("Muse", "PPG", 64), stream("Muse", "EEG"), stream("Muse", "ACC", 52)]
    assert choose(muse, "Muse", None) is choose(muse, None, None) is muse[1]
    assert choose(muse, "muse", None) is None
    openbci = [stream(f"obci_eeg{number}", "EEG", source_id="same") for number in (1, 2, 3)]
    assert choose(openbci, "obci_eeg2@lab", None) is openbci[1]
    with pytest.raises(InputError, match=r"3 streams match.*obci_eeg3"):
        choose(openbci, None, None)


def test_a_marker_streams_strings_become_annotations():
    name, text = unique_name(), unique_name()
    outlet = amplifier(name)
    markers = open_outlet(unique_name(), 1, 0, type="Markers", format="string")
    with Watch(LslSource(name, markers=markers.get_info().name())) as watch:
        watch.until(markers.have_consumers)
        stamp = send(outlet, watch, 200)
        markers.push_sample([text.encode() + b" \xb5g\n"], stamp + 0.5)
        outlet.push_chunk(X[:, 200:400].T, stamp + 399 / 250)
        watch.until(lambda: watch.all(Annotation))
    assert watch.all(Annotation) == [Annotation(pytest.approx(0.5), f"{text} µg")]


def test_mne_lsls_annotations_arrive_as_their_labels():
    name, channels = unique_name(), [{"label": f"Drug {number}"} for number in range(100)]
    outlet = amplifier(name)
    notes = open_outlet(f"{name}-annotations", 100, 0, channels, "annotations", "double64")
    with Watch(LslSource(name, markers=f"{name}-annotations")) as watch:
        watch.until(notes.have_consumers)
        stamp = send(outlet, watch, 200)
        notes.push_sample(-np.eye(100)[7], stamp + 0.5)
        outlet.push_chunk(X[:, 200:400].T, stamp + 399 / 250)
        watch.until(lambda: watch.all(Annotation))
    assert watch.all(Annotation) == [Annotation(pytest.approx(0.5), "Drug 7")]


def test_a_played_recording_arrives_as_its_file_reads():
    channels = (Channel("Aux", position=(1, 2, 3)), Channel("C3-M2"), Channel("C3"))
    info = SignalInfo(63.0166, channels, "case.edf", simulated=True)
    data = eeg(60, 63, channels=3).astype(np.float32) / 1000
    fault = Fault("unit", "too small")
    recording = ArrayRecording(
        data, info, [Annotation(20, "Incision")], [(700, 1), (2000, 2_000_000)], [fault]
    )
    name = unique_name()
    player = Player(recording, name, speed=50)
    sender = threading.Thread(target=lambda: (player.wait_for_consumer(), player.play()))
    sender.start()
    with Watch(LslSource(name, markers="")) as watch:
        try:
            watch.until_samples(data.shape[1])
            watch.until(lambda: watch.all(Annotation))
        finally:
            player.stop()
            sender.join()
    arrived = watch.all(Connected)[0].info
    assert [(c.name, c.position) for c in arrived.channels] == [
        (c.name, c.position) for c in channels
    ]
    assert (arrived.rate_hz, arrived.kind, arrived.simulated) == (63.0166, "replay", True)
    np.testing.assert_array_equal(samples_of(watch.seen), data)
    assert gaps_of(watch.seen)[:2] == gaps_of(recording.items())
    assert watch.all(Fault) == [fault]
    assert [note.text for note in watch.all(Annotation)] == ["Incision"]


def test_a_preview_shows_every_channel_with_its_amplitude():
    name = unique_name()
    outlet = amplifier(name, labels=("EEG T3", "ECG", "Cz"))
    wave = 1e-5 * np.sqrt(2) * np.sin(2 * np.pi * 10 * np.arange(500) / 250)

    def serve():
        outlet.wait_for_consumers(30)
        outlet.push_chunk(np.column_stack([wave, wave, wave * 0]))

    sender = threading.Thread(target=serve)
    sender.start()
    preview = preview_stream(name, InputOptions(unit="V"))
    sender.join()
    assert [(c.name, c.amplitude_uv) for c in preview.channels] == [
        ("T7", pytest.approx(10, rel=0.02)),
        (None, None),
        ("Cz", None),
    ]
    assert "ECG" in preview.channels[1].ignored and preview.problem is None


def test_the_results_outlet_carries_frames_and_events():
    name = unique_name()
    outlet = ResultsOutlet(name, ["phi", "alpha"])
    frames, events = (
        pylsl.StreamInlet(pylsl.resolve_byprop("name", called, timeout=30)[0], recover=False)
        for called in (name, f"{name}-events")
    )
    labels = frames.info(30).get_channel_labels()
    assert labels[:6] == ["t", "state", "index", "p_awake", "phi", "alpha"]
    frames.open_stream(30)
    events.open_stream(30)
    outlet.publish(Mark(t=1, text="not sent"))
    outlet.publish(Frame(t=7, state="unconscious", index=44, measures={"phi": 0.3, "alpha": None}))
    outlet.publish(Event(t=7, kind="LOC"))
    sample = frames.pull_sample(30)[0]
    np.testing.assert_array_equal(sample[:6], [7, 3, 44, np.nan, 0.3, np.nan])
    assert np.isnan(sample[6:]).all()
    doubts = ResearchDetail(t=8, unreliable=True, unstable={"alpha": ["decade", "ks"]})
    outlet.publish(Frame(t=8, state="awake", measures={"alpha": 1}, research=doubts))
    flags = dict(zip(labels, frames.pull_sample(30)[0], strict=True))
    assert (flags["research_unreliable"], flags["alpha_failed_gates"]) == (1, 1 + 64)
    assert events.pull_sample(30)[0] == ["LOC"]
    outlet.close()
    outlet.publish(Event(t=8, kind="ROC"))


def test_a_missing_library_or_configuration_is_explained(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "pylsl", None)
    with pytest.raises(InputError, match="PYLSL_LIB"):
        LslSource("any")
    monkeypatch.setenv("LSLAPICFG", str(tmp_path / "absent.cfg"))
    with pytest.raises(InputError, match="LSLAPICFG"):
        LslSource("any")
