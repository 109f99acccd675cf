import pytest

from wakeline.errors import InputError
from wakeline.settings import PRESETS, load_settings

WARD = """
[engine]
measures = "clinical"

[alarms]
index_high = 70

[[beds]]
id = "or-3"
name = "Salle d'opération"
replay = "case.edf"
speed = 2.5
alarms.index_low = 30

[[beds]]
lsl = "Amplifier-A"
unit = "µV"

[server]
require_token = true
"""


def load(tmp_path, text, encoding="utf-8", flags=None):
    (tmp_path / "ward.toml").write_bytes(text.encode(encoding))
    return load_settings(tmp_path / "ward.toml", flags)


def test_beds_inherit_the_shared_tables_and_paths_are_relative_to_the_file(tmp_path):
    first, second = load(tmp_path, WARD).beds
    assert (first.id, first.replay, first.speed) == ("or-3", tmp_path / "case.edf", 2.5)
    assert (first.alarms.index_low, first.alarms.index_high) == (30, 70)
    assert (second.id, second.alarms.index_low, second.engine.measures) == ("2", 40, "clinical")
    assert second.options.unit == "uV"


def test_of_several_beds_none_takes_a_marker_stream_that_it_does_not_name(tmp_path):
    assert [bed.markers for bed in load(tmp_path, "beds = [{}, {markers = 'M'}]").beds] == ["", "M"]
    assert load_settings(None).beds[0].markers is None


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (WARD, "utf-8-sig"),
        (WARD.replace("\n", "\r\n"), "utf-16"),
        (WARD.replace("2.5", "2,5").replace("\n", "\r\n"), "utf-8"),
        (WARD.replace("alarms", "Alarms").replace("index_high", "INDEX_HIGH"), "utf-8"),
        (WARD.replace("true", "TRUE").replace("clinical", "Clinical"), "utf-8"),
    ],
    ids=["bom", "utf-16", "decimal comma", "key case", "value case"],
)
def test_a_file_means_the_same_however_it_was_saved(tmp_path, text, encoding):
    assert load(tmp_path, text, encoding) == load(tmp_path, WARD)


def test_a_device_is_a_preset_or_a_file_beside_the_settings(tmp_path):
    beds = load(tmp_path, "beds = [{device = 'muse'}, {device = 'cap.toml'}]").beds
    assert [bed.device for bed in beds] == ["muse", str(tmp_path / "cap.toml")]


def test_a_windows_path_keeps_its_backslashes(tmp_path):
    bed = load(tmp_path, '[[beds]]\nreplay = "C:\\new\\table.edf"').beds[0]
    assert str(bed.replay).endswith("C:\\new\\table.edf")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[alarms]\nindex_hgih = 70",
            r"alarms.index_hgih is not a setting.*mean alarms.index_high",
        ),
        ("port = 9000", r"port is not a setting. Did you mean server.port"),
        ("[[beds]]\n[[beds]]\nspeeed = 2", r"beds\[2\].speeed is not a setting"),
        ("[engine.research]\nwindow_s = 5", r": engine.research.window_s = 5: .* 20$"),
        ("[alarms]\nindex_low = 65", r"index_high \(60\) must be at least 10 above index_low"),
        ("[server]\nport = 70000", r"server.port = 70000"),
        ("[server]\ntls_cert = 'a.pem'", r"tls_key"),
        ("[[beds]]\nreplay = 'a.edf'\nspeed = nan", r"beds\[1\].speed = nan"),
        ("[[beds]]\nreplay = 'a.edf'\nspeed = 1,000", r"line 3.*decimal point"),
        ("[[beds]]\nlsl = 'A'\nreplay = 'a.edf'", r"only one of lsl, replay"),
        ("[[beds]]\nid = 'a'\n[[beds]]\nid = 'a'", r"two beds have the id 'a'"),
        ("[[beds]]\nid = '../a'", r"beds\[1\].id = '../a'"),
        ("[beds]\nlsl = 'A'", r"double brackets"),
        ("[[beds]]\nlsl = Amplifier\n", r"line 2.*in quotes"),
        ("[[beds]]\nlsl = “A”\n", r"straight quotes"),
        ("[server]\nport = 1\nPort = 2", r"server.port is given twice"),
        ("engine = 3", r"engine = 3"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        load(tmp_path, text)
    assert "ward.toml" in str(refusal.value)


@pytest.mark.parametrize("line", ["password = 918273", "url = 'nats://me:918273@127.0.0.1'"])
def test_a_refusal_does_not_quote_a_password(tmp_path, line):
    with pytest.raises(InputError, match="nats") as refusal:
        load(tmp_path, f"[nats]\n{line}")
    assert "918273" not in str(refusal.value)


def test_flags_win_over_the_file(tmp_path):
    text = "[server]\nport = 9000\nmax_viewers = 3\n[[beds]]\nname = 'A'\nreplay = 'a'\nspeed = 9"
    settings = load(tmp_path, text, flags={"server": {"port": 1}, "bed": {"lsl": ""}})
    assert (settings.server.port, settings.server.max_viewers) == (1, 3)
    assert [(bed.name, bed.lsl, bed.replay) for bed in settings.beds] == [("A", "", None)]


def test_a_source_flag_is_refused_for_several_beds(tmp_path):
    with pytest.raises(InputError, match="has 2 beds"):
        load(tmp_path, WARD, flags={"bed": {"lsl": "A"}})


def test_the_presets_load_by_name_from_anywhere_and_differ(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({load_settings(name).beds[0].alarms for name in PRESETS}) == 3
    with pytest.raises(InputError, match="operating-room, icu, research"):
        load_settings("theatre")
