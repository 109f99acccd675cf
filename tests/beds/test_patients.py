"""What a case keeps across a break, and what the next must not have. Time is simulated."""

import tempfile
from contextlib import closing
from pathlib import Path

import platformdirs
import pytest

from support.simulated_bed import RESUME_S, World
from wakeline.beds import commands
from wakeline.cases import CaseStore
from wakeline.cases.writer import Writer

pytestmark = pytest.mark.slow


@pytest.fixture
def world(tmp_path, request):
    """Anaesthetised and armed, with limits and a context of its own."""
    world = World(tmp_path, **{"lead_change_s": 40} | getattr(request, "param", {}))
    world.run(45)
    world.command(commands.SetLimits(index_high=75, index_low=0))
    world.command(commands.SetContext(drugs=("ketamine",)))
    assert world.state.alarms.phase == "armed"
    yield world
    world.close()


def silence(world, seconds):
    world.sending = False
    world.run(seconds)
    world.sending = True


def restart(world, down_s=1):
    world.stop()
    world.now += down_s
    world.start()


def wake(world):
    world.awake = True
    world.run(40)
    return world.alarms["roc"]


def test_a_long_silence_ends_the_case_stores_no_more_and_sounds_until_it_is_heard(world):
    case = world.case.id
    silence(world, 10)
    alarm = world.alarms["no_eeg"]
    silence(world, 3 * RESUME_S)
    assert (world.case, world.alarms, world.state.alarms.sound) == (
        None,
        {"no_eeg": alarm},
        "medium",
    )
    (stored,) = world.store.cases()
    assert (stored.id, stored.status) == (case, "ended")
    assert stored.duration_s == pytest.approx(45 + RESUME_S, abs=2)
    world.command(commands.Acknowledge())
    silence(world, 5)
    assert world.alarms == {}


@pytest.mark.parametrize("break_", [silence, restart])
def test_the_same_patient_gets_limits_context_and_arming_back_in_one_command(world, break_):
    case = world.case.id
    break_(world, RESUME_S + 5)
    world.run(3)
    alarms = world.state.alarms
    assert (alarms.phase, alarms.limits.index_high, world.case.context.text) == ("unarmed", 60, "")
    assert (world.case.question.offer.case, list(world.alarms)) == (case, ["unarmed"])
    restart(world)
    world.run(3)
    world.command(commands.AnswerQuestion(same=True))
    alarms = world.state.alarms
    assert (alarms.phase, alarms.limits.index_high, alarms.active) == ("armed", 75, [])
    assert (world.case.context.drugs, world.case.question) == (("ketamine",), None)


def test_a_silence_and_a_restart_count_together(world):
    case = world.case.id
    silence(world, RESUME_S - 20)
    restart(world, 30)
    world.run(3)
    assert world.case.id != case


def test_a_short_break_asks_and_emergence_does_not_outlast_an_unanswered_question(world):
    case = world.case.id
    world.command(commands.SetEmergence())
    silence(world, 8)
    world.run(20)
    assert world.case.question is None
    silence(world, 30)
    world.run(20)
    assert (world.case.id, world.case.question.offer) == (case, None)
    assert (world.state.frame.state, world.state.alarms.phase) == ("unconscious", "emergence")
    world.run(120)
    assert world.state.alarms.phase == "armed"
    world.command(commands.AnswerQuestion(same=False))
    assert world.case.id != case
    assert (world.state.alarms.limits.index_high, world.case.question) == (60, None)


def test_a_lead_change_asks_although_the_amplifier_never_stopped(world):
    case = world.case.id
    for off_s, asks in ((15, False), (50, True)):
        world.leads_off = True
        world.run(off_s)
        world.leads_off = False
        world.run(25)
        assert (world.case.question is not None) == asks
    world.command(commands.AnswerQuestion(same=True))
    assert (world.case.id, world.case.question) == (case, None)
    with pytest.raises(commands.NotNowError, match="not asking"):
        world.command(commands.AnswerQuestion(same=False))


@pytest.mark.parametrize("break_", ["silence", "other amplifier", "record locked"])
def test_an_unanswered_roc_outlasts_its_case_and_says_so(world, break_, monkeypatch):
    case, roc = world.case.id, wake(world)
    if break_ == "silence":
        silence(world, RESUME_S + 5)
    elif break_ == "other amplifier":
        world.amplifier, world.crashes = "amplifier-b", True
    else:
        monkeypatch.setattr(CaseStore, "resume", lambda *_: None)
        restart(world)
        assert world.alarms["roc"] == roc
    world.run(5)
    assert (world.case.id != case, world.alarms["roc"].id) == (True, roc.id)
    assert "case before" in world.alarms["roc"].text
    assert (world.state.alarms.limits.index_high == 75) == (break_ == "record locked")


def test_a_stream_that_is_not_back_after_a_restart_is_missed(world):
    world.sending = False
    restart(world)
    world.run(5)
    assert world.alarms == {}
    world.run(10)
    assert list(world.alarms) == ["no_eeg"]


@pytest.mark.parametrize("world", [{"measures": "all"}], indirect=True)
def test_a_baseline_outlasts_a_failure_and_a_restart(world):
    world.command(commands.MarkBaseline(start_s=0, end_s=44))

    def in_effect():
        world.seen.clear()
        while not any(frame.research and frame.research.z for frame in world.all("frame")):
            assert len(world.all("frame")) < 90
            world.run(2)
        assert world.case.baseline == world.all("frame")[-1].research.baseline == (0, 44)
        return world.bed._keeper.monitored.engine.baseline

    values = in_effect()
    world.crashes = True
    world.run(1)
    assert in_effect() == values
    restart(world)
    assert in_effect() == values


@pytest.mark.parametrize("is_readable", [True, False])
def test_at_exit_another_folder_takes_what_the_disk_will_not(tmp_path, monkeypatch, is_readable):
    def full(_writer):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(platformdirs, "user_state_path", lambda *_, **__: Path(__file__))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delenv("INVOCATION_ID", raising=False)
    with closing(World(tmp_path, rescue_dir=None)) as world, monkeypatch.context() as patches:
        world.run(5.5)
        world.settle()
        if is_readable:
            patches.setattr(Writer, "_connect", full)
            world.disk_works = False
        else:
            world.set_disk(works=False)
        world.run(10)
        world.command(commands.AddMark(text="late"))
        case_id = world.case.id
        world.command(commands.EndCase())
        world.settle()
        assert "ended case is not saved" in world.alarms["disk_failing"].text
        world.stop()
    ((text, is_lost),), (folder,) = world.unsaved, tmp_path.glob("wakeline-rescued-*")
    assert not is_lost and str(folder) in text and ("whole" in text) == is_readable
    with CaseStore(folder).open(case_id) as case:
        assert (case.first_t, case.last_t) == (1 if is_readable else 6, 15)
        assert case.ended_at and case.history().marks[0].text == "late"
