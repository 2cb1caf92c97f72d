import pytest

from purport_base.errors import DataError
from recipes import Options, digits
from tests.recipes.running import run


def test_no_take_is_in_both_dev_and_test(shared, tmp_path):
    (experiment,) = digits.prepare(shared / "corpora/digits", Options(tmp_path)).experiments
    dev, test = experiment.dev, experiment.tests["test"]
    assert {item.id[-1] for item in dev} == {"0", "1"} and len(dev) == 60
    assert {item.id[-1] for item in test} == {"2", "4", "5"} and len(test) == 90
    assert all(item.reference.concepts[0].value == item.id[0] for item in [*dev, *test])


def test_a_folder_without_digits_says_where_to_get_them(tmp_path):
    with pytest.raises(DataError, match="free-spoken-digit-dataset"):
        run("digits", tmp_path, tmp_path / "out")


def test_an_untuned_whisper_understands_a_slice(shared, hub_whisper, tmp_path):
    options = {"asr": hub_whisper("base"), "untuned": True, "limit": 10, "conditions": ["dev"]}
    rates = run("digits", shared / "corpora/digits", tmp_path, **options).headline["dev"]
    assert rates["frame_accuracy"] == 1 and rates["accepted_frame_accuracy"] >= 0.8
