import pickle

import pytest

import eamopt


def test_a_black_box_error_carries_the_point_and_the_reason():
    with pytest.raises(eamopt.BlackBoxError) as caught:
        eamopt.maximize([1], c=lambda x: {}["last at"], bounds=[(0, 1)], x0=0.25, max_failures=1)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.theta, error.reason) == ([0.25], "KeyError: 'last at'")


def test_a_journal_error_carries_the_path(tmp_path):
    (tmp_path / "notes").write_text("not a journal\n")
    with pytest.raises(eamopt.JournalError) as caught:
        eamopt.read_journal(tmp_path / "notes")
    assert caught.value.path == tmp_path / "notes"
