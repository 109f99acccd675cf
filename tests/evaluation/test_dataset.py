import h5py
import numpy as np
import pytest

from wakeline.errors import InputError
from wakeline.evaluation.dataset import find_cases
from wakeline.evaluation.matlab import read_case
from wakeline.evaluation.reference import read_bis, read_labels
from wakeline.evaluation.study import assign_folds
from wakeline.sources.files import open_recording


def touch(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).touch()


def test_recordings_of_one_person_stay_together(tmp_path):
    names = ["S001R01", "S001R02", "sub-7_run-1", "sub-7_run-2", "left", "right", "alone"]
    touch(tmp_path, *(f"{name}{end}" for name in names for end in (".edf", ".labels.tsv")))
    (tmp_path / "people.tsv").write_text("recording\tperson\nLeft.edf\tP1\nright\tp1\n")
    people = {case.name: case.person for case in find_cases([tmp_path]).cases}
    assert [people[name] for name in names] == [*["S001"] * 2, *["sub-7"] * 2, "p1", "p1", "alone"]
    assert len(set(assign_folds(list(people.values()), 8).values())) == 4


def test_what_is_passed_over_is_named_and_no_case_counts_twice(tmp_path):
    touch(tmp_path, "case02.edf", "case02.bis.tsv", "original-case2.mat", "case3.mat", "bare.EDF")
    dataset = find_cases([tmp_path, tmp_path / "case02.edf"])
    assert [case.name for case in dataset.cases] == ["case02", "case3"]
    assert {path.name for path in dataset.passed_over} == {"original-case2.mat", "bare.EDF"}


def test_a_folder_without_labels_is_refused_unless_it_is_all_awake(tmp_path):
    touch(tmp_path, "a/rest.edf", "b/rest.edf")
    with pytest.raises(InputError, match=r"NAME\.labels\.tsv"):
        find_cases([tmp_path])
    assert [case.name for case in find_cases([], [tmp_path]).cases] == ["rest", "rest-2"]


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    text = "Case 7\r\nOnset;Duration;State\r\n\r\n60,5;10;UNCONSCIOUS\r\n0;30,25;Awake\r\n"
    (tmp_path / "a.tsv").write_text(text, encoding="utf-16", newline="")
    assert read_labels(tmp_path / "a.tsv").spans == (
        (0, 30.25, "awake"),
        (60.5, 70.5, "unconscious"),
    )


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (read_labels, "onset\tduration\tstate\n0\t5\tasleep\n", "'asleep' is none of awake"),
        (read_labels, "onset\tduration\tstate\n0\t-5\tawake\n", "negative"),
        (read_labels, "onset\tduration\tstate\n0\t9\tawake\n5\t9\tunconscious\n", "overlaps"),
        (read_labels, "onset\tduration\tstate\n#VALUE!\t5\tawake\n", "line 2.*#VALUE!"),
        (read_bis, "onset\tbis\n0\t970\n", "0 to 100"),
        (read_bis, "onset\tbis\n0\tn/a\n5\t-1\n10\t50\n", "fewer than two"),
    ],
)
def test_an_impossible_table_is_refused(read, text, words, tmp_path):
    (tmp_path / "a.tsv").write_text(text)
    with pytest.raises(InputError, match=words):
        read(tmp_path / "a.tsv")


def test_converter_counts_in_a_matlab_file_become_microvolts(tmp_path):
    counts = 2048 + np.tile([0, 410, -410, 0, 0], 500)
    with h5py.File(tmp_path / "case24.mat", "w") as file:
        file["EEG"], file["bis"] = counts[None], [[97, -1, 0, 45]]
    recording, bis = read_case(tmp_path / "case24.mat")
    assert recording.read()[0, :3] == pytest.approx([0, 25, -25], abs=0.05)
    np.testing.assert_array_equal(bis.values, [97, np.nan, np.nan, 45])


def test_the_public_download_equals_its_edf_copy(recordings):
    folder = recordings / "theatre-bis"
    recording, bis = read_case(folder / "original-case22.mat")
    copy = open_recording(folder / "case22.edf").read()
    np.testing.assert_allclose(recording.read()[:, : copy.shape[1]], copy, atol=0.01)
    np.testing.assert_array_equal(bis.values, read_bis(folder / "case22.bis.tsv").values)


def test_a_slip_in_the_list_of_people_is_refused(tmp_path):
    touch(tmp_path, "left.edf", "left.labels.tsv")
    (tmp_path / "people.tsv").write_text("recording\tperson\nlfet\tP1\n")
    with pytest.raises(InputError, match="no recording called 'lfet'"):
        find_cases([tmp_path])
